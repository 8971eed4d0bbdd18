#include "pumpsim/monitor/witness/search.hpp"

#include <fmt/format.h>

#include <map>

#include "pumpsim/monitor/witness/explanation.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {
namespace {

/// A taint names one call, but the calls around it often vary the same element.
constexpr size_t kEnclosingCalls = 3;

/// Random payloads rarely satisfy x == 42, so most sources are values with a meaning.
enum class Draw : u8 {
  other_state,
  compared_value,
  flipped_bit,
  next_word,
  previous_word,
  zero,
  random,
  complement,
  mixed
};
constexpr std::array kDraws = {Draw::other_state, Draw::compared_value, Draw::flipped_bit,
                               Draw::next_word,   Draw::previous_word,  Draw::zero,
                               Draw::random,      Draw::complement,     Draw::mixed,
                               Draw::mixed};

u64 draw_value(Draw draw, const Elements& at, u64 now, const Machine* other,
               const Suspicion& suspicion, Random& random) {
  const u8 bytes = at.overlaps(suspicion.source) ? suspicion.source.bytes : at.bytes;
  const unsigned first_bit = at.is_register() ? 0 : 8 * std::countr_zero(bytes);
  switch (draw == Draw::mixed ? static_cast<Draw>(random.below(static_cast<u64>(Draw::mixed)))
                              : draw) {
    case Draw::other_state:
      return other != nullptr ? payload_of(*other, at) : now + (u64{8} << first_bit);
    case Draw::next_word: return now + (u64{4} << first_bit);
    case Draw::previous_word: return now - (u64{4} << first_bit);
    case Draw::compared_value: return suspicion.sink.compared_with.value_or(1) << first_bit;
    case Draw::flipped_bit: return now ^ u64 { 1 } << first_bit;
    case Draw::zero: return 0;
    case Draw::complement: return ~now;
    default: return random.next();
  }
}

/// The variants worth trying over `elements`. Those of the suspected element alone come first:
/// they make the clearest witnesses, and varying everything often just crashes the program.
std::vector<Variant> candidates(const std::vector<Elements>& elements, const Machine& now,
                                const Machine* other, const Suspicion& suspicion) {
  std::vector<Elements> focus;
  for (const Elements& at : elements) {
    if (at.overlaps(suspicion.source))
      focus.push_back({at.where, static_cast<u8>(at.bytes & suspicion.source.bytes)});
  }
  std::vector<Variant> variants;
  Random random(suspicion.call, suspicion.sink.step);
  for (const auto* set : {&std::as_const(focus), &elements}) {
    if (set->empty() || (set == &elements && elements == focus)) continue;
    for (const Draw draw : kDraws) {
      Variant& variant = variants.emplace_back();
      for (const Elements& at : *set)
        variant.push_back(
            {at, draw_value(draw, at, payload_of(now, at), other, suspicion, random)});
    }
  }
  return variants;
}

/// Halves `part`, one of the witness's two lists, for as long as a half is still a witness.
void cut_down(Variant& part, const std::function<bool()>& is_witness) {
  while (part.size() > 1) {
    const Variant whole = part;
    const auto middle = whole.begin() + whole.size() / 2;
    part.assign(whole.begin(), middle);
    if (is_witness()) continue;
    part.assign(middle, whole.end());
    if (is_witness()) continue;
    part = whole;
    return;
  }
}

}  // namespace

Finding WitnessSearch::decide(Property property) {
  spent_ = 0;
  // With no event after a sink the real trace is a silent prefix of any variant's, unless a call
  // returned, which ends a trace too.
  const bool compares_calls = property == Property::clrc || property == Property::clei;
  const u64 last_chance =
      std::max(suspicions_.last_event_step, compares_calls ? suspicions_.last_return_step : 0);
  std::vector<Suspicion> live = suspicions_.flows[property];
  std::erase_if(live,
                [&](const Suspicion& suspicion) { return suspicion.sink.step > last_chance; });

  const bool can_replay = subject_.tape.first == 0;
  if (auto found = can_replay ? search_flows(property, live) : std::nullopt)
    return {Verdict::violated, std::move(found)};
  Finding finding = property == Property::clri ? search_restored_states() : Finding{};
  if (finding.verdict == Verdict::violated || live.empty()) return finding;
  const Suspicion& first = live.front();
  const std::string_view why = !can_replay ? "the run read too much input to be replayed"
                               : spent_ > config_.budget
                                   ? "monitor.budget ran out before a variant showed a difference"
                                   : "no variant that was tried showed a difference";
  return {Verdict::unconfirmed, std::nullopt,
          fmt::format("a value from {} reached {} at {}, but {}", describe(first.source),
                      first.sink.kind, subject_.program->describe(first.sink.pc), why)};
}

bool WitnessSearch::advance_to(Execution& replay, CallNumber call) const {
  Step step;
  while (replay.context.calls() < call && !replay.machine.halted &&
         replay.machine.steps < horizon_.real_steps)
    replay.step(step);
  return replay.context.calls() == call;
}

