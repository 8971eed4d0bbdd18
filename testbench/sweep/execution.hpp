#pragma once

#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/sweep/plan.hpp"

namespace pumpsim {

/// Simulates points in this process. It keeps the last program and its baselines for the next.
class PointSimulator {
 public:
  /// A run object for each of `points`, which are of one of the plan's executions.
  /// Throws InputError if the program cannot be run.
  Json simulate(const std::vector<const SweepPoint*>& points);

 private:
  void load(const SweepPoint& point);
  RunRequest request_of(const SweepPoint& point) const;
  /// With a listed program's arguments, and new copies of its input and folder.
  RunResult run_afresh(RunRequest request) const;
  Json with_baseline(const RunRequest& request, RunResult result);

  std::string loaded_;
  Program program_;
  std::shared_ptr<const ListedProgram> listed_;
  std::map<std::string, RunResult> baselines_;
};

}  // namespace pumpsim
