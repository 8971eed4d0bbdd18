#pragma once

#include <set>

#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// Start-up code and its trap handlers are trusted. This finds where other code passes for them.
class TrustAudit {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's. It may be spared the instructions
  /// that have no label and only compute, load, store or jump.
  void observe(const Step& step) {
    if (part_ != TrustedCode::checked || step.effect.trapped || step.denied ||
        execution_->machine.tags.trusted_code().part() != TrustedCode::checked) [[unlikely]]
      follow(step);
  }

  /// Why something was trusted that should not have been. Empty if nothing was.
  std::string gap() const;
  std::vector<std::string> caveats() const;

 private:
  void follow(const Step& step);
  void observe_nesting(const Step& step);
  void observe_start_up(const Step& step);
  void observe_early_sp(const Step& step);
  void observe_handler(const Step& step);
  void observe_interrupts(const Step& step);
  std::string foreign_callback() const;

  const Execution* execution_ = nullptr;
  TrustedCode::Part part_ = TrustedCode::start_up;  ///< Of the next instruction.
  bool has_run_handler_ = false;
  u64 steps_of_start_up_ = 0;           ///< Up to the first instruction that was not start-up code.
  std::optional<u64> unfollowed_trap_;  ///< Its pc.
  u64 unfollowed_trap_step_ = 0;
  i64 early_frame_bytes_ = 0;  ///< Since sp was last set.
  std::optional<u64> left_frames_at_;
  std::string gap_;
  std::string gap_unless_main_;

  std::vector<Effect> open_traps_;  ///< An interrupt, and the traps within its handler.
  /// At the first of those, unless it interrupted trusted code.
  std::optional<RegisterFile> interrupted_registers_;

  // Where in memory a handler found each value that it holds in a register or has stored.
  std::array<std::optional<u64>, kRegisterCount> register_sources_{};
  std::map<u64, std::optional<u64>> stored_sources_;
  std::set<std::pair<u64, u64>> callbacks_;  ///< The pointer's address, and its value.
};

}  // namespace pumpsim
