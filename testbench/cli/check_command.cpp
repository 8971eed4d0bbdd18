#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/beyond_the_stack.hpp"
#include "pumpsim/testbench/campaign/check_result.hpp"
#include "pumpsim/testbench/campaign/check_shard.hpp"
#include "pumpsim/testbench/campaign/counterexample_report.hpp"
#include "pumpsim/testbench/campaign/hashes.hpp"
#include "pumpsim/testbench/campaign/parallel.hpp"
#include "pumpsim/testbench/campaign/progress.hpp"
#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

constexpr u64 kDefaultTests = 10'000;
constexpr u64 kMaxTests = u64{1} << 50;

Json describe_check(const RunRequest& request, const Arguments& arguments, u64 tests) {
  const NonLocalUse non_local = NonLocalUse::known_to(*request.policy);
  Json check = {{"format", kResultFormat},
                {"version", version()},
                {"command", "check"},
                {"policy", request.policy->name()},
                {"policy_digest", fmt::format("{:016x}", hash_of_policy(*request.policy))},
                {"core", core_name(request.core)},
                {"seed", arguments.number("seed")},
                {"tests_asked", tests},
                {"timed", arguments.has("time")},
                {"properties", Json::array()},
                {"randomise", arguments.has("randomise")},
                {"non_local", {{"jumps", non_local.jumps}, {"traps", non_local.traps}}},
                {"tests", 0},
                {"instructions", 0},
                {"interrupted", false},
                {"failure", nullptr},
                {"honest_denial", nullptr},
                {"warnings", nullptr},
                {"coverage", nullptr},
                {"rules", Json::array()},
                {"settings", settings_json(request.settings)}};
  for (const Property property : kProperties) {
    if (request.properties[property]) check["properties"].push_back(kPropertyKeys[property]);
  }
  const Policy& policy = *request.policy;
  for (const syntax::Rule& rule : policy.source().rules) check["rules"].push_back(rule.name.name);
  for (size_t i = 0; policy.part_count() > 1 && i < policy.part_count(); ++i)
    check["parts"].push_back(policy.part(i).name());
  note_parts_beyond_the_stack(check, policy);
  return check;
}

Json example_json(Tester& tester, u64 test, const Arguments& arguments, std::string& unsaved) {
  const auto example = tester.counterexample(test);
  const std::string policy = arguments.text("policy");
  const std::string name =
      fmt::format("{}-seed{}-test{}", file_name_for(policy), arguments.number("seed"), test);
  Json json = save_and_describe(*example, std::filesystem::path(arguments.text("out")) / name,
                                replay_options(arguments, policy), unsaved);
  json["test"] = test;
  return json;
}

Status report_check(const Json& check, const Arguments& arguments) {
  report_results(arguments, check_text(check), check,
                 "check of " + check.at("policy").get<std::string>(), check_test_cases(check));
  return check_status(check);
}

Status run_check(const Arguments& arguments) {
  using Clock = std::chrono::steady_clock;
  RunRequest request = request_from(arguments, policy_from(arguments.text("policy")));
  request.properties = properties_from(arguments);
  const bool timed = arguments.has("time");
  const u64 seconds = timed ? arguments.number("time", 1) : ~u64{0};
  const u64 tests = std::min(arguments.has("tests") ? arguments.number("tests", 1)
                             : timed                ? kMaxTests
                                                    : kDefaultTests,
                             kMaxTests);
  const Shard shard = Shard::parse(arguments.text("shard"));
  require_writable_results(arguments);

  const auto started = Clock::now();
  const auto go_on = [&] {
    return g_interrupted == 0 &&
           (!timed || std::chrono::duration<double>(Clock::now() - started).count() < seconds);
  };
  const auto block_of = [&](u64 index) { return shard.index + index * shard.count; };
  const auto tests_in = [&](u64 index) {
    return tests_of_block(block_of(index)) & Range{0, tests};
  };
  Tester tester(request, arguments.number("seed"), arguments.has("randomise"));
  Json check = describe_check(request, arguments, tests);
  Json records = Json::array();
  Tally total;
  const Progress progress;
  const auto run_block = [&](u64 index) {
    const Range block = tests_in(index);
    return tester.run(block.begin, block.end, go_on).to_json().dump();
  };
  run_in_order(jobs_from(arguments), shard.share_of(blocks_for(tests)), run_block,
               [&](u64 index, const std::string& text) {
                 Json record = Json::parse(text);
                 const Tally tally = Tally::from_json(record);
                 // Then the worker alone was sent the signal.
                 if (!tally.failing_test && tally.tests < tests_in(index).size() && go_on())
                   g_interrupted = 1;
                 total.add(tally);
                 record["block"] = block_of(index);
                 if (shard.count > 1) records.push_back(std::move(record));
                 progress.show(fmt::format("{} tests passed", fmt::group_digits(total.tests)));
                 return !total.failing_test && go_on();
               });
  progress.show("");

  check["interrupted"] = g_interrupted != 0;
  std::string unsaved;
  if (total.failing_test)
    check["failure"] = example_json(tester, *total.failing_test, arguments, unsaved);
  if (total.first_honest_stop && total.first_honest_stop != total.failing_test) {
    check["honest_denial"] = example_json(tester, *total.first_honest_stop, arguments, unsaved);
  }
  add_totals(check, total);
  if (shard.count > 1)
    check.update(
        {{"shard", {{"index", shard.index}, {"count", shard.count}}}, {"blocks", records}});
  write_all({[&] { report_check(check, arguments); },
             [&] {
               if (!unsaved.empty()) throw InputError(unsaved);
             }});
  return check_status(check);
}

}  // namespace

Status merge_check_shards(const std::vector<Json>& parts, const Arguments& arguments) {
  // The only shard of a split in one is the whole.
  const bool is_whole = parts.size() == 1 && !parts[0].contains("shard");
  for (size_t i = 0; i < parts.size() && !is_whole; ++i)
    require_intact_shard(parts[i], arguments.positional.at(i));
  return report_check(is_whole ? parts[0] : merge_checks(parts), arguments);
}

Command check_command() {
  return {"check",
          "",
          "Test a policy and a tag unit on random programs",
          "pumpsim check --policy ltc:per-depth-tag --core fast --tests 100000 --junit check.xml",
          with_campaign_options({
              policy_option(),
              {"tests", "N", "How many tests to run (default: 10000, or as many as --time allows)"},
              {"time", "SECONDS", "Stop after this long"},
              property_option(),
              {"randomise", "", "Draw stalls and a rule-cache geometry for each test"},
              {"observe", "LIST", "'public' makes every store to public memory an event"},
          }),
          run_check};
}

}  // namespace pumpsim
