#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/auto_mutants.hpp"
#include "pumpsim/testbench/campaign/counterexample_files.hpp"
#include "pumpsim/testbench/campaign/mutation.hpp"
#include "pumpsim/testbench/campaign/parallel.hpp"
#include "pumpsim/testbench/campaign/progress.hpp"
#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

std::vector<MutantRow> rows_from(const Arguments& arguments) {
  std::vector<MutantRow> rows;
  if (!arguments.has("auto")) {
    if (arguments.has("policy"))
      throw InputError("--policy names the policy that --auto derives mutants from");
    rows = named_mutant_rows();
  } else {
    for (AutoMutant& mutant :
         derive_mutants(*policy_from(arguments.has("policy") ? arguments.text("policy") : "ltc"))) {
      rows.push_back(
          {.policy = std::move(mutant.policy), .replacement = std::move(mutant.replacement)});
    }
  }
  const std::string only = arguments.text("only");
  std::erase_if(rows, [&](const MutantRow& row) {
    return (only == "paper" ? !row.paper : row.policy->name().find(only) == std::string::npos);
  });
  if (rows.empty()) {
    throw InputError(only.empty() ? "the policy has no rule to make a mutant from"
                                  : fmt::format("no mutant matches --only '{}'", only));
  }
  const Shard shard = Shard::parse(arguments.text("shard"));
  u64 index = 0;
  std::erase_if(rows, [&](const MutantRow&) { return index++ % shard.count != shard.index; });
  return rows;
}

/// One seed's search for one row's first failure.
Json hunt(const MutantRow& row, u64 seed, const Arguments& arguments) {
  constexpr u64 kTestsAtOnce = 64;
  RunRequest request = request_from(arguments, row.policy);
  request.properties = row.properties();
  const u64 tests = arguments.number("tests", 1);
  // A derived mutant is also dead if it stops an honest program, as `check` would report.
  const bool is_derived = !row.replacement.empty();
  Tester tester(request, seed, false);
  Simulator::instance();

  Tally tally;
  const auto started = std::chrono::steady_clock::now();
  const auto go_on = [] { return g_interrupted == 0; };
  while (tally.tests < tests && !tally.failing_test && !(is_derived && tally.first_honest_stop) &&
         go_on()) {
    tally.add(tester.run(tally.tests, std::min(tests, tally.tests + kTestsAtOnce), go_on));
  }
  const std::chrono::duration<double, std::milli> taken =
      std::chrono::steady_clock::now() - started;

  Json result = {{"killed", tally.failing_test || (is_derived && tally.first_honest_stop)},
                 {"tests", tally.tests},
                 {"instructions", tally.instructions},
                 {"milliseconds", taken.count()},
                 {"found", Json::array()}};
  if (!tally.failing_test) {
    if (result["killed"]) result["found"].push_back("denies-honest-code");
    return result;
  }
  const auto example = tester.counterexample(*tally.failing_test);
  if (example->result.mismatch) result["found"].push_back("mismatch");
  for (const Property property : example->result.violated())
    result["found"].push_back(kPropertyKeys[property]);
  result["size"] = example->program.lines.size();
  if (!is_derived && seed == arguments.number("seed")) {
    const std::filesystem::path stem = std::filesystem::path(arguments.text("out")) /
                                       (file_name_for(row.policy->name()) + "-" + row.aim);
    result["elf"] = save(*example, stem, replay_options(arguments, row.policy->name())).elf;
  }
  return result;
}

Status run_mutants(const Arguments& arguments) {
  const std::vector<MutantRow> rows = rows_from(arguments);
  const u64 first_seed = arguments.number("seed");
  const u64 seeds = arguments.has("seeds")  ? arguments.number("seeds", 1)
                    : arguments.has("auto") ? 1
                                            : 5;
  const RunRequest unchanged = request_from(arguments, policy_from("none"));
  const u64 tests = arguments.number("tests", 1);
  require_writable_results(arguments);

  Json summaries = Json::array();
  std::vector<Json> hunts;
  const Progress progress;
  run_in_order(
      jobs_from(arguments), rows.size() * seeds,
      [&](u64 index) {
        return hunt(rows[index / seeds], first_seed + index % seeds, arguments).dump();
      },
      [&](u64 index, const std::string& text) {
        if (g_interrupted != 0) return false;
        hunts.push_back(Json::parse(text));
        if (hunts.size() == seeds)
          summaries.push_back(summarise_row(rows[index / seeds], std::exchange(hunts, {})));
        progress.show(fmt::format("{} of {} mutants", summaries.size(), rows.size()));
        return true;
      });
  progress.show("");

  fmt::print("{}", summaries.empty() ? "No mutant was tested.\n" : mutants_text(summaries));
  const Json json = {{"format", kResultFormat},
                     {"version", version()},
                     {"command", "mutants"},
                     {"core", core_name(unchanged.core)},
                     {"seed", first_seed},
                     {"tests_asked", tests},
                     {"interrupted", g_interrupted != 0},
                     {"mutants", summaries},
                     {"settings", settings_json(unchanged.settings)}};
  write_results(arguments, json, "mutants", mutant_test_cases(summaries));
  const auto any = [&](auto test) { return std::any_of(summaries.begin(), summaries.end(), test); };
  if (any([](const Json& row) {
        return std::count(row.at("found").begin(), row.at("found").end(), "mismatch") != 0;
      }))
    return Status::mismatch;
  if (any([](const Json& row) { return row.at("survived").get<bool>(); })) return Status::violated;
  return g_interrupted != 0 ? Status::limit : Status::ok;
}

}  // namespace

Command mutants_command() {
  return {
      "mutants",
      "",
      "Measure how fast testing finds broken policies",
      "pumpsim mutants --core fast --only paper --seeds 100",
      with_campaign_options({
          {"tests", "N", "A mutant that passes this many tests survives", "50000"},
          {"seeds", "N", "Seeds for each mutant, from --seed up (default: 5, or 1 with --auto)"},
          {"only", "TEXT", "Only mutants whose name contains this; 'paper' for the paper's table"},
          {"auto", "", "Derive mutants from --policy instead of using the shipped ones"},
          {"policy", "NAME|FILE", "The policy for --auto (default: ltc)"},
      }),
      run_mutants};
}

}  // namespace pumpsim
