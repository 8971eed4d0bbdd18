// The part of Context for offers, unwinding and traps, as docs/non-local.md defines them.

#include "pumpsim/monitor/reference/context.hpp"

namespace pumpsim {

void Context::add_offer(const OfferedPlace& place, const RegisterFile& registers,
                        ContextObserver& observer) {
  const bool is_trap = place.kind == OfferedPlace::Kind::trap;
  OfferNotes notes{calls_, observer.offering(is_trap ? kSealedAtTrap : callee_saved_)};
  if (sharing_ == Sharing::provenance) notes.pointers = pointers_.note_registers();
  offers_.add(place, {registers, std::move(notes)});
}

void Context::make_offers(const Operation& call, u64 return_pc, const RegisterFile& registers,
                          ContextObserver& observer) {
  using enum OfferedPlace::Kind;
  if (call.offers_return) {
    add_offer({.kind = after_call, .depth = depth(), .pc = return_pc, .results = call.results},
              registers, observer);
  }
  if (call.landing_pad != 0) {
    add_offer({.kind = landing_pad,
               .depth = depth(),
               .pc = call.landing_pad,
               .results = kLandingPadResults},
              registers, observer);
  }
}

void Context::unwind(u64 pc, const RegisterFile& registers, ContextObserver& observer) {
  last_landing_.reset();
  const Offer* offer = landing_at(pc, registers).offer;
  if (offer == nullptr) return return_to_caller(observer);
  last_landing_ = *offer;
  land(*last_landing_, callee_saved_, registers, observer);
  deallocate_below(registers[reg::sp], observer);
}

/// `offer` must be a copy, since this may drop the one in the list.
void Context::land(const Offer& offer, RegSet resumed, const RegisterFile& registers,
                   ContextObserver& observer) {
  const RegSet as_offered = resumed & ~offer.changed(registers, resumed);
  observer.landing(offer, resumed, as_offered);
  while (depth() > offer.depth) {
    activations_.back().results = offer.results & ~resumed;
    return_to_caller(observer);
  }
  if (sharing_ == Sharing::provenance) pointers_.resume(as_offered, *offer.record->notes.pointers);
  observer.landed();
}

void Context::deallocate_below(u64 sp, ContextObserver& observer) {
  for (const Range range : current().allocated& RangeSet({0, sp})) deallocate(range, observer);
  offers_.free_stack(depth(), sp);
}

void Context::trap(u64 pc, u8 skip, u64 handler, const RegisterFile& registers,
                   ContextObserver& observer) {
  const u64 sp = registers[reg::sp];
  if (is_leaving(sp) && landing_at(handler, registers).is_offered_sp) abandon_frames(sp, observer);
  const CallSite site{++calls_, pc, handler};
  add_offer({.kind = OfferedPlace::Kind::trap, .skip = skip, .depth = depth(), .pc = pc}, registers,
            observer);
  Activation callee{site, site, pc, sp};
  callee.pointers = global_pointers(registers);
  callee.is_handler = true;
  callee.skip = skip;
  push(std::move(callee), observer);
}

void Context::abandon_frames(u64 sp, ContextObserver& observer) {
  const RangeSet below({0, sp});
  // A handler may itself be leaving.
  if (abandoner_of(abandoned_.begin) == nullptr) {
    abandoned_ = {std::min(current().entry_sp, sp), sp};
    abandoning_depth_ = depth();
  }
  abandoned_.end = std::max(abandoned_.end, sp);
  for (size_t at = depth() + 1; at-- != 0;) {
    Activation& skipped = activations_[at];
    for (const Range range : skipped.allocated& below) {
      for (const Range part : bytes_where(range, [](u32 holder) { return holder >= kPublic; }))
        note_publicity(part, false, observer);
      set(RangeSet(range), kFree);
      objects_.free_bytes_of_any(range);
    }
    for (RangeSet* bytes :
         {&skipped.allocated, &skipped.received, &skipped.passed, &skipped.revoked})
      bytes->remove(below);
    if (skipped.entry_sp > sp) break;
  }
  offers_.free_stack(0, sp);
  activations_.back().has_abandoned_frames = true;
}

}  // namespace pumpsim
