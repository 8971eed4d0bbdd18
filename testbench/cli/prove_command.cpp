#include <fmt/format.h>

#include <chrono>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/counterexample_report.hpp"
#include "pumpsim/testbench/campaign/progress.hpp"
#include "pumpsim/testbench/cli/campaign_options.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/cli/proof_options.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/testbench/prove/proof_report.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

Proof prove_with_progress(ProofRequest request, std::optional<u64> seconds, bool& timed_out) {
  using Clock = std::chrono::steady_clock;
  static constexpr std::chrono::milliseconds kBetweenUpdates{100};
  const Progress progress;
  Clock::time_point due;
  request.on_progress = [&](const std::string& slice, u64 states, unsigned moves_deep) {
    if (Clock::now() < due) return;
    due = Clock::now() + kBetweenUpdates;
    progress.show(fmt::format("{}: {}, {} deep", slice, counted(states, "state"),
                              counted(moves_deep, "move")));
  };
  return prove_within(std::move(request), seconds, timed_out);
}

Json proof_failure_json(const Proof& proof, const Arguments& arguments, std::string& unsaved) {
  const std::string policy = arguments.text("policy");
  const std::string& slice = failed_slice(proof).name;
  const auto stem =
      std::filesystem::path(arguments.text("out")) / (file_name_for(policy) + "-" + slice);
  Json failure =
      save_and_describe(*proof.failure, stem, replay_options(arguments, policy), unsaved);
  failure.update({{"slice", slice}, {"moves", proof.failing_moves}});
  return failure;
}

Status run_proof(const Arguments& arguments) {
  ProofRequest request = proof_request_from(arguments);
  request.run = request_from(arguments, policy_from(arguments.text("policy")));
  request.run.properties = properties_from(arguments);
  request.threads = jobs_from(arguments);
  const std::optional<u64> seconds = time_limit_from(arguments);
  require_writable_results(arguments);

  Proof proof;
  bool timed_out = false;
  try {
    proof = prove_with_progress(request, seconds, timed_out);
  } catch (const LimitError& disagreement) {
    print_to(stderr, fmt::format("pumpsim: {}\n", disagreement.what()));
    return Status::mismatch;
  }

  Json result = proof_json(request, seconds, proof);
  const bool is_inconclusive = proof.status() == Status::limit;
  result["interrupted"] = is_inconclusive && g_interrupted != 0;
  result["timed_out"] = is_inconclusive && timed_out;
  std::string unsaved;
  if (proof.failure) result["failure"] = proof_failure_json(proof, arguments, unsaved);
  write_all({[&] {
               report_results(arguments, proof_text(result), result, proof_title(result),
                              proof_test_cases(result));
             },
             [&] {
               if (!unsaved.empty()) throw InputError(unsaved);
             }});
  return proof.status();
}

}  // namespace

Command prove_command() {
  std::vector<Option> options = {policy_option(), property_option()};
  const std::vector<Option> running = {
      counterexample_folder_option(), {"jobs", "N", "Threads to use (default: one for each core)"}};
  for (const auto& more : {proof_options(), running, setting_options(), result_file_options()})
    options.insert(options.end(), more.begin(), more.end());
  return {"prove",
          "",
          "Search every program within bounds for one that breaks a policy",
          "pumpsim prove --policy ltc:per-depth-tag --depth 3 --junit proof.xml",
          options,
          run_proof};
}

}  // namespace pumpsim
