#include "pumpsim/testbench/prove/slice_proof.hpp"

#include <fmt/format.h>

#include <chrono>

namespace pumpsim::proof {
namespace {

/// The lookups in which the fact `target` is the address of a function, or no address at all.
constexpr OpgroupSet kModelledTargets = {Opgroup::call,      Opgroup::tailcall,
                                         Opgroup::pass_reg,  Opgroup::pass_slot,
                                         Opgroup::drop_slot, Opgroup::alloc_public};

/// After so many traces that the monitor does not confirm, a search gives up.
u64 max_unconfirmed(Precision precision) { return precision == Precision::exact ? 4096 : 32; }

}  // namespace

SliceProof::SliceProof(const ProofRequest& request, const Model& model, const Slice& slice,
                       Precision precision)
    : request_(request),
      model_(model),
      slice_(slice),
      precision_(precision),
      confirmation_(request.run),
      graph_(model, slice, request.threads),
      search_(model, slice, graph_, precision, request.threads) {}

bool SliceProof::needs_more_precision() const {
  return precision_ != Precision::exact && unconfirmed_ != 0 && !failure_ && cut_short_.empty();
}

bool SliceProof::is_over() const {
  return search_.is_finished() || failure_ || !cut_short_.empty() || needs_more_precision() ||
         unconfirmed_ == max_unconfirmed(precision_);
}

bool SliceProof::goes_on() {
  if (request_.go_on && !request_.go_on()) cut_short_ = "it was interrupted, or ran out of time";
  return cut_short_.empty();
}

void SliceProof::advance() {
  if (bytes() > request_.memory_limit_bytes || states() > kNoState / 2)
    cut_short_ = "it ran out of memory";
  if (!goes_on()) return;
  const auto started = std::chrono::steady_clock::now();
  for (const Search::Trace& trace : search_.advance()) {
    if (!failure_ && unconfirmed_ < max_unconfirmed(precision_) && goes_on()) judge(trace);
  }
  if (request_.on_progress) request_.on_progress(slice_.name, states(), search_.distance());
  seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - started).count();
}

void SliceProof::judge(const Search::Trace& trace) {
  failure_ = confirmation_.counterexample(slice_, graph_.steps_of(trace));
  if (failure_ || unconfirmed_++ == 0) failing_trace_ = trace;
}

std::vector<std::string> SliceProof::words_of(const Search::Trace& trace) const {
  std::vector<std::string> words;
  for (const u16 move : trace) words.push_back(slice_.moves[move].words);
  return words;
}

std::string SliceProof::why_inconclusive() const {
  if (unconfirmed_ != 0) {
    const bool is_part = request_.run.policy->part_count() > 1;
    return fmt::format("{}the monitor confirmed none of {} suspect programs{}. The first: {}",
                       is_part ? "under the whole composite, " : "", unconfirmed_,
                       is_part ? " of " + model_.policy.name() : "",
                       fmt::join(words_of(failing_trace_), "; "));
  }
  if (!cut_short_.empty()) return cut_short_;
  if (search_.has_lost_control())
    return "a return can go astray, and what follows that is outside the model: check wbcf too";
  const Coverage covered = coverage();
  if (covered.reached_colour_bound && model_.tags.wrap_colours) {
    return fmt::format("colours wrap after {}, which is beyond --colours {}",
                       model_.wrapped(~u64{0}), model_.highest_colour);
  }
  for (const OpgroupInfo& row : kOpgroups) {
    const bool was_looked_up = covered.lookups[static_cast<size_t>(row.group)] != 0;
    if (was_looked_up && (model_.sorts.target_readers() - kModelledTargets).contains(row.group))
      return fmt::format("a rule on {} reads `target`, which the model has only for calls",
                         row.name);
  }
  return "";
}

void SliceProof::conclude(SliceResult& result, Proof& proof) {
  using enum SliceResult::Outcome;
  result.states = search_.states();
  result.moves_deep = search_.distance() + (failure_ ? 1 : 0);
  result.reached_colour_bound = coverage().reached_colour_bound || model_.sorts.meets_addresses();
  result.seconds += seconds_;
  result.reason = failure_ ? "" : why_inconclusive();
  result.outcome = failure_ ? failed : result.reason.empty() ? passed : inconclusive;
  if (!failure_) return;
  proof.failure = std::move(failure_);
  proof.failing_moves = words_of(failing_trace_);
}

}  // namespace pumpsim::proof
