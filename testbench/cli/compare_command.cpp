#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <deque>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/cli/output_paths.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/sweep/sweep_report.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// What the gate compares of one run.
struct GatePoint {
  std::string name;
  std::string folder;  ///< Of its program.
  std::string key;     ///< The rest of what ran.
  u64 status = 0;
  std::optional<u64> figure{};  ///< None for a point that could not run.
  std::string measured{};       ///< The whole run, or which region.
};

std::string what_was_measured(const Json& run) {
  if (!run.contains("region")) return "the whole run";
  if (run["region"].at("instructions") == 0) return "a region that the run never got to";
  const Json& settings = run.at("settings");
  return fmt::format("the region roi.warmup={} roi.instructions={} roi.function={}",
                     settings.at("roi.warmup").dump(), settings.at("roi.instructions").dump(),
                     settings.at("roi.function").get<std::string>());
}

GatePoint gate_point(const Json& run, const std::string& name, const std::string& metric) {
  const std::string core = fmt::format(" ({} core)", run.at("core").get<std::string>());
  // A listed program is known by its name alone.
  const std::filesystem::path program =
      run.contains("name") ? "" : run.at("program").get<std::string>();
  GatePoint point{name + core, program.parent_path().lexically_normal(), point_name(run) + core,
                  run.at("status")};
  if (run.contains("error")) return point;
  point.measured = what_was_measured(run);
  const Json& part = measured_part(run);
  point.figure = (metric == "cycles" ? part : part.at("rule_cache")).at(metric).get<u64>();
  return point;
}

std::vector<GatePoint> gate_points(const std::string& path, const std::string& metric) {
  const Json result = read_result(path);
  const bool is_sweep = result.contains("points");
  if (is_sweep ? !result["points"].is_array() : !result.contains("cycles"))
    throw InputError(path + ": is not the result of a run or a sweep");
  std::vector<GatePoint> points;
  try {
    for (const std::string& name : point_names(result))
      points.push_back(
          gate_point(is_sweep ? result["points"][points.size()] : result, name, metric));
  } catch (const Json::exception& error) {
    throw InputError(fmt::format("{}: is damaged: {}", path, error.what()));
  }
  if (points.empty()) throw InputError(path + ": has no points");
  return points;
}

std::string_view last_folders(std::string_view folder, unsigned count) {
  size_t start = folder.size();
  while (count-- != 0 && start != 0) {
    const size_t slash = folder.rfind('/', start - 1);
    start = slash == std::string_view::npos ? 0 : slash;
  }
  return folder.substr(start + (folder.substr(start).starts_with('/') ? 1 : 0));
}

/// For each stored point, the new one or null. Programs may have moved, so among those of one file
/// name the pairs that share the most folders come first, and the rest pair up in order.
std::vector<const GatePoint*> match_points(const std::vector<GatePoint>& stored,
                                           const std::vector<GatePoint>& now) {
  constexpr unsigned kFoldersCompared = 8;
  std::vector<const GatePoint*> matches(stored.size());
  std::vector<bool> is_taken(now.size());
  for (unsigned folders = kFoldersCompared + 1; folders-- != 0;) {
    std::map<std::pair<std::string_view, std::string_view>, std::deque<size_t>> free;
    for (size_t i = 0; i < now.size(); ++i) {
      if (!is_taken[i]) free[{now[i].key, last_folders(now[i].folder, folders)}].push_back(i);
    }
    for (size_t i = 0; i < stored.size(); ++i) {
      const auto same = free.find({stored[i].key, last_folders(stored[i].folder, folders)});
      if (matches[i] != nullptr || same == free.end() || same->second.empty()) continue;
      matches[i] = &now[same->second.front()];
      is_taken[same->second.front()] = true;
      same->second.pop_front();
    }
  }
  return matches;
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
  if (now->measured != stored.measured)
    return {stored.name, Outcome::failed,
            fmt::format("measures {}, not {}", now->measured, stored.measured)};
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
  require_safe_outputs(arguments, {}, arguments.positional);
  const std::vector<const GatePoint*> matches = match_points(stored, now);

  std::vector<TestCase> cases;
  Json regressions = Json::array();
  std::string text;
  for (size_t i = 0; i < stored.size(); ++i) {
    const TestCase& test = cases.emplace_back(judge_point(stored[i], matches[i], threshold));
    const bool failed = test.outcome == TestCase::Outcome::failed;
    text += fmt::format("{:<6}{}: {}\n", failed ? "WORSE" : "ok", test.name, test.message);
    if (failed) regressions.push_back({{"point", test.name}, {"change", test.message}});
  }
  text += fmt::format("{} of {} points regressed ({}, threshold {}%)\n", regressions.size(),
                      stored.size(), metric, threshold);
  report_results(arguments, text,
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
