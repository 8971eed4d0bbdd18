#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/campaign/auto_mutants.hpp"
#include "pumpsim/testbench/campaign/beyond_the_stack.hpp"
#include "pumpsim/testbench/campaign/hashes.hpp"
#include "pumpsim/testbench/campaign/mutation.hpp"
#include "pumpsim/testbench/campaign/parallel.hpp"
#include "pumpsim/testbench/campaign/progress.hpp"
#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/cli/mutant_proofs.hpp"
#include "pumpsim/testbench/cli/proof_options.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSeeds = 1'000'000;

/// What --auto derives its mutants from.
std::string original_policy(const Arguments& arguments) {
  return arguments.has("policy") ? arguments.text("policy") : "ltc";
}

void refuse_idle_options(const Arguments& arguments) {
  if (!arguments.has("prove")) {
    for (const Option& option : proof_options()) {
      if (arguments.was_given(option.name))
        throw InputError(fmt::format("--{} limits the search, so it needs --prove", option.name));
    }
    return;
  }
  for (const char* name : {"tests", "seeds", "core"}) {
    if (arguments.was_given(name))
      throw InputError(fmt::format("--{} is for random tests, which --prove replaces", name));
  }
  if (arguments.was_given("seed") && !arguments.has("auto"))
    throw InputError("with --prove, --seed chooses only the honest programs of --auto");
}

