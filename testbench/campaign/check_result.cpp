#include "pumpsim/testbench/campaign/check_result.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/beyond_the_stack.hpp"
#include "pumpsim/testbench/campaign/counterexample_report.hpp"
#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kFirstBlock = 8, kBlocksPerSize = 16, kDoublings = 9;
constexpr double kShortRun = 40;
constexpr double kNearlyAll = 0.9;

/// What the shards of one check must have in common.
constexpr std::array kIdentity = {"format",        "version",   "command", "policy",
                                  "policy_digest", "core",      "seed",    "tests_asked",
                                  "properties",    "randomise", "rules",   "settings"};

template <class Names, class Counts>
Json named_counts(const Names& names, const Counts& counts) {
  Json json = Json::object();
  for (size_t i = 0; i < names.size(); ++i)
    json[std::string(names[i])] = i < counts.size() ? counts[i] : 0;
  return json;
}

/// The non-local ones are left out if there were none, so that older shards merge as they did.
Json operation_counts(const Tally& tally) {
  Json counts = named_counts(kOperationNames, tally.operations);
  using enum Operation::Kind;
  for (const Operation::Kind kind : {save, unwind_sp, unwind}) {
    if (counts.at(info(kind).name) == 0) counts.erase(info(kind).name);
  }
  return counts;
}

