#include "pumpsim/monitor/witness/candidates.hpp"

#include "pumpsim/monitor/witness/call_trial.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {
namespace {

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
  const bool is_source = !at.is_register() && at.overlaps(suspicion.source);
  const unsigned first_bit =
      8 * std::countr_zero(is_source ? suspicion.source.bytes : at.byte_mask());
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

/// What an element that holds `now` must hold for a comparison to come out the other way, if the
/// program only added to it, negated it, flipped or masked its bits, or shifted it by whole bytes.
std::vector<u64> solutions(const ComparedValue& compared, u64 now, unsigned first_bit) {
  std::vector<u64> values;
  for (const u64 wanted : {compared.other, compared.other - 1, compared.other + 1}) {
    const u64 distance = (wanted - compared.value) << first_bit;
    values.insert(values.end(),
                  {now + distance, now - distance, now ^ (wanted ^ compared.value) << first_bit});
  }
  for (unsigned shift = 8; first_bit + shift < 64; shift += 8) {
    for (const u64 wanted : {compared.other, compared.other - 1}) {
      values.push_back(now + ((wanted - compared.value) << (first_bit + shift)));
    }
  }
  return values;
}

void add_solutions(const Elements& at, u64 now, const Suspicion& suspicion,
                   std::vector<Variant>& variants) {
  const unsigned first_bit = at.is_register() ? 0 : 8 * std::countr_zero(at.bytes);
  std::set<u64> tried{now};
  for (const ComparedValue& compared : suspicion.compared) {
    for (const u64 value : solutions(compared, now, first_bit)) {
      if ((nonzero_bytes(value ^ now) & at.byte_mask()) != 0 && tried.insert(value).second)
        variants.push_back({{at, value}});
    }
  }
}

}  // namespace

// Those of the suspected element alone come first: they make the clearest witnesses, and varying
// everything often just crashes the program.
std::vector<Variant> candidate_variants(const std::vector<Elements>& elements, const Machine& now,
                                        const Machine* other, const Suspicion& suspicion) {
  constexpr size_t kMostSolvedFor = 4;
  std::vector<Elements> focus;
  for (const Elements& at : elements) {
    if (at.overlaps(suspicion.source)) focus.push_back(at.among(suspicion.source.byte_mask()));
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
  // After a return the value is no longer in its source, but in what the call corrupted.
  for (const Elements& at : focus.empty() && elements.size() <= kMostSolvedFor ? elements : focus)
    add_solutions(at, payload_of(now, at), suspicion, variants);
  return variants;
}

}  // namespace pumpsim
