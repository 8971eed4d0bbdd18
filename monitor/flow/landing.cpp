// The part of RegisterFlow for a landing at an offer, and for a handler's return.

#include <span>

#include "pumpsim/monitor/flow/register_flow.hpp"

namespace pumpsim {

struct OfferedFlow {
  RegSet unchanged = 0;
  std::vector<std::pair<Reg, Shadow>> shadows{};

  Shadow shadow_of(Reg r) const {
    const auto found = std::ranges::find(shadows, r, &std::pair<Reg, Shadow>::first);
    return found != shadows.end() ? found->second : Shadow{};
  }
};

namespace {

/// Whether `shadow` is that of a save of `r`, with no taint that `offered` does not account for.
bool is_save_of(Reg r, const Shadow& shadow, const Shadow& offered) {
  const Shadow::Save& save = shadow.save;
  if (save.origin != r || save.bytes != 0xff) return false;
  if (!save.was_tainted) return true;
  return offered.bytes != 0 && std::ranges::all_of(kProperties, [&](Property property) {
           const CallNumber call = offered.taint.calls[property];
           return call == 0 || call == shadow.taint.calls[property];
         });
}

/// Where offers share a place, the registers choose among them. Then only the saves that were made
/// for the chosen one, or for its equals, are sure to choose it in every variant. This gives the
/// calls that made those, or nothing if there is no choice.
std::optional<std::vector<u32>> calls_that_choose(const Offer& chosen, std::span<const Offer> live,
                                                  RegSet resumed) {
  if (chosen.kind == OfferedPlace::Kind::trap) return {};
  std::vector<u32> calls;
  bool has_rival = false;
  for (const Offer& other : live) {
    if (other.pc != chosen.pc || other.sp() != chosen.sp()) continue;
    const bool is_equal = other.changed(chosen.record->registers, resumed) == 0;
    if (is_equal) calls.push_back(other.record->notes.call);
    has_rival |= !is_equal;
  }
  return has_rival ? std::optional(std::move(calls)) : std::nullopt;
}

}  // namespace

std::shared_ptr<const OfferedFlow> RegisterFlow::note_offer(RegSet registers) const {
  OfferedFlow noted{frame_.unchanged};
  noted.shadows.reserve(std::popcount(shadowed_ & registers));
  reg::for_each(shadowed_ & registers, [&](Reg r) { noted.shadows.emplace_back(r, shadows_[r]); });
  return std::make_shared<const OfferedFlow>(std::move(noted));
}

void RegisterFlow::start_landing(const Offer& offer, std::span<const Offer> live, RegSet resumed,
                                 RegSet as_offered) {
  RegSet untouched = frame_.unchanged & ~frame_.changed_earlier;
  for (const Frame& skipped : std::span(pending_).subspan(offer.depth + 1))
    untouched &= skipped.unchanged & ~skipped.changed_earlier;
  // Since a setjmp, the activation may itself have written a register that the jump leaves alone.
  const bool is_earlier = offer.kind == OfferedPlace::Kind::after_call;
  const RegSet restored = as_offered & ~(is_earlier ? untouched : 0);
  const OfferedFlow& flow = *offer.record->notes.flow;
  landing_ = {as_offered, resumed & ~as_offered, restored, flow.unchanged};

  reshadowed_ |= restored;
  const std::optional<std::vector<u32>> choosers = calls_that_choose(offer, live, resumed);
  reg::for_each(restored, [&](Reg r) {
    const bool may_choose_another =
        choosers && std::ranges::count(*choosers, shadows_[r].save.by_call) == 0;
    Shadow shadow = flow.shadow_of(r);
    // If it has the right payload for some other reason, a variant may give it another.
    if ((shadowed_ & ~untouched & reg::bit(r)) != 0 &&
        (may_choose_another || !is_save_of(r, shadows_[r], shadow))) {
      const Shadow by_chance = sources_.as_used(shadows_[r]);
      shadow.taint.add(by_chance.taint);
      shadow.bytes |= by_chance.bytes;
      shadow.save = {};
    }
    shadowed_ &= ~reg::bit(r);
    if (shadow.bytes == 0 && shadow.copy.origin == reg::zero) return;
    shadowed_ |= reg::bit(r);
    shadows_[r] = shadow;
  });
}

void RegisterFlow::finish_landing() {
  frame_.unchanged =
      (frame_.unchanged & ~landing_.restored) | (landing_.unchanged_at_offer & landing_.restored);
  landing_ = {};
}

}  // namespace pumpsim
