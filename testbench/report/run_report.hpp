#pragma once

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/report/junit.hpp"
#include "pumpsim/testbench/report/result_file.hpp"

namespace pumpsim {

/// What `pumpsim run` prints.
std::string run_text(const RunRequest& request, const RunResult& result);
/// The part of it that explains violations, a fail-stop or a mismatch; empty if there are none.
std::string explanation_text(const RunRequest& request, const RunResult& result);
/// One line: how the run ended.
std::string end_text(const RunRequest& request, const RunResult& result);

Json run_json(const RunRequest& request, const RunResult& result);
Json settings_json(const Settings& settings);

std::vector<TestCase> run_test_cases(const RunRequest& request, const RunResult& result);

}  // namespace pumpsim
