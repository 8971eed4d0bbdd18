#pragma once

#include <functional>
#include <systemc>
#include <tlm>

#include "pumpsim/monitor/checker.hpp"
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {

class RetirementQueue;

/// It only listens, so it can neither stall nor change a run.
class Monitor final : public sc_core::sc_module,
                      public tlm::tlm_analysis_if<Retirement>,
                      public BlockListener,
                      public BriefListener {
 public:
  sc_core::sc_export<tlm::tlm_analysis_if<Retirement>> retired{"retired"};

  explicit Monitor(const sc_core::sc_module_name& name);
  ~Monitor() override;

  /// As in Checker, for the next run.
  void reset(const Program& program, const Policy& policy, const MonitorConfig& config);

  /// It has followed all that has retired. These, like rejoin(), throw what it has thrown
  /// meanwhile.
  const Checker& checker() const;
  Checker& checker();

  /// Once `after` instructions have retired, if `has_spare_core` says so, the checker goes on in a
  /// thread of its own and lags behind. Until rejoin(), no reference to it may then be kept, and
  /// the process must not fork.
  void allow_thread(u64 after, std::function<bool()> has_spare_core);
  bool has_thread() const { return queue_ != nullptr; }
  /// Follows all that has retired, and ends the thread or the leave to start one.
  void rejoin();
  /// For whoever must stop at a mismatch, to keep an eye on. It lags as the checker does.
  const bool& has_mismatch() const { return has_mismatch_; }

 private:
  class Following;

  void write(const Retirement& retirement) override;
  void write_block(const RetiredBlock& block) override;
  std::span<BriefRetirement> room() override;
  void take(u64 pc, size_t count) override;
  void catch_up();
  void after_following();
  void start_thread();

  std::unique_ptr<Following> following_;    ///< Apart, so that the two threads share no cache line.
  std::unique_ptr<RetirementQueue> queue_;  ///< Only with a thread.
  u64 thread_after_ = 0;
  std::function<bool()> has_spare_core_;
  bool has_mismatch_ = false;
  std::array<BriefRetirement, 4 * kLeastRoom> room_;
};

}  // namespace pumpsim
