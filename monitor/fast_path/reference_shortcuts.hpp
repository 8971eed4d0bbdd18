#pragma once

#include "pumpsim/monitor/fast_path/block_follower.hpp"
#include "pumpsim/monitor/fast_path/permitted_step.hpp"

namespace pumpsim {

/// All of the monitor's shortcuts. Each member either has the effect of the plain code that it
/// stands in for, or declines and changes nothing.
class ReferenceShortcuts {
 public:
  ReferenceShortcuts(Execution& execution, FlowTracker& flow, const LeftoverAudit& leftovers)
      : execution_(execution),
        flow_(flow),
        leftovers_(leftovers),
        blocks_(execution.machine, flow, leftovers) {}

  /// After the execution's reset. It declines the first `plain_instructions`, or all if not
  /// `enabled`.
  void reset(bool enabled, u64 plain_instructions);
  /// It declines everything until the next reset().
  void stop();
  /// Declines to follow() from now on, if it has started. For an audit that must see every access.
  void skip_no_step() { skips_steps_ = false; }

  /// For all of a step on which the hardware agrees, and that no audit or property has to see.
  [[gnu::always_inline]] bool follow(const Retirement& retired) {
    const auto agrees = [&](const Instruction& instruction, const Effect& effect, u64 tag_digest)
        __attribute__((always_inline)) {
      return instruction.op != Op::jalr && retired.effect == effect && !retired.denied &&
             (retired.tag_digest == tag_digest || retired.tag_digest == 0) &&
             !leftovers_.concerns(instruction, effect) &&
             CleanFlow(flow_).observe(instruction, effect);
    };
    return skips_steps_ && try_short_step(execution_.machine, *issuer_, agrees);
  }
  /// The same for the start of a block. Returns how many instructions it has followed.
  size_t follow(const RetiredBlock& retired) {
    return skips_steps_ ? blocks_.follow(retired, issuer_->ledger()) : 0;
  }

  /// For Execution::step_machine().
  bool step_machine(Step& step) {
    if (issuer_ == nullptr && !try_to_start()) return false;
    step_with_permits(execution_.machine, *issuer_, step);
    execution_.finish_machine_step(step);
    return true;
  }

  /// For FlowTracker::observe().
  bool track_flow(const Step& step) {
    return issuer_ != nullptr && step.label == nullptr && step.provenance == nullptr &&
           step.committed && !step.has_lists && !step.instruction->is_csr_or_system() &&
           CleanFlow(flow_).observe(*step.instruction, step.effect);
  }

 private:
  static constexpr u64 kNever = ~u64{0};

  bool try_to_start();

  Execution& execution_;
  FlowTracker& flow_;
  const LeftoverAudit& leftovers_;
  BlockFollower blocks_;
  u64 first_step_ = kNever;
  PermitIssuer* issuer_ = nullptr;  ///< Null while the reference is plain.
  bool skips_steps_ = false;        ///< Nothing needs a Step for every instruction.
};

}  // namespace pumpsim
