#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/sweep/sweep_report.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// What the gate compares of one run.
struct GatePoint {
  std::string name;
  u64 status = 0;
  std::optional<u64> figure{};  ///< None for a point that could not run.
};

std::vector<GatePoint> gate_points(const std::string& path, const std::string& metric) {
  const Json result = read_result(path);
  if (!result.contains("points") && !result.contains("cycles"))
    throw InputError(path + ": is not the result of a run or a sweep");
  const Json runs = result.value("points", Json::array({result}));
  if (runs.empty()) throw InputError(path + ": has no points");
  std::vector<GatePoint> points;
  std::map<std::string, unsigned> uses;
  try {
    for (const Json& run : runs) {
      std::string name =
          fmt::format("{} ({} core)", point_name(run), run.at("core").get<std::string>());
      // Programs in different folders may share a name.
      if (const unsigned use = ++uses[name]; use > 1) name += fmt::format(" #{}", use);
      GatePoint& point = points.emplace_back(GatePoint{name, run.at("status")});
      if (run.contains("error")) continue;
      const Json& part = measured_part(run);
      point.figure = (metric == "cycles" ? part : part.at("rule_cache")).at(metric).get<u64>();
    }
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: is damaged: {}", path, error.what()));
  }
  return points;
}

double threshold_percent(const std::string& text) {
  const char* end = text.data() + text.size() - (text.ends_with('%') ? 1 : 0);
  double percent = 0;
  const auto parsed = std::from_chars(text.data(), end, percent);
  if (parsed.ec != std::errc() || parsed.ptr != end || !std::isfinite(percent) || percent < 0)
    throw InputError(fmt::format("--threshold must be a percentage such as 0.5, not '{}'", text));
  return percent;
}

TestCase judge_point(const GatePoint& stored, const GatePoint* now, double threshold) {
  using Outcome = TestCase::Outcome;
  if (now == nullptr) return {stored.name, Outcome::failed, "is missing"};
  if (!now->figure) return {stored.name, Outcome::failed, "could not run"};
  if (now->status != stored.status || !stored.figure) {
    return {stored.name, now->status == 0 ? Outcome::skipped : Outcome::failed,
            fmt::format("status {} -> {}", stored.status, now->status)};
  }
  const double before = *stored.figure;
  const double growth = *now->figure - before;
  return {stored.name, 100 * growth > threshold * before ? Outcome::failed : Outcome::passed,
          fmt::format("{} -> {} ({:+.2f}%)", grouped(*stored.figure), grouped(*now->figure),
                      growth == 0 ? 0 : 100 * growth / before)};
}

Status compare_results(const Arguments& arguments) {
  if (arguments.positional.size() != 2)
    throw InputError("'pumpsim compare' takes the stored result and the new one");
  const std::string metric = arguments.text("metric");
  arguments.choice("metric", {"cycles", "l1_misses", "handler_calls"});
  const double threshold = threshold_percent(arguments.text("threshold"));
  const std::vector<GatePoint> stored = gate_points(arguments.positional[0], metric);
  const std::vector<GatePoint> now = gate_points(arguments.positional[1], metric);
  std::map<std::string, const GatePoint*> now_by_name;
  for (const GatePoint& point : now) now_by_name[point.name] = &point;

  std::vector<TestCase> cases;
  Json regressions = Json::array();
  for (const GatePoint& point : stored) {
    const TestCase& test =
        cases.emplace_back(judge_point(point, now_by_name[point.name], threshold));
    const bool failed = test.outcome == TestCase::Outcome::failed;
    fmt::print("{:<6}{}: {}\n", failed ? "WORSE" : "ok", test.name, test.message);
    if (failed) regressions.push_back({{"point", test.name}, {"change", test.message}});
  }
  fmt::print("{} of {} points regressed ({}, threshold {}%)\n", regressions.size(), stored.size(),
             metric, threshold);
  write_results(arguments,
                {{"format", kResultFormat},
                 {"version", version()},
                 {"command", "compare"},
                 {"metric", metric},
                 {"threshold_percent", threshold},
                 {"compared", stored.size()},
                 {"regressions", regressions}},
                "compare", cases);
  return regressions.empty() ? Status::ok : Status::violated;
}

}  // namespace

Command compare_command() {
  std::vector<Option> options = {
      {"threshold", "PERCENT", "How much a point's figure may grow", "1"},
      {"metric", "NAME", "cycles, l1_misses or handler_calls", "cycles"}};
  std::ranges::move(result_file_options(), std::back_inserter(options));
  return {"compare",
          "STORED.json NEW.json",
          "Fail with status 1 if a run or a sweep costs more than a stored one",
          "pumpsim compare stored.json pumpsim-out/sweep.json --threshold 0.5",
          options,
          compare_results};
}

}  // namespace pumpsim
