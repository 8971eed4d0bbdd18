#include "pumpsim/testbench/prove/proof_report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <span>
#include <sstream>

#include "pumpsim/testbench/campaign/beyond_the_stack.hpp"
#include "pumpsim/testbench/campaign/counterexample_report.hpp"
#include "pumpsim/testbench/campaign/hashes.hpp"
#include "pumpsim/testbench/report/text.hpp"

namespace pumpsim {
namespace {

using NameList = std::vector<std::string>;

constexpr size_t kReportColumns = 110;

Json slice_json(const SliceResult& slice) {
  return {{"name", slice.name},
          {"about", slice.about},
          {"granules", slice.granules},
          {"depth", slice.depth},
          {"registers", slice.registers},
          {"moves", slice.moves},
          {"outcome", kSliceOutcomeNames.at(static_cast<size_t>(slice.outcome))},
          {"reason", slice.reason},
          {"states", slice.states},
          {"moves_deep", slice.moves_deep},
          {"reached_colour_bound", slice.reached_colour_bound},
          {"seconds", slice.seconds}};
}

std::string joined(const Json& names, std::string_view separator = ", ") {
  return fmt::format("{}", fmt::join(names.get<NameList>(), separator));
}

bool lists(const Json& names, const Json& name) {
  return std::find(names.begin(), names.end(), name) != names.end();
}

NameList slices_with(const Json& proof, const char* key, const Json& value) {
  NameList names;
  for (const Json& slice : proof.at("slices")) {
    if (slice.at(key) == value) names.push_back(slice.at("name"));
  }
  return names;
}

/// A report_row that goes on over as many lines as it needs.
std::string wrapped_row(std::string_view label, const std::string& text) {
  std::string rows, line;
  std::istringstream words(text);
  for (std::string word; words >> word;) {
    const std::string longer = line.empty() ? word : fmt::format("{} {}", line, word);
    const bool fits = report_row(label, longer).size() <= kReportColumns;
    if (!fits && !line.empty()) rows += report_row(std::exchange(label, ""), line);
    line = fits ? longer : word;
  }
  return rows + report_row(label, line);
}

std::string proof_headline(const Json& proof) {
  if (const Json& failure = proof.at("failure"); !failure.is_null()) {
    return fmt::format("FAILED in slice {}: {} violated in {}; {}",
                       failure.at("slice").get<std::string>(), joined(failure.at("properties")),
                       counted(failure.at("moves").size(), "move"),
                       counted(failure.at("instructions"), "instruction"));
  }
  if (proof.at("verdict") != "passed") {
    return fmt::format("INCONCLUSIVE: {}", proof.at("interrupted") ? "the search was interrupted"
                                           : proof.at("timed_out")
                                               ? "the search ran out of --time"
                                               : "not every slice was searched to a verdict");
  }
  return "no counterexample within the bounds of these slices";
}

/// Of the slices that were searched, or of the one that failed.
std::string slice_table(const Json& proof) {
  std::vector<Json> slices;
  size_t name_width = std::string_view("slice").size();
  size_t register_width = std::string_view("registers").size();
  for (const Json& slice : proof.at("slices")) {
    if (slice.at("outcome") == "not searched" || slice.at("outcome") == "not needed") continue;
    if (!proof.at("failure").is_null() && slice.at("outcome") != "failed") continue;
    slices.push_back(slice);
    name_width = std::max(name_width, slice.at("name").get<std::string>().size());
    register_width = std::max(register_width, joined(slice.at("registers"), " ").size());
  }
  const auto line = [&](const std::string& name, const auto& granules, const auto& depth,
                        const std::string& registers, const auto&... rest) {
    return fmt::format("  {:<{}}  {:>8}  {:>5}  {:<{}}  {:>11}  {:>7}  {}\n", name, name_width,
                       granules, depth, registers, register_width, rest...);
  };
  std::string text = line("slice", "granules", "depth", "registers", "states", "seconds", "result");
  for (const Json& slice : slices) {
    text += line(slice.at("name"), slice.at("granules").dump(), slice.at("depth").dump(),
                 joined(slice.at("registers"), " "), grouped(slice.at("states")),
                 fmt::format("{:.1f}", slice.at("seconds").get<double>()),
                 slice.at("outcome").get<std::string>());
  }
  return slices.empty() ? "" : text;
}

/// One row for each reason that slices with this outcome give.
std::string reason_rows(const Json& proof, const char* outcome) {
  std::map<std::string, NameList> by_reason;
  for (const Json& slice : proof.at("slices")) {
    if (slice.at("outcome") == outcome) by_reason[slice.at("reason")].push_back(slice.at("name"));
  }
  std::string text;
  for (const auto& [reason, names] : by_reason)
    text += wrapped_row(outcome, joined(names) + (reason.empty() ? "" : ": " + reason));
  return text;
}

std::string properties_row(const Json& proof) {
  NameList others;
  for (const Property property : kProperties) {
    if (!lists(proof.at("properties"), kPropertyKeys[property]))
      others.emplace_back(kPropertyKeys[property]);
  }
  return wrapped_row("properties", joined(proof.at("properties")) +
                                       (others.empty() ? "" : "; not checked: " + joined(others)));
}

std::string rules_row(const Json& proof) {
  constexpr size_t kMostNamed = 24;
  NameList never = proof.at("coverage").at("rules_never_fired");
  const size_t trusted = proof.at("coverage").at("rules_of_unwinder").size();
  const size_t rules = proof.at("rules").size() - trusted, unfired = never.size();
  const std::string apart =
      trusted == 0
          ? ""
          : fmt::format(", apart from {} that only the trusted unwinder can fire", trusted);
  if (unfired > kMostNamed) {
    never.resize(kMostNamed);
    never.push_back(fmt::format("and {} more, which --json lists", unfired - kMostNamed));
  }
  return wrapped_row("rules fired", fmt::format("{} of {}{}{}{}", rules - unfired, rules, apart,
                                                never.empty() ? "" : "; never: ", joined(never)));
}

/// What a search with no counterexample did and did not cover.
std::string extent_rows(const Json& proof) {
  const std::string left_out = joined(proof.at("slices_left_out"));
  const std::string cut_short = joined(slices_with(proof, "reached_colour_bound", true));
  std::string text = report_row("states", grouped(proof.at("states"))) +
                     reason_rows(proof, "not searched") + reason_rows(proof, "not needed");
  if (!left_out.empty()) text += wrapped_row("left out", "by --slice: " + left_out);
  text += properties_row(proof);
  if (!cut_short.empty()) {
    text += wrapped_row("colours",
                        fmt::format("programs that need a colour above {} were cut short in: {}",
                                    proof.at("bounds").at("colours").get<u64>(), cut_short));
  }
  return text + rules_row(proof) +
         wrapped_row("not covered", joined(proof.at("outside_the_model"), "; "));
}

std::string part_text(const Json& proof) {
  const std::string searched = "the search was of " + proof.at("part").get<std::string>();
  if (proof.at("verdict") == "failed")
    return searched + ", and the counterexample is confirmed under the whole composite";
  return proof.at("verdict") == "passed"
             ? searched + "; the other parts change no value, so they can only stop a run sooner"
             : searched;
}

std::string moves_rows(const Json& failure) {
  std::string text;
  unsigned number = 0;
  for (const Json& move : failure.at("moves"))
    text += wrapped_row(fmt::format("move {}", ++number), move);
  return text;
}

// A viewer shows a suite with only skipped cases as a pass, so what is inconclusive fails.

TestCase slice_case(const Json& proof, const Json& slice) {
  using Outcome = TestCase::Outcome;
  const std::string name = "slice " + slice.at("name").get<std::string>();
  const std::string outcome = slice.at("outcome"), reason = slice.at("reason");
  if (outcome == "passed") return {name};
  if (outcome == "failed") return {name, Outcome::failed, proof_text(proof)};
  return {name, outcome == "inconclusive" ? Outcome::failed : Outcome::skipped,
          outcome + (reason.empty() ? "" : ": " + reason)};
}

TestCase property_case(const Json& proof, const std::string& name) {
  using Outcome = TestCase::Outcome;
  const Json& failure = proof.at("failure");
  if (!failure.is_null() && lists(failure.at("properties"), name))
    return {name, Outcome::failed, proof_text(proof)};
  if (!lists(proof.at("properties"), name)) return {name, Outcome::skipped, "not checked"};
  if (!failure.is_null()) return {name, Outcome::skipped, "the search ended at a counterexample"};
  if (proof.at("verdict") != "passed") return {name, Outcome::failed, proof_text(proof)};
  if (slices_with(proof, "outcome", "passed").empty())
    return {name, Outcome::skipped, proof_headline(proof)};
  return {name};
}

}  // namespace

Json proof_limits_json(const ProofRequest& request, std::optional<u64> seconds) {
  const Bounds& bounds = request.bounds;
  const Json asked = request.slices.empty() ? slice_names() : request.slices;
  NameList left_out = slice_names();
  std::erase_if(left_out, [&](const std::string& name) { return lists(asked, name); });
  return {{"bounds",
           {{"granules", bounds.granules}, {"depth", bounds.depth}, {"colours", bounds.colours}}},
          {"slices_asked", asked},
          {"slices_left_out", left_out},
          {"memory_limit_bytes", request.memory_limit_bytes},
          {"time_limit_seconds", seconds ? Json(*seconds) : Json()}};
}

std::string bounds_text(const Json& bounds) {
  return fmt::format("--granules {} --depth {} --colours {}", bounds.at("granules").get<u64>(),
                     bounds.at("depth").get<u64>(), bounds.at("colours").get<u64>());
}

const SliceResult& failed_slice(const Proof& proof) {
  const auto found =
      std::ranges::find(proof.slices, SliceResult::Outcome::failed, &SliceResult::outcome);
  return proof.slices.at(found - proof.slices.begin());
}

u64 total_states(const Proof& proof) {
  u64 states = 0;
  for (const SliceResult& slice : proof.slices) states += slice.states;
  return states;
}

Json proof_json(const ProofRequest& request, std::optional<u64> seconds, const Proof& proof) {
  const Policy& policy = *request.run.policy;
  NameList properties, rules, never_fired, of_unwinder;
  for (const Property property : kProperties) {
    if (request.run.properties[property]) properties.emplace_back(kPropertyKeys[property]);
  }
  for (const syntax::Rule& rule :
       std::span(policy.source().rules)
           .subspan(policy.first_rule(proof.part), policy.part(proof.part).source().rules.size())) {
    const auto is_among = [&](const std::vector<bool>& set) {
      return rules.size() < set.size() && set[rules.size()];
    };
    if (!is_among(proof.rules_fired))
      (is_among(proof.rules_of_unwinder) ? of_unwinder : never_fired).push_back(rule.name.name);
    rules.push_back(rule.name.name);
  }
  Json slices = Json::array();
  for (const SliceResult& slice : proof.slices) slices.push_back(slice_json(slice));

  Json json = {{"format", kResultFormat},
               {"version", version()},
               {"command", "prove"},
               {"policy", policy.name()},
               {"policy_digest", fmt::format("{:016x}", hash_of_policy(policy))},
               {"properties", properties}};
  json.update(proof_limits_json(request, seconds));
  json.update(
      {{"verdict", proof.status() == Status::ok ? "passed"
                   : proof.failure              ? "failed"
                                                : "inconclusive"},
       {"interrupted", false},
       {"timed_out", false},
       {"slices", slices},
       {"states", total_states(proof)},
       {"rules", rules},
       {"coverage", {{"rules_never_fired", never_fired}, {"rules_of_unwinder", of_unwinder}}},
       {"outside_the_model", outside_the_model()},
       {"warnings", proof.warnings},
       {"failure", nullptr},
       {"settings", settings_json(request.run.settings)}});
  if (policy.part_count() > 1) json["part"] = policy.part(proof.part).name();
  note_parts_beyond_the_stack(json, policy);
  return json;
}

std::string proof_title(const Json& proof) {
  return fmt::format("prove of {} ({})", proof.at("policy").get<std::string>(),
                     bounds_text(proof.at("bounds")));
}

std::string proof_text(const Json& proof) {
  const Json& failure = proof.at("failure");
  std::string text = fmt::format("prove of {}: {}\n", proof.at("policy").get<std::string>(),
                                 proof_headline(proof)) +
                     slice_table(proof) + "\n" + reason_rows(proof, "inconclusive") +
                     (failure.is_null() ? extent_rows(proof) : moves_rows(failure));
  if (proof.contains("part")) text += wrapped_row("part", part_text(proof));
  if (const std::string scope = beyond_the_stack_text(proof); !scope.empty())
    text += wrapped_row("scope", scope);
  for (const Json& warning : proof.at("warnings")) text += wrapped_row("warning", warning);
  return failure.is_null() ? text : text + counterexample_text(failure);
}

std::vector<TestCase> proof_test_cases(const Json& proof) {
  std::vector<TestCase> cases;
  for (const Json& slice : proof.at("slices")) cases.push_back(slice_case(proof, slice));
  for (const Json& name : proof.at("slices_left_out")) {
    cases.push_back(
        {"slice " + name.get<std::string>(), TestCase::Outcome::skipped, "left out by --slice"});
  }
  for (const Property property : kProperties)
    cases.push_back(property_case(proof, std::string(kPropertyKeys[property])));
  return cases;
}

}  // namespace pumpsim
