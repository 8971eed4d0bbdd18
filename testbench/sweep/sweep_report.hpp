#pragma once

#include <filesystem>

#include "pumpsim/testbench/report/run_report.hpp"

// What is made from a sweep's JSON, so that a merged sweep gets the same as one that ran whole.

namespace pumpsim {

/// The region of interest if there is one, else the run.
const Json& measured_part(const Json& point);
/// "a.elf ltc rules.keys=exact"
std::string point_name(const Json& point);

/// The status that outranks the other points'.
Status sweep_status(const Json& sweep);
std::vector<TestCase> sweep_test_cases(const Json& sweep);
std::string sweep_text(const Json& sweep);

/// sweep.json, sweep.csv and sweep.html.
void write_sweep_files(const std::filesystem::path& folder, const Json& sweep);

}  // namespace pumpsim
