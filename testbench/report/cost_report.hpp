#pragma once

#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

/// Cycles, misses and overhead.
std::string cost_text(const RunRequest& request, const RunResult& result);
/// The same for the region of interest; empty without one.
std::string region_text(const RunRequest& request, const RunResult& result);
/// The table of --profile; empty without it.
std::string profile_text(const RunResult& result);
/// The same figures as keys of a run object.
Json cost_json(const RunRequest& request, const RunResult& result);

}  // namespace pumpsim