std::optional<Violation> WitnessSearch::search_flows(Property property,
                                                     const std::vector<Suspicion>& suspicions) {
  std::multimap<CallNumber, const Suspicion*> round;
  for (const Suspicion& suspicion : suspicions) round.emplace(suspicion.call, &suspicion);
  for (const bool is_first_round : {true, false}) {
    if (round.empty()) break;
    std::multimap<CallNumber, const Suspicion*> enclosing;
    Execution replay;
    replay.reset(subject_);
    for (const auto& [call, suspicion] : round) {
      if (spent_ > config_.budget || !advance_to(replay, call)) return {};
      CallTrial trial(replay, horizon_);
      if (auto found = try_call(property, trial, *suspicion))
        return violation(property, trial, std::move(*found));
      spent_ += trial.steps_taken();
      const auto& open = replay.context.activations();
      for (size_t out = 0; is_first_round && out <= kEnclosingCalls && out < open.size(); ++out) {
        const Activation& around = open[open.size() - 1 - out];
        for (const CallNumber other : std::set{around.call.number, around.first_call.number}) {
          if (other != 0 && other != call) enclosing.emplace(other, suspicion);
        }
      }
    }
    round = std::move(enclosing);
  }
  return {};
}

std::optional<WitnessSearch::Found> WitnessSearch::try_call(Property property, CallTrial& trial,
                                                            const Suspicion& suspicion) {
  if (property == Property::clri || property == Property::clec)
    return try_irrelevance(property, trial, suspicion, nullptr);
  std::set<std::vector<std::pair<u64, u8>>> corrupted_sets;
  for (const Variant& at_call :
       candidates(trial.varied_at_call(property), trial.real().start.machine, nullptr, suspicion)) {
    if (out_of_budget(trial)) break;
    const CallTrial::Run variant = trial.run_variant(at_call);
    if (const auto divergence = diverge(trial.real().trace, variant.trace))
      return Found{{0, at_call}, *divergence};
    std::vector<std::pair<u64, u8>> corrupted;
    for (const Elements& at : trial.must_be_irrelevant(property, &variant))
      corrupted.emplace_back(at.where, at.bytes);
    if (!corrupted_sets.insert(corrupted).second) continue;
    if (auto found = try_irrelevance(property, trial, suspicion, &variant)) {
      found->witness.at_call = at_call;
      return found;
    }
  }
  return {};
}

std::optional<WitnessSearch::Found> WitnessSearch::try_irrelevance(Property property,
                                                                   CallTrial& trial,
                                                                   const Suspicion& suspicion,
                                                                   const CallTrial::Run* variant) {
  const Machine& other = (variant != nullptr ? variant->end : trial.real().start).machine;
  for (const Variant& at_return : candidates(trial.must_be_irrelevant(property, variant),
                                             trial.real().end.machine, &other, suspicion)) {
    if (out_of_budget(trial)) break;
    if (const auto divergence = trial.try_after_return(at_return))
      return Found{{0, {}, at_return}, *divergence};
  }
  return {};
}

/// There is one restored state for each call, so running it settles the matter.
Finding WitnessSearch::search_restored_states() {
  if (suspicions_.retagging_calls.empty()) return {};
  bool complete = !suspicions_.too_many_retagging_calls && subject_.tape.first == 0;
  std::optional<Execution> replay;
  spent_ = 0;
  for (const auto& [call, returned_at] : suspicions_.retagging_calls) {
    if (returned_at == 0 || returned_at >= suspicions_.last_event_step) continue;
    if (!replay) replay.emplace().reset(subject_);
    if (subject_.tape.first != 0 || spent_ > config_.budget || !advance_to(*replay, call)) {
      complete = false;
      break;
    }
    CallTrial trial(*replay, horizon_);
    if (const auto divergence = trial.try_restored_state()) {
      return {Verdict::violated,
              violation(Property::clri, trial, {{.restored = true}, *divergence})};
    }
    spent_ += trial.steps_taken();
  }
  if (complete) return {};
  return {Verdict::unconfirmed, std::nullopt,
          "more calls changed the tags of sealed elements than could be replayed"};
}

Violation WitnessSearch::violation(Property property, CallTrial& trial, Found found) const {
  Witness& witness = found.witness;
  const CallSite call = trial.real().start.context.current().call;
  witness.call = call.number;
  if (config_.explain) {
    const auto is_witness = [&] {
      const auto divergence = trial.replay(property, witness);
      if (divergence) found.divergence = *divergence;
      return divergence.has_value();
    };
    cut_down(witness.at_call, is_witness);
    cut_down(witness.at_return, is_witness);
  }
  std::string clause = std::to_string(static_cast<int>(property) + 1);
  if (!witness.at_call.empty()) clause += witness.at_return.empty() ? "a" : "b";
  Violation result{clause, call, witness, describe(found.divergence.left, *subject_.program),
                   describe(found.divergence.right, *subject_.program)};
  if (config_.explain) trace_element(result, trial, horizon_);
  return result;
}

}  // namespace pumpsim
