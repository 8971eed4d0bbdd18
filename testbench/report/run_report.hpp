#pragma once

#include <nlohmann/json_fwd.hpp>

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/report/junit.hpp"

namespace pumpsim {

using Json = nlohmann::ordered_json;

inline constexpr int kResultFormat = 1;
std::string_view version();

/// What `pumpsim run` prints.
std::string run_text(const RunRequest& request, const RunResult& result);
/// The part of it that explains violations, a fail-stop or a mismatch; empty if there are none.
std::string explanation_text(const RunRequest& request, const RunResult& result);
/// One line: how the run ended.
std::string end_text(const RunRequest& request, const RunResult& result);

Json run_json(const RunRequest& request, const RunResult& result);
Json settings_json(const Settings& settings);
/// Pretty-printed, with any bytes that are not UTF-8 replaced.
std::string json_text(const Json& json);

std::vector<TestCase> run_test_cases(const RunRequest& request, const RunResult& result);

/// The share of fixed frame bytes that are private, over all functions; none without frames.
std::optional<double> private_share(const Program& program);

}  // namespace pumpsim
