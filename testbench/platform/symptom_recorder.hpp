#pragma once

#include "pumpsim/testbench/platform/trap_follower.hpp"
#include "pumpsim/testbench/platform/watched_environment.hpp"

namespace pumpsim {

/// Collects the symptoms of one run. What it sees depends on neither the policy nor the monitor.
class SymptomRecorder final : public CoreObserver {
 public:
  SymptomRecorder(const RunRequest& request, Environment& environment, const CoreResult& progress);

  /// For the core to use in place of the one that was given.
  Environment& environment() { return environment_; }
  void on_rare_effect(const Effect& effect) override;
  /// `memory` gives it as the run left it, and is called only if it is needed.
  Symptoms conclude(const RunResult& result, const std::function<const SparseMemory&()>& memory);

 private:
  void on_check(const TagCheck& check) override;
  void follow_sp(const TagCheck& check);
  bool stays_on_its_stack(const TagCheck& check) const;

  const Program& program_;
  const CoreResult& progress_;
  Symptoms symptoms_;
  WatchedEnvironment environment_;
  TrapFollower traps_;
  /// Whether sp got to the stack's bottom, or below it, by growing. Otherwise it is another stack.
  bool has_grown_out_ = false;
};

}  // namespace pumpsim
