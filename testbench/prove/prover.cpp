#include "pumpsim/testbench/prove/prover.hpp"

#include "pumpsim/testbench/prove/parts.hpp"
#include "pumpsim/testbench/prove/slice_proof.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using namespace proof;
using Outcome = SliceResult::Outcome;

/// Most counterexamples lie among the first states of their slice.
constexpr u64 kFirstStates = 50'000;

bool tells_objects_apart(const Policy& policy) {
  return !policy.clauses(Opgroup::promote).empty() ||
         policy.tests_flag(Opgroup::alloc_public, Flag::object) ||
         policy.tests_flag(Opgroup::alloc_public, Flag::irregular);
}

/// Empty if it is needed.
std::string why_not_needed(const Model& model, const Slice& slice) {
  if (slice.is_about_pointers && !model.has_objects && !tells_objects_apart(model.policy))
    return "neither the policy nor monitor.sharing tells an object from public memory";
  if (slice.needs && model.policy.clauses(*slice.needs).empty()) {
    return "the policy has no rule on " + std::string(info(*slice.needs).name) +
           ", so a pass says nothing of programs that need one";
  }
  return "";
}

/// By rule: whether only the unwinder's lookups can fire it. No move enters the unwinder.
std::vector<bool> rules_of_unwinder(const Policy& policy) {
  std::vector<bool> found(policy.source().rules.size());
  for (const bool of_unwinder : {true, false}) {
    for (const OpgroupInfo& row : kOpgroups) {
      if (of_unwinder != kOpgroupsOfUnwinder.contains(row.group)) continue;
      for (const Clause& clause : policy.clauses(row.group))
        found[clause.action.rule] = of_unwinder;
    }
  }
  return found;
}

SliceResult describe(const Slice& slice) {
  SliceResult result{slice.name, slice.about, static_cast<unsigned>(slice.scope.granules()),
                     slice.depth};
  for (const Reg r : slice.scope.registers)
    result.registers.emplace_back(r == kCsr ? "mscratch" : reg::name(r));
  result.moves = slice.moves.size();
  return result;
}

class Prover {
 public:
  Prover(const ProofRequest& request, size_t part)
      : request_(request),
        model_(request.run.policy->part(part), request.run.settings.tag_unit.tags,
               request.run.settings.sharing == Sharing::provenance, request.run.properties,
               request.bounds),
        slices_(make_slices(request.bounds, model_.tells_functions_apart() ? 2 : 1)) {
    proof_.part = part;
    coverage_.rules_fired.resize(model_.policy.source().rules.size());
    for (const Slice& slice : slices_) {
      if (!request.slices.empty() && std::ranges::count(request.slices, slice.name) == 0) continue;
      SliceResult& result = proof_.slices.emplace_back(describe(slice));
      if (request.slices.empty()) result.reason = why_not_needed(model_, slice);
      if (result.reason.empty()) {
        open_.push_back({&slice, proof_.slices.size() - 1});
      } else {
        result.outcome = Outcome::not_needed;
      }
    }
  }

  Proof run() && {
    // Precision costs states, so each step up waits until no slice has failed without it.
    for (const Precision precision : kPrecisions) {
      for (const u64 max_states : {kFirstStates, ~u64{0}}) {
        for (auto task = open_.begin(); task != open_.end() && goes_on();) {
          if (task->precision == precision) work_on(*task, max_states);
          task = task->slice == nullptr ? open_.erase(task) : std::next(task);
        }
      }
    }
    proof_.rules_fired.assign(coverage_.rules_fired.begin(), coverage_.rules_fired.end());
    proof_.rules_of_unwinder = rules_of_unwinder(model_.policy);
    withhold_passes();
    add_warnings();
    return std::move(proof_);
  }

 private:
  struct Task {
    const Slice* slice;  ///< Null once it is done.
    size_t result;
    Precision precision = Precision::coarse;
    std::unique_ptr<SliceProof> paused{};
  };

  bool goes_on() const { return !proof_.failure && (!request_.go_on || request_.go_on()); }

  u64 paused_bytes() const {
    u64 bytes = 0;
    for (const Task& task : open_) bytes += task.paused ? task.paused->bytes() : 0;
    return bytes;
  }

  void work_on(Task& task, u64 max_states) {
    std::unique_ptr<SliceProof> proof =
        task.paused ? std::move(task.paused)
                    : std::make_unique<SliceProof>(request_, model_, *task.slice, task.precision);
    while (!proof->is_over() && proof->states() < max_states) {
      // Those that wait can start again, so each slice has all of the memory if it needs it.
      if (proof->bytes() + paused_bytes() > request_.memory_limit_bytes / 2) {
        for (Task& other : open_) other.paused.reset();
      }
      proof->advance();
    }
    if (!proof->is_over()) {
      task.paused = std::move(proof);
      return;
    }
    coverage_.add(proof->coverage());
    if (proof->needs_more_precision()) {
      task.precision = kPrecisions.at(static_cast<size_t>(task.precision) + 1);
      return;
    }
    proof->conclude(proof_.slices[task.result], proof_);
    task.slice = nullptr;
  }

  void withhold_passes() {
    const std::string why = why_no_proof(*request_.run.policy, proof_.part);
    for (SliceResult& slice : proof_.slices) {
      if (why.empty() || slice.outcome != Outcome::passed) continue;
      slice.outcome = Outcome::inconclusive;
      slice.reason = "no counterexample was found, but " + why;
    }
  }

  void add_warnings() {
    if (proof_.status() != Status::ok) return;
    if (!coverage_.has_returned)
      proof_.warnings.emplace_back(
          "the policy lets no call return, which satisfies every property");
    if (model_.tells_functions_apart())
      proof_.warnings.emplace_back(
          "the policy tells functions apart, and the programs have only two");
    if (model_.tags.wrap_colours)
      proof_.warnings.emplace_back("colours may wrap in programs beyond the bounds");
  }

  const ProofRequest& request_;
  Model model_;
  std::list<Slice> slices_;
  std::list<Task> open_;
  Coverage coverage_;
  Proof proof_;
};

}  // namespace

Status Proof::status() const {
  if (failure) return Status::violated;
  const auto is_settled = [](const SliceResult& slice) {
    return slice.outcome == Outcome::passed || slice.outcome == Outcome::not_needed;
  };
  return std::ranges::all_of(slices, is_settled) ? Status::ok : Status::limit;
}

Proof prove(const ProofRequest& request) {
  if (request.run.settings.tag_unit.tags.continue_on_deny)
    throw InputError("prove needs a machine that stops at a denial");
  std::optional<Proof> first;
  for (const size_t part : parts_to_search(*request.run.policy)) {
    Proof proof = Prover(request, part).run();
    if (proof.status() != Status::limit) return proof;
    if (!first) first = std::move(proof);
  }
  return std::move(*first);
}

std::vector<std::string> slice_names() {
  std::vector<std::string> names;
  for (const Slice& slice : make_slices({}, 1)) names.push_back(slice.name);
  return names;
}

std::vector<std::string> outside_the_model() {
  return {"programs that need the moves of two slices, or other registers, more granules or depth",
          "the labeller, and labels that lie, as by freeing another function's stack",
          "start-up code and its trap handlers, HTIF calls, peripherals and --observe public",
          "the unwinder, and a choice among several offers of one place",
          "the core, the rule caches and the shortcuts, which `check` tests",
          "whether the policy lets honest programs run, which `check` tests too"};
}

}  // namespace pumpsim
