#include "pumpsim/testbench/cli/mutant_proofs.hpp"

#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/counterexample_report.hpp"
#include "pumpsim/testbench/campaign/honest_programs.hpp"
#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/proof_options.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/testbench/prove/proof_report.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kHonestPrograms = 2000;

Json killed_by(const char* killer, const Json& found) {
  return {{"verdict", "killed"}, {"killed", 1}, {"killed_by", killer}, {"found", found}};
}

std::string why_inconclusive(const Proof& proof) {
  const auto slice =
      std::ranges::find(proof.slices, SliceResult::Outcome::inconclusive, &SliceResult::outcome);
  return slice == proof.slices.end() ? "not every slice was searched"
                                     : fmt::format("slice {}: {}", slice->name, slice->reason);
}

/// The keys of the row that the search decides.
Json search_mutant(const MutantRow& row, const ProofRequest& request, const Arguments& arguments) {
  Proof proof;
  bool timed_out = false;
  try {
    proof = prove_within(request, time_limit_from(arguments), timed_out);
  } catch (const InputError& refusal) {
    return {{"reason", refusal.what()}};
  } catch (const LimitError& disagreement) {
    return {{"reason", disagreement.what()}, {"found", Json::array({"mismatch"})}};
  }
  Json keys = {{"states", total_states(proof)},
               {"reached_colour_bound",
                std::ranges::any_of(proof.slices, &SliceResult::reached_colour_bound)}};
  if (proof.failure) {
    keys.update(killed_by("search", violated_json(*proof.failure)));
    keys.update({{"slice", failed_slice(proof).name},
                 {"moves", proof.failing_moves},
                 {"median_counterexample", proof.failure->program.lines.size()}});
    if (row.replacement.empty()) keys["elf"] = save_for_mutant(*proof.failure, row, arguments);
  } else if (proof.status() == Status::ok) {
    keys.update({{"verdict", "passed"}, {"survived", true}});
  } else {
    keys["reason"] = timed_out ? "the search ran out of --time" : why_inconclusive(proof);
  }
  return keys;
}

std::string row_outcome_text(const Json& row) {
  if (row.at("verdict") == "passed") return "passed at the bounds";
  if (row.at("verdict") != "killed") return "inconclusive";
  if (row.at("killed_by") != "search") return "killed: stops an honest program";
  return fmt::format("killed by the search: {}",
                     fmt::join(row.at("found").get<std::vector<std::string>>(), " "));
}

std::string mutant_proof_table(const Json& rows) {
  const size_t width = std::max(mutant_name_width(rows), std::string_view("mutant").size());
  size_t slice_width = std::string_view("slice").size();
  for (const Json& row : rows) slice_width = std::max(slice_width, row.value("slice", "").size());
  const auto line = [&](const std::string& name, const std::string& slice, const auto&... rest) {
    return fmt::format("{:<{}} {:<{}} {:>11} {:>5} {:>4} {:>7}  {}\n", name, width, slice,
                       slice_width, rest...);
  };
  std::string text = line("mutant", "slice", "states", "moves", "size", "seconds", "result");
  for (const Json& row : rows) {
    const bool has_program = row.contains("moves");
    text += line(mutant_row_name(row), row.value("slice", ""), grouped(row.at("states")),
                 has_program ? std::to_string(row.at("moves").size()) : "",
                 has_program ? row.at("median_counterexample").dump() : "",
                 fmt::format("{:.1f}", row.at("seconds").get<double>()), row_outcome_text(row));
  }
  return text;
}

/// "--granules 1 --depth 2 --colours 5, over all slices"
std::string searched_text(const Json& proof) {
  const std::vector<std::string> slices = proof.at("slices_asked");
  return fmt::format("{}, over {}", bounds_text(proof.at("bounds")),
                     proof.at("slices_left_out").empty()
                         ? "all slices"
                         : fmt::format("only these slices: {}", fmt::join(slices, ", ")));
}

}  // namespace

