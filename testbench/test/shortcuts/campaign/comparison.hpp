#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

struct ComparedRun {
  RunResult result;        ///< With shortcuts.
  std::string difference;  ///< Empty if there is none. A mismatch in either run counts as one.
};

/// Runs a request with shortcuts and without, and compares all that each leaves.
ComparedRun compare_both_ways(const RunRequest& request);

}  // namespace pumpsim
