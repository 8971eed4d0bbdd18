#pragma once

#include "pumpsim/monitor/checker.hpp"
#include "pumpsim/testbench/random/workbench.hpp"
#include "pumpsim/testbench/settings.hpp"

namespace pumpsim {

/// For a Checker that follows generated programs, which all have one layout.
inline MonitorConfig config_for_generated(const Settings& settings) {
  MonitorConfig config;
  config.tags = settings.tag_unit.tags;
  config.sharing = settings.sharing;
  config.host.tohost = layout::kGlobals + layout::kToHost;
  config.observation.symbols = config.tags.outputs = {layout::kOutput};
  config.search.explain = false;
  return config;
}

/// Stands in for a core, so that a Checker gets a generated program's interrupts.
class GeneratedHardware {
 public:
  /// Runs the program that `checker` has just been reset to, and gives `follow` each retirement.
  template <class Follow>
  void run(const Checker& checker, u64 max_steps, Follow follow) {
    const RunSetup& like = checker.execution().machine.setup();
    setup_.program = like.program;
    setup_.policy = like.policy;
    setup_.tags = like.tags;
    setup_.host = like.host;
    setup_.labels.reset(*like.program);
    setup_.interrupts = {};
    machine_.reset(setup_);
    for (Step step; !machine_.halted && machine_.steps < max_steps;) {
      raise_timer(machine_, setup_);
      machine_.step(step);
      // A core reports no store for an instruction that was denied.
      if (step.denied && !step.committed) step.effect.store_size = 0;
      follow(Retirement{step.effect, 0, step.denied, step.tag_digest, {}, irq::kTimer});
    }
  }

 private:
  RunSetup setup_;
  Machine machine_;
};

}  // namespace pumpsim
