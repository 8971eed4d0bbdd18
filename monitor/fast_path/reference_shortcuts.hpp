#pragma once

#include <memory>

#include "pumpsim/monitor/audit/handler_audit.hpp"
#include "pumpsim/monitor/fast_path/clean_flow.hpp"
#include "pumpsim/monitor/fast_path/label_stepper.hpp"
#include "pumpsim/monitor/fast_path/quiet_follower.hpp"
#include "pumpsim/monitor/fast_path/repeating_rules.hpp"

namespace pumpsim {

/// All of the reference's shortcuts. Each member either has the effect of the plain code that it
/// stands in for, or declines and changes nothing.
class ReferenceShortcuts {
 public:
  ReferenceShortcuts(Execution& execution, FlowTracker& flow, LabelAudit& labels,
                     const HandlerAudit& handlers)
      : execution_(execution), flow_(flow), labels_(labels), handlers_(handlers) {}

  /// It declines the first `plain_instructions`, or all if not `enabled`.
  void reset(bool enabled, u64 plain_instructions) {
    stop();
    followed_ = 0;
    if (enabled) first_step_ = plain_instructions;
  }
  /// It declines everything until the next reset().
  void stop() {
    first_step_ = kNever;
    quiet_.reset();
    labelled_.reset();
  }

  /// For all of a step, as in QuietFollower.
  template <class Retired>
  size_t follow(const Retired& retired) {
    const size_t count = quiet_ && !handlers_.is_watching() ? quiet_->follow(retired) : 0;
    followed_ += count;
    return count;
  }
  /// How many instructions that has followed.
  u64 followed() const { return followed_; }

  /// For Execution::step_machine().
  bool step_machine(Step& step, bool hardware_committed) {
    Machine& machine = execution_.machine;
    if (machine.steps < first_step_) return false;
    if (!labelled_ || !hardware_committed || !labelled_->step(step)) {
      RepeatingRules rules(*machine.setup().policy);
      machine.step(step, rules);
    }
    execution_.finish_machine_step(step);
    return true;
  }

  /// For FlowTracker::observe().
  bool track_flow(const Step& step) {
    return has_started() && step.committed && !step.has_lists && step.provenance == nullptr &&
           step.site->bases == 0 && (flow_.registers().suspect() & reg::kFixed) == 0 &&
           !step.instruction->is_csr_or_system() &&
           CleanFlow(flow_).observe(*step.instruction, step.effect);
  }

  /// After each step that follow() has declined.
  void learn(const Step& step) {
    if (!quiet_) [[unlikely]] {
      // Any store may then be an event.
      if (!has_started() || execution_.machine.setup().observation.public_memory) return;
      labelled_ = std::make_unique<LabelStepper>(execution_.machine);
      quiet_ = std::make_unique<QuietFollower>(execution_, flow_, labels_);
    }
    quiet_->learn(step);
  }

 private:
  static constexpr u64 kNever = ~u64{0};

  bool has_started() const { return execution_.machine.steps > first_step_; }

  Execution& execution_;
  FlowTracker& flow_;
  LabelAudit& labels_;
  const HandlerAudit& handlers_;
  u64 first_step_ = kNever;
  u64 followed_ = 0;
  std::unique_ptr<QuietFollower> quiet_;
  std::unique_ptr<LabelStepper> labelled_;
};

}  // namespace pumpsim