Json describe_mutant_proofs(const Arguments& arguments) {
  Json proof = proof_limits_json(proof_request_from(arguments), time_limit_from(arguments));
  proof["honest_programs"] = arguments.has("auto") ? kHonestPrograms : 0;
  return proof;
}

Json prove_mutant(const MutantRow& row, const Arguments& arguments,
                  const std::vector<SettingText>& changes, u64 processes) {
  const auto started = std::chrono::steady_clock::now();
  ProofRequest request = proof_request_from(arguments);
  request.run = request_from(arguments, row.policy, changes);
  request.run.properties = row.properties();
  request.memory_limit_bytes /= processes;

  Json summary = {{"mutant", row.policy->name()},
                  {"aim", row.aim},
                  {"verdict", "inconclusive"},
                  {"killed", 0},
                  {"survived", false},
                  {"killed_by", nullptr},
                  {"found", Json::array()},
                  {"median_counterexample", nullptr},
                  {"states", 0},
                  {"reached_colour_bound", false},
                  {"memory_limit_bytes", request.memory_limit_bytes}};
  // To the search, a policy that stops too much is only the safer for it.
  const bool is_derived = !row.replacement.empty();
  if (is_derived && stops_an_honest_program(request.run, arguments.number("seed"), kHonestPrograms,
                                            [] { return g_interrupted == 0; })) {
    summary.update(killed_by("honest program", Json::array({"denies-honest-code"})));
  } else {
    summary.update(search_mutant(row, request, arguments));
  }
  summary["seconds"] =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
  if (is_derived) summary["rule"] = row.replacement;
  return summary;
}

std::string mutant_proofs_text(const Json& result) {
  const Json &rows = result.at("mutants"), &proof = result.at("proof");
  std::string survivors, undecided;
  u64 killed = 0, least_memory = proof.at("memory_limit_bytes");
  for (const Json& row : rows) {
    least_memory = std::min<u64>(least_memory, row.at("memory_limit_bytes"));
    if (row.at("verdict") == "killed") {
      ++killed;
    } else if (row.at("verdict") == "passed") {
      survivors += fmt::format(
          "  {}{}\n", mutant_row_name(row),
          row.at("reached_colour_bound") ? " (the colour bound cut programs short)" : "");
    } else {
      undecided +=
          fmt::format("  {}: {}\n", mutant_row_name(row), row.at("reason").get<std::string>());
    }
  }
  const auto mebibytes = [](double bytes) { return bytes / (1 << 20); };
  return fmt::format(
      "{}\nThe bounds: {}.\n"
      "Each search has one thread, and those that run at once share {:.0f} MiB: at least {:.1f} "
      "each.\n"
      "States are of all slices up to the first failure; size is the shrunk counterexample's "
      "length.\n{}{}{}",
      mutant_proof_table(rows), searched_text(proof), mebibytes(proof.at("memory_limit_bytes")),
      mebibytes(least_memory),
      killed == rows.size() ? "Every mutant was killed.\n"
                            : fmt::format("Killed: {} of {}.\n", killed, rows.size()),
      survivors.empty() ? "" : "Survivors, with no counterexample at those bounds:\n" + survivors,
      undecided.empty() ? "" : "Inconclusive, so neither killed nor passed:\n" + undecided);
}

std::vector<TestCase> mutant_proof_test_cases(const Json& result) {
  std::vector<TestCase> cases;
  for (const Json& row : result.at("mutants")) {
    TestCase& test = cases.emplace_back(TestCase{mutant_row_name(row)});
    if (row.at("verdict") == "killed") continue;
    test.outcome = TestCase::Outcome::failed;
    test.message =
        row.at("verdict") == "passed"
            ? "the mutant survived: no counterexample at " + searched_text(result.at("proof"))
            : "inconclusive: " + row.at("reason").get<std::string>();
  }
  return cases;
}

}  // namespace pumpsim
