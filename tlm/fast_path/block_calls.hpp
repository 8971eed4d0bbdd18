#pragma once

#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"
#include "pumpsim/tlm/fast_path/code_block.hpp"
#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"

namespace pumpsim {

/// What a block's routine calls in the fast core, and the cells that the two share.
class BlockCalls {
 public:
  using Item = CodeBlock::Item;

  explicit BlockCalls(FastCore& core);

  /// The cycles that the routine has yet to add to the core's, and its block's `most_cycles`.
  static u64 timing(u64 lead, u64 most_cycles) { return lead << 32 | most_cycles; }
  static u64 source_of(const Instruction& store) { return store.rs2 << 8 | store.access_size; }

  // Those that give nothing make the routine leave. The frequent ones take no Item, which in a
  // large program would miss in the host's cache.

  /// For bytes that the core has no direct access to.
  std::optional<bool> fetch(u64 pc, u64 timing);
  /// These two give what to add to the address for the routine's own access, which then has no
  /// other effect.
  std::optional<u64> load(u64 address, unsigned size, u64 timing);
  std::optional<u64> store(u64 address, u64 source, u64 timing);
  /// For the first instruction of a block, after one whose result was late.
  void wait_for_result(const Item* item);
  void redirect(const Item* item, u64 next_pc);
  /// For a jump, the part of that which follows the return stack. Bit 0 of `site` says that it is
  /// compressed, and the rest is its pc.
  void learn_target(u64 site, u64 next_pc, u64 predicted);
  /// Before a taken branch: leaves the predictor's entry to it, such that the result is the same.
  void claim_entry(u64 pc, u64 target);
  /// Sets `planned`. False if the instruction traps.
  bool plan(const Item* item);
  /// `place` is the address of an access, or else the next pc. Sets `digest` if it is allowed.
  bool check(Item* item, u64 place, u64 result);
  /// For what the tag unit's calls have left in `clock`.
  void stall(const Item* item);
  /// For a specialised check.
  void wait_for_verdict(const Item* item, u64 address);

  /// After a load() or a store() that gave nothing: the rest of that instruction.
  void retire_access(const Item& item);

  /// Null if every check must be sent.
  CheckSpecialiser* specialiser() const;
  /// A routine may leave out a verdict that is in by the next cycle, if nothing waits for it.
  bool must_model_verdict(const Instruction& instruction) const;
  /// After routines that may have left some out.
  void expect_last_verdict();

  HotCodeRunner* runner = nullptr;
  CoreClock clock;
  bool must_leave = false;  ///< After this instruction.
  bool fp_is_dirty = false;
  u64 raised_fflags = 0;
  u64 next_brief = 0, last_room = 0;  ///< Addresses. A block may start at `last_room`.
  u64 accessed = 0;                   ///< What load() or store() did.
  Effect planned;
  u64 digest = 0;
  u64 verdicts_right_at = 0;  ///< In this cycle, the core's pending verdicts need no catching up.

 private:
  TagCheck check_of(const Item& item, u64 place, u64 result) const;
  template <class Access>
  std::optional<u64> access(u64 address, u64 timing, Access make);
  bool is_poll_near(u32 most_cycles) const;
  void note_time(const Item& item);

  FastCore& core_;
};

}  // namespace pumpsim