std::string counts_text(const Json& counts) {
  std::vector<std::string> parts;
  for (const auto& [name, count] : counts.items()) {
    if (count != 0)
      parts.push_back(fmt::format("{} {}", name, fmt::group_digits(count.get<u64>())));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// A part that stopped nothing is worth naming too.
std::string stops_text(const Json& counts) {
  std::vector<std::string> parts;
  for (const auto& [name, count] : counts.items())
    parts.push_back(fmt::format("{} {}", name, fmt::group_digits(count.get<u64>())));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string headline(const Json& check) {
  const Json& failure = check.at("failure");
  if (!failure.is_null()) {
    const auto properties = failure.at("properties").get<std::vector<std::string>>();
    return fmt::format("FAILED at test {}: {}; shrunk from {} instructions to {}",
                       failure.at("test").get<u64>(),
                       properties.empty() ? "the hardware model and the reference disagree"
                                          : fmt::format("{} violated", fmt::join(properties, ", ")),
                       failure.at("instructions_before_shrinking").get<u64>(),
                       failure.at("instructions").get<u64>());
  }
  if (!check.at("honest_denial").is_null())
    return "FAILED: nothing was violated, but the policy denies an honest program";
  return check.at("interrupted") ? "interrupted; nothing was violated so far" : "passed";
}

/// Empty if nothing was left out, or if the result is from before there was anything to.
std::string untested_text(const Json& check) {
  const Json tested = check.value("non_local", Json::object());
  const bool lacks_jumps = !tested.value("jumps", true);
  const bool lacks_traps = !tested.value("traps", true);
  if (!lacks_jumps && !lacks_traps) return "";
  return fmt::format("non-local control flow ({}), which {} has no rules for",
                     !lacks_traps   ? "longjmp and exceptions"
                     : !lacks_jumps ? "trap handlers"
                                    : "longjmp, exceptions and trap handlers",
                     check.contains("parts") ? "a part of the policy" : "the policy");
}

}  // namespace

Range tests_of_block(u64 block) {
  const u64 doublings = std::min(block / kBlocksPerSize, kDoublings);
  const u64 size = kFirstBlock << doublings;
  const u64 begin =
      kBlocksPerSize * (size - kFirstBlock) + (block - doublings * kBlocksPerSize) * size;
  return {begin, begin + size};
}

u64 blocks_for(u64 tests) {
  u64 blocks = 0;
  for (u64 step = u64{1} << 48; step != 0; step /= 2) {
    if (tests_of_block(blocks + step - 1).begin < tests) blocks += step;
  }
  return blocks;
}

void add_totals(Json& check, const Tally& tally) {
  const auto rules = check.at("rules").get<std::vector<std::string>>();
  const Json fired = named_counts(rules, tally.rule_firings);
  std::vector<std::string> never_fired;
  std::ranges::copy_if(rules, std::back_inserter(never_fired),
                       [&](const std::string& rule) { return fired.at(rule) == 0; });
  const double mean_run = static_cast<double>(tally.instructions) / std::max<u64>(tally.tests, 1);
  check["tests"] = tally.tests;
  check["instructions"] = tally.instructions;
  check["coverage"] = {
      {"mean_run_length", mean_run},
      {"ends", named_counts(kEndKindNames, tally.ends)},
      {"operations", operation_counts(tally)},
      {"call_depths",
       named_counts(std::array{"0", "1", "2", "3", "4", "5", "6", "7", "8+"}, tally.depths)},
      {"unconfirmed_verdicts", tally.unconfirmed},
      {"honest_programs", tally.honest},
      {"honest_programs_stopped", tally.honest_stopped},
      {"rules_fired", fired},
      {"rules_never_fired", never_fired}};
  if (tally.sweeps != 0) check["coverage"]["sweeps"] = tally.sweeps;
  if (check.contains("parts")) {
    check["coverage"]["stopped_by"] =
        named_counts(check["parts"].get<std::vector<std::string>>(), tally.stops_by_part);
  }

  check["warnings"] = Json::array();
  const double stopped = static_cast<double>(tally.ends[static_cast<size_t>(EndKind::failstop)]) /
                         std::max<u64>(tally.tests, 1);
  if (!tally.failing_test && tally.tests != 0 && (stopped > kNearlyAll || mean_run < kShortRun)) {
    check["warnings"].push_back(
        fmt::format("the policy stops nearly everything ({:.0f}% of runs, after {:.0f} "
                    "instructions on average), which satisfies every property",
                    100 * stopped, mean_run));
  }
  if (tally.honest_stopped != 0) {
    check["warnings"].push_back(fmt::format("the policy denies {} of {} honest programs",
                                            tally.honest_stopped, tally.honest));
  }
}

Json merge_checks(const std::vector<Json>& shards) {
  require_same(shards, kIdentity, "checks");
  std::map<u64, std::pair<const Json*, const Json*>> blocks;
  Json merged = shards[0];
  for (const Json& shard : shards) {
    for (const Json& block : shard.at("blocks")) blocks[block.at("block")] = {&shard, &block};
    if (shard.at("interrupted")) merged["interrupted"] = true;
    if (shard.value("timed", Json()) != merged.value("timed", Json()))
      throw InputError("the shards are of different checks: only some had --time");
  }
  merged["failure"] = merged["honest_denial"] = nullptr;
  Tally total;
  for (const auto& [number, part] : blocks) {
    const Tally tally = Tally::from_json(*part.second);
    if (tally.first_honest_stop && !total.first_honest_stop)
      merged["honest_denial"] = part.first->at("honest_denial");
    total.add(tally);
    if (!tally.failing_test) continue;
    merged["failure"] = part.first->at("failure");
    break;
  }
  merged.erase("shard");
  merged.erase("blocks");
  add_totals(merged, total);
  return merged;
}

Status check_status(const Json& check) {
  const Json& failure = check.at("failure");
  if (!failure.is_null())
    return failure.at("properties").empty() ? Status::mismatch : Status::violated;
  if (!check.at("honest_denial").is_null()) return Status::failstop;
  return check.at("interrupted") ? Status::limit : Status::ok;
}

std::string check_text(const Json& check) {
  const Json& coverage = check.at("coverage");
  const auto never_fired = coverage.at("rules_never_fired").get<std::vector<std::string>>();
  const size_t rules = check.at("rules").size();
  std::string text = fmt::format(
      "check of {} on the {} core, seed {}: {}\n", check.at("policy").get<std::string>(),
      check.at("core").get<std::string>(), check.at("seed").get<u64>(), headline(check));
  const auto row = [&](std::string_view label, const std::string& value) {
    text += fmt::format("  {:<13} {}\n", label, value);
  };
  row("tests", fmt::format("{}, with {} instructions ({:.0f} each)",
                           fmt::group_digits(check.at("tests").get<u64>()),
                           fmt::group_digits(check.at("instructions").get<u64>()),
                           coverage.at("mean_run_length").get<double>()));
  if (check.at("failure").is_null()) {
    row("runs ended", counts_text(coverage.at("ends")));
    if (coverage.contains("stopped_by")) row("stopped by", stops_text(coverage.at("stopped_by")));
    row("operations", counts_text(coverage.at("operations")));
    std::vector<std::string> depths;
    for (const auto& [depth, count] : coverage.at("call_depths").items()) {
      if (count != 0) depths.push_back(fmt::format("{}: {}", depth, count.get<u64>()));
    }
    row("deepest call", fmt::format("{}", fmt::join(depths, ", ")));
    row("rules fired",
        fmt::format("{} of {}{}{}", rules - never_fired.size(), rules,
                    never_fired.empty() ? "" : "; never: ", fmt::join(never_fired, ", ")));
    if (coverage.contains("sweeps")) row("sweeps", coverage.at("sweeps").dump());
    row("unconfirmed", fmt::format("{} verdicts", coverage.at("unconfirmed_verdicts").get<u64>()));
  }
  if (const std::string untested = untested_text(check); !untested.empty())
    row("not tested", untested);
  if (const std::string scope = beyond_the_stack_text(check); !scope.empty()) row("scope", scope);
  for (const Json& warning : check.at("warnings")) row("warning", warning);
  const Json& example = check.at(check.at("failure").is_null() ? "honest_denial" : "failure");
  return example.is_null() ? text : text + counterexample_text(example);
}

std::vector<TestCase> check_test_cases(const Json& check) {
  using Outcome = TestCase::Outcome;
  const Json& failure = check.at("failure");
  const auto outcome = [&](bool failed) {
    return failed                                          ? Outcome::failed
           : failure.is_null() && !check.at("interrupted") ? Outcome::passed
                                                           : Outcome::skipped;
  };
  const auto test_case = [&](const std::string& name, bool failed) -> TestCase {
    return {name, outcome(failed), failed ? check_text(check) : "the check ended early"};
  };
  std::vector<TestCase> cases;
  for (const Json& property : check.at("properties")) {
    const Json violated = failure.is_null() ? Json::array() : failure.at("properties");
    cases.push_back(test_case(
        property, std::find(violated.begin(), violated.end(), property) != violated.end()));
  }
  cases.push_back(
      test_case("the hardware agrees with the reference", check_status(check) == Status::mismatch));
  cases.push_back(test_case("honest programs run", !check.at("honest_denial").is_null()));
  return cases;
}

}  // namespace pumpsim