/// Those of every shard.
std::vector<MutantRow> rows_from(const Arguments& arguments) {
  std::vector<MutantRow> rows;
  if (!arguments.has("auto")) {
    if (arguments.has("policy"))
      throw InputError("--policy names the policy that --auto derives mutants from");
    rows = arguments.has("with") ? named_mutant_rows_with(arguments.text("with"))
                                 : named_mutant_rows();
  } else {
    if (arguments.has("with"))
      throw InputError("--with is for the shipped mutants; give --auto a composite as --policy");
    for (AutoMutant& mutant : derive_mutants(*policy_from(original_policy(arguments)))) {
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
  return rows;
}

/// One seed's search for one row's first failure.
Json hunt(const MutantRow& row, u64 seed, const Arguments& arguments,
          const std::vector<SettingText>& changes) {
  constexpr u64 kTestsAtOnce = 64;
  RunRequest request = request_from(arguments, row.policy, changes);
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
  if (!is_derived && seed == arguments.number("seed"))
    result["elf"] = save_for_mutant(*example, row, arguments);
  return result;
}

/// Then its mutants die of what it lacks itself, as all those of `heap` do.
bool fails_unchanged(const Arguments& arguments, const std::vector<SettingText>& changes) {
  constexpr u64 kTests = 100;
  RunRequest request = request_from(arguments, load_policy(original_policy(arguments)), changes);
  request.core = CoreKind::fast;
  return Tester(request, arguments.number("seed"), false)
      .run(0, kTests, [] { return g_interrupted == 0; })
      .failing_test.has_value();
}

Json settings_of(const Policy& policy, const std::vector<SettingText>& changes) {
  return settings_json(make_settings(policy, changes));
}

/// The result before any mutant has run. A policy's `set` lines may give its mutants settings of
/// their own; the top level has those that all share, and the options' for the rest.
Json describe_campaign(const std::vector<MutantRow>& rows, const Arguments& arguments,
                       const std::vector<SettingText>& changes, Shard shard, u64 seeds) {
  const Json of_options = settings_of(*load_policy("none"), changes);
  Json shared = settings_of(*rows[0].policy, changes);
  u64 digest = 0;
  for (const MutantRow& row : rows) {
    const Json own = settings_of(*row.policy, changes);
    digest = stable_hash(
        row.policy->name() + row.aim + own.dump(-1, ' ', false, Json::error_handler_t::replace),
        digest ^ hash_of_policy(*row.policy));
    for (const auto& [key, value] : own.items()) {
      if (shared[key] != value) shared[key] = of_options[key];
    }
  }
  return {{"format", kResultFormat},
          {"version", version()},
          {"command", "mutants"},
          {"policy", arguments.has("auto") ? Json(original_policy(arguments)) : Json()},
          {"core", core_name(request_from(arguments, rows[0].policy, changes).core)},
          {"seed", arguments.number("seed")},
          {"seeds", seeds},
          {"tests_asked", arguments.number("tests", 1)},
          {"mutants_asked", rows.size()},
          {"mutants_digest", fmt::format("{:016x}", digest)},
          {"shard", {{"index", shard.index}, {"count", shard.count}}},
          {"interrupted", false},
          {"mutants", Json::array()},
          {"settings", shared}};
}

Status report_mutants(const Json& result, const Arguments& arguments) {
  const Json& rows = result.at("mutants");
  const bool proves = result.contains("proof");
  std::string text = rows.empty() ? "No mutant was tested.\n"
                     : proves     ? mutant_proofs_text(result)
                                  : mutants_text(rows);
  std::vector<TestCase> cases = proves ? mutant_proof_test_cases(result) : mutant_test_cases(rows);
  if (result.value("fails_unchanged", false))
    text += "Warning: the policy fails `check` unchanged, so a kill says nothing of a rule.\n";
  if (const std::string scope = beyond_the_stack_text(result); !scope.empty())
    text += fmt::format("Scope: {}.\n", scope);
  if (result.at("interrupted")) {
    text += "That is of those that were tested: the campaign was interrupted.\n";
    cases.push_back({"the other mutants",
                     proves ? TestCase::Outcome::failed : TestCase::Outcome::skipped,
                     "the campaign was interrupted"});
  }
  const Status status = mutants_status(result);
  report_results(arguments, text, result, "mutants", cases);
  return status;
}

Status run_mutants(const Arguments& arguments) {
  refuse_idle_options(arguments);
  const bool proves = arguments.has("prove");
  const Shard shard = Shard::parse(arguments.text("shard"));
  const std::vector<MutantRow> rows = rows_from(arguments);
  const u64 first_seed = arguments.number("seed");
  const u64 seeds = arguments.has("seeds")            ? arguments.number("seeds", 1)
                    : arguments.has("auto") || proves ? 1
                                                      : 5;
  if (seeds > kMaxSeeds) throw InputError(fmt::format("--seeds must be at most {}", kMaxSeeds));
  const std::vector<SettingText> changes = setting_changes(arguments);
  Json result = describe_campaign(rows, arguments, changes, shard, seeds);
  note_parts_beyond_the_stack(result, *rows[0].policy);
  if (proves) result.update({{"tests_asked", 0}, {"proof", describe_mutant_proofs(arguments)}});
  require_writable_results(arguments);

  const u64 own_rows = shard.share_of(rows.size());
  const auto row_of = [&](u64 hunt) { return shard.index + hunt / seeds * shard.count; };
  const unsigned jobs = jobs_from(arguments);
  std::vector<Json> hunts;
  const Progress progress;
  run_in_order(
      jobs, own_rows * seeds,
      [&](u64 index) {
        const MutantRow& row = rows[row_of(index)];
        Json outcome = proves ? prove_mutant(row, arguments, changes, std::min<u64>(jobs, own_rows))
                              : hunt(row, first_seed + index % seeds, arguments, changes);
        outcome["interrupted"] = g_interrupted != 0;
        return json_text(outcome);
      },
      [&](u64 index, const std::string& text) {
        if (hunts.emplace_back(Json::parse(text)).at("interrupted")) g_interrupted = 1;
        if (g_interrupted != 0) return false;
        hunts.back().erase("interrupted");
        if (hunts.size() == seeds) {
          const MutantRow& row = rows[row_of(index)];
          Json& summary =
              result["mutants"].emplace_back(proves ? hunts[0] : summarise_row(row, hunts));
          hunts.clear();
          summary["index"] = row_of(index);
          summary["settings"] = settings_of(*row.policy, changes);
        }
        progress.show(fmt::format("{} of {} mutants", result["mutants"].size(), own_rows));
        return true;
      },
      [] { return g_interrupted == 0; });
  progress.show("");
  result["interrupted"] = g_interrupted != 0;
  if (arguments.has("auto") && fails_unchanged(arguments, changes))
    result["fails_unchanged"] = true;
  return report_mutants(result, arguments);
}

}  // namespace

Status merge_mutant_shards(const std::vector<Json>& parts, const Arguments& arguments) {
  return report_mutants(merge_mutants(parts, arguments.positional), arguments);
}

Command mutants_command() {
  std::vector<Option> options = with_campaign_options({
      {"tests", "N", "A mutant that passes this many tests survives", "50000"},
      {"seeds", "N", "Seeds for each mutant, from --seed up (default: 5, or 1 with --auto)"},
      filter_option("only", "TEXT",
                    "Only mutants whose name contains this; 'paper' for the paper's table"),
      {"auto", "", "Derive mutants from --policy instead of using the shipped ones"},
      {"policy", "NAME|FILE", "The policy for --auto (default: ltc)"},
      {"with", "NAME|FILE", "Test each shipped mutant as a part of a composite with this policy"},
  });
  options.push_back(
      {"prove", "",
       "Search as 'pumpsim prove' does, in place of random tests, with the options below. "
       "--time is for each mutant, and the processes share --memory"});
  std::ranges::move(proof_options(), std::back_inserter(options));
  return {"mutants",
          "",
          "Measure how fast testing or proving finds broken policies",
          "pumpsim mutants --core fast --only paper --seeds 100",
          options,
          run_mutants};
}

}  // namespace pumpsim
