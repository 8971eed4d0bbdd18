#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// Why the run could not go on, or what it was refused, and what to do; then `result.notes`.
std::vector<std::string> run_notes(const RunRequest& request, const RunResult& result);

}  // namespace pumpsim
