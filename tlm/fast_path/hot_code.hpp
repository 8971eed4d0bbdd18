#pragma once

#include <unordered_map>

#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/fast_path/block_calls.hpp"

namespace pumpsim {

/// Finds the fast core's hot code, makes blocks of it and runs them.
///
/// A *leader* is where a block may start: after a branch or a jump, after a block, and after an
/// instruction that had to run alone.
class HotCode {
 public:
  enum class Next : u8 {
    stop,       ///< The run is over, or an interrupt is due.
    run_alone,  ///< The core takes the instruction at its pc, and those up to the next leader.
    run_one,    ///< The same, and the one after it is a leader.
  };

  explicit HotCode(FastCore& core) : core_(core), calls_(core) {}

  /// At the start of a run.
  void reset();
  bool is_on() const { return is_on_; }
  /// Runs what it can from the hart's pc, which may be nothing.
  Next visit_leader();

 private:
  using Leaving = CodeBlock::Leaving;

  struct Leader {
    u64 pc;
    u32 run;  ///< The entry is empty unless this is `run_`.
    i32 visits;
    CodeBlock* block;
  };
  /// How a series of blocks ended.
  struct End {
    CodeBlock::Item* item = nullptr;  ///< Null at a leader that has no block.
    Leaving why = Leaving::cannot_start;
    std::exception_ptr thrown{};
  };

  /// Counts a visit, and makes the block if it is time to. Null if there is none.
  CodeBlock* block_at(u64 pc);
  CodeBlock* warm_up(Leader& leader);
  void warm_successor(const CodeBlock::Item& last, i32 visits);
  const Site* site_at(u64 pc);
  std::unique_ptr<CodeBlock> build(u64 pc);
  u64 revision_of(const CodeBlock& block) const;
  void drop(const CodeBlock& block, i32 visits);
  void drop_all();

  bool may_run_blocks();
  End run_blocks(CodeBlock* block);
  End run_and_publish(CodeBlock& block);
  void note_failure(CodeBlock& block);
  void set_studying(bool studies);

  FastCore& core_;
  BlockCalls calls_;
  std::unique_ptr<HotCodeRunner> runner_;
  HotCodeConfig config_;
  bool is_on_ = false;
  BriefListener* listener_ = nullptr;

  ZeroedTable<Leader, 1 << 19> leaders_;
  u32 run_ = 0;
  std::unordered_map<u64, std::unique_ptr<CodeBlock>> blocks_;  ///< By pc.
  size_t nodes_ = 0;            ///< In all that have been built since drop_all().
  HostInterface::Watch watch_;  ///< As the blocks have it.
};

}  // namespace pumpsim
