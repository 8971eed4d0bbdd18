#include "pumpsim/testbench/prove/prover.hpp"

#include <fmt/format.h>

#include <chrono>

#include "pumpsim/testbench/prove/confirmation.hpp"
#include "pumpsim/testbench/prove/search.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using namespace proof;
using Outcome = SliceResult::Outcome;

/// The lookups in which the fact `target` is the address of a function, or no address at all.
constexpr OpgroupSet kModelledTargets = {Opgroup::call,      Opgroup::tailcall,
                                         Opgroup::pass_reg,  Opgroup::pass_slot,
                                         Opgroup::drop_slot, Opgroup::alloc_public};
/// After so many traces that the monitor does not confirm, a search gives up.
constexpr u64 kMaxUnconfirmedCoarse = 32, kMaxUnconfirmedExact = 4096;

bool tells_objects_apart(const Policy& policy) {
  return !policy.clauses(Opgroup::promote).empty() ||
         policy.tests_flag(Opgroup::alloc_public, Flag::object) ||
         policy.tests_flag(Opgroup::alloc_public, Flag::irregular);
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
  explicit Prover(const ProofRequest& request)
      : request_(request),
        model_(*request.run.policy, request.run.settings.tag_unit.tags,
               request.run.settings.sharing == Sharing::provenance, request.run.properties,
               request.bounds.colours),
        tells_functions_apart_(
            !(model_.sorts.target_readers() - OpgroupSet{Opgroup::alloc_public}).empty()),
        confirmation_(request.run) {
    coverage_.rules_fired.resize(model_.policy.source().rules.size());
  }

  Proof run() && {
    std::list<Slice> slices = make_slices(request_.bounds, tells_functions_apart_ ? 2 : 1);
    slices.remove_if([&](const Slice& slice) {
      return !request_.slices.empty() && std::ranges::count(request_.slices, slice.name) == 0;
    });
    for (const Slice& slice : slices) {
      SliceResult& result = proof_.slices.emplace_back(describe(slice));
      if (!slice.is_about_pointers || model_.has_objects || tells_objects_apart(model_.policy))
        continue;
      result.outcome = Outcome::not_needed;
      result.reason = "neither the policy nor monitor.sharing tells an object from public memory";
    }
    // Exact values cost far more states, so they wait until no slice has failed without them.
    for (const Precision precision : {Precision::coarse, Precision::exact}) {
      auto result = proof_.slices.begin();
      for (auto slice = slices.begin(); slice != slices.end(); ++slice, ++result) {
        if (result->outcome == Outcome::not_searched && !proof_.failure && goes_on())
          search(*slice, precision, *result);
      }
    }
    proof_.rules_fired.assign(coverage_.rules_fired.begin(), coverage_.rules_fired.end());
    add_warnings();
    return std::move(proof_);
  }

 private:
  bool goes_on() const { return !request_.go_on || request_.go_on(); }

  /// Leaves the slice not searched if it needs exact values.
  void search(const Slice& slice, Precision precision, SliceResult& result) {
    const auto started = std::chrono::steady_clock::now();
    TagGraph graph(model_, slice, request_.threads);
    Search search(model_, slice, graph, precision, request_.threads);
    const bool is_exact = precision == Precision::exact;
    const u64 max_unconfirmed = is_exact ? kMaxUnconfirmedExact : kMaxUnconfirmedCoarse;
    u64 unconfirmed = 0;
    Search::Trace first_unconfirmed;
    std::string cut_short;
    while (!search.is_finished() && !proof_.failure &&
           unconfirmed < (is_exact ? max_unconfirmed : 1)) {
      if (!goes_on()) cut_short = "it was interrupted, or ran out of time";
      if (search.bytes() > request_.memory_limit_bytes || search.states() > kNoState / 2)
        cut_short = "it ran out of memory";
      if (!cut_short.empty()) break;
      for (const Search::Trace& trace : search.advance()) {
        if (unconfirmed == max_unconfirmed || !goes_on()) break;
        proof_.failure = confirmation_.counterexample(slice, graph.steps_of(trace));
        if (proof_.failure) {
          proof_.failing_moves = words_of(slice, trace);
          break;
        }
        if (unconfirmed++ == 0) first_unconfirmed = trace;
      }
      // A trace that was passed over for want of time must not go unnoticed.
      if (!proof_.failure && !goes_on()) cut_short = "it was interrupted, or ran out of time";
      if (request_.on_progress)
        request_.on_progress(slice.name, search.states(), search.distance());
    }

    search.debug();  // DEBUG
    const Coverage coverage = graph.coverage();
    coverage_.add(coverage);
    result.states = search.states();
    result.moves_deep = search.distance();
    result.reached_colour_bound = coverage.reached_colour_bound;
    result.seconds +=
        std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
    if (proof_.failure) {
      result.outcome = Outcome::failed;
    } else if (unconfirmed == 0 || is_exact) {
      result.reason =
          unconfirmed != 0
              ? fmt::format(
                    "the monitor confirmed no violation in {} suspect programs. The first: {}",
                    unconfirmed, fmt::join(words_of(slice, first_unconfirmed), "; "))
          : !cut_short.empty() ? cut_short
                               : gap_in_model(search, coverage);
      result.outcome = result.reason.empty() ? Outcome::passed : Outcome::inconclusive;
    }
  }

  /// Why a search that found nothing is no pass, if it is not.
  std::string gap_in_model(const Search& search, const Coverage& coverage) const {
    if (search.has_lost_control())
      return "the policy lets a return go astray, and what follows is outside the model: check "
             "wbcf too";
    if (coverage.reached_colour_bound && model_.tags.wrap_colours) {
      return fmt::format("colours wrap after {}, which is beyond --colours {}",
                         model_.wrapped(~u64{0}), model_.highest_colour);
    }
    for (const OpgroupInfo& group : kOpgroups) {
      const bool was_looked_up = coverage.lookups[static_cast<size_t>(group.group)] != 0;
      if (was_looked_up && (model_.sorts.target_readers() - kModelledTargets).contains(group.group))
        return fmt::format("a rule on {} reads `target`, which the model has only for calls",
                           group.name);
    }
    return "";
  }

  static std::vector<std::string> words_of(const Slice& slice, const Search::Trace& trace) {
    std::vector<std::string> words;
    for (const u16 move : trace) words.push_back(slice.moves[move].words);
    return words;
  }

  void add_warnings() {
    if (proof_.status() != Status::ok) return;
    if (!coverage_.has_returned)
      proof_.warnings.emplace_back(
          "the policy lets no call return, which satisfies every property");
    if (tells_functions_apart_)
      proof_.warnings.emplace_back(
          "the policy tells functions apart, and the programs have only two");
    if (model_.tags.wrap_colours)
      proof_.warnings.emplace_back("colours may wrap in programs beyond the bounds");
  }

  const ProofRequest& request_;
  Model model_;
  bool tells_functions_apart_;
  Confirmation confirmation_;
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
  return Prover(request).run();
}

std::vector<std::string> slice_names() {
  std::vector<std::string> names;
  for (const Slice& slice : make_slices({}, 1)) names.push_back(slice.name);
  return names;
}

std::vector<std::string> outside_the_model() {
  return {"programs that need the moves of two slices, or more granules, registers or depth",
          "the labeller, and labels that free another function's stack or make a callee-saved "
          "register a result",
          "start-up code, traps and their handlers, HTIF calls and peripherals",
          "the core, the rule caches and the shortcuts, which `check` tests",
          "whether the policy lets honest programs run, which `check` tests too"};
}

}  // namespace pumpsim
