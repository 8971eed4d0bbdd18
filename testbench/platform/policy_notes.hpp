#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// What the policy made of a run that its verdicts do not show: reads that it answered with zero,
/// and whether the policy that it suggests would have stopped. `checker` has followed the run, if
/// the monitor was on.
std::vector<std::string> policy_notes(const RunRequest& request, const RunResult& result,
                                      Checker& checker);

/// The marks and hooks that seem to miss what they are meant for in this program.
std::vector<std::string> policy_caveats(const RunRequest& request);

}  // namespace pumpsim
