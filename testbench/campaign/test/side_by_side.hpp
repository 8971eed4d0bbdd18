#pragma once

#include <fmt/format.h>

#include <set>

#include "pumpsim/testbench/random/workbench.hpp"

namespace pumpsim {

/// Runs a program under a composite, and on another machine under each part alone, a step at a
/// time.
///
/// A part is compared for as long as its machine executes the same instructions on the same values.
/// That is to the end, unless another part gives the program a zero that this one does not.
class SideBySide {
 public:
  struct Outcome {
    u64 steps = 0;
    u64 pc = 0;  ///< Of the last step.
    bool is_stopped = false;
    size_t named = 0;               ///< The part that the denial names.
    std::set<size_t> stop_alone{};  ///< The parts that stop at the last step on their own.
    bool saw_other_values = false;  ///< Some part was not compared to the end.
    std::string disagreement{};
  };

  /// `alone` has the parts of `composite` in its order, loaded apart from it.
  SideBySide(const Policy& composite, std::vector<std::shared_ptr<const Policy>> alone)
      : alone_(std::move(alone)), whole_(composite) {
    for (const auto& part : alone_) parts_.push_back(std::make_unique<Run>(*part));
  }

  /// `rules` answer the composite's lookups.
  Outcome run(const Program& program, RuleSource& rules, u64 max_steps) {
    whole_.reset(program);
    for (const auto& part : parts_) part->reset(program);
    Outcome outcome;
    while (!whole_.machine.halted && outcome.steps < max_steps && outcome.disagreement.empty()) {
      ++outcome.steps;
      whole_.take_step(rules);
      for (const auto& part : parts_) {
        UncachedRules own(*part->setup.policy);
        if (part->is_compared) part->take_step(own);
      }
      compare(outcome);
    }
    return outcome;
  }

 private:
  struct Run {
    explicit Run(const Policy& policy) {
      setup.policy = &policy;
      setup.host.tohost = layout::kGlobals + layout::kToHost;
      setup.observation.symbols = setup.tags.outputs = {layout::kOutput};
    }
    void reset(const Program& program) {
      setup.program = &program;
      setup.labels.reset(program);
      setup.interrupts = {};
      machine.reset(setup);
      is_compared = true;
      has_zeroed = false;
    }
    void take_step(RuleSource& rules) {
      raise_timer(machine, setup);
      machine.step(step, rules);
      has_zeroed |= !step.zeroed.empty() || !step.zeroed_bytes.empty() || was_redone();
    }
    bool was_redone() const { return step.instruction == &step.redone; }

    RunSetup setup;
    Machine machine;
    Step step;
    bool is_compared = true;
    bool has_zeroed = false;
  };

  /// Whether they tried the same instruction, and if both carried it out, with the same result.
  bool is_in_step(const Run& part) const {
    const Step &own = part.step, &other = whole_.step;
    if (own.instruction->bits != other.instruction->bits ||
        part.was_redone() != whole_.was_redone())
      return false;
    return own.denied || other.denied ||
           (part.machine.hart.pc == whole_.machine.hart.pc &&
            part.machine.hart.registers == whole_.machine.hart.registers &&
            own.host_accesses.size() == other.host_accesses.size());
  }

  void compare(Outcome& outcome) {
    const auto disagree = [&](const std::string& how) {
      outcome.disagreement = fmt::format("step {}, at {:#x}: {}", outcome.steps, outcome.pc, how);
    };
    outcome.pc = whole_.step.effect.pc;
    std::set<size_t> denied;
    if ((outcome.is_stopped = whole_.step.denied)) {
      const Denial& denial = whole_.machine.tags.denial();
      denied.insert(outcome.named = denial.lookup.part);
      for (const Lookup& other : denial.other_parts) denied.insert(other.part);
    }
    for (size_t i = 0; i < parts_.size(); ++i) {
      Run& part = *parts_[i];
      const std::string& name = part.setup.policy->name();
      if (!part.is_compared) continue;
      if (!is_in_step(part)) {
        part.is_compared = false;
        outcome.saw_other_values = true;
        if (!has_another_zeroed(part)) disagree(name + " alone has other values, for no reason");
        continue;
      }
      if (part.step.denied) outcome.stop_alone.insert(i);
      if (part.step.denied && !denied.contains(i))
        disagree(name + " stops alone, but not as a part");
      if (!part.step.denied && denied.contains(i)) disagree(name + " is blamed, but goes on alone");
    }
  }

  bool has_another_zeroed(const Run& part) const {
    const auto may_zero = [&](const auto& other) {
      return other.get() != &part && other->setup.policy->ever_zeroes();
    };
    return whole_.has_zeroed && std::ranges::any_of(parts_, may_zero);
  }

  std::vector<std::shared_ptr<const Policy>> alone_;
  Run whole_;
  std::vector<std::unique_ptr<Run>> parts_;
};

}  // namespace pumpsim
