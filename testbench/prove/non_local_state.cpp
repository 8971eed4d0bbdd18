#include "pumpsim/testbench/prove/non_local_state.hpp"

#include <stdexcept>
#include <utility>

#include "pumpsim/testbench/prove/placed_move.hpp"

namespace pumpsim::proof {

void NonLocalState::describe(const Scope& scope, const std::function<u64(size_t)>& entry_sp,
                             Position& position) const {
  for (const Offer& offer : std::span(offers_).first(offer_count_)) {
    position.offers.push_back({offer.kind, offer.depth, kTop + offer.sp, entry_sp(offer.depth),
                               scope.registers_in(offer.results)});
  }
  const Activation& own = activations_[position.depth];
  position.is_handler = own.is_handler;
  position.has_abandoned_frames = own.has_abandoned_frames;
  position.is_leaving =
      own.has_abandoned_frames || (own.has_set_sp && kTop + own.sp_before_unwinding != position.sp);
}

void NonLocalState::load_activations(const Scope& scope, Sequencer& sequencer) const {
  u32 open_handlers = 0;
  for (size_t depth = 0; depth <= sequencer.depth(); ++depth) {
    const Activation& saved = activations_[depth];
    Sequencer::Activation& own = sequencer.activations()[depth];
    own.sp_before_unwinding.reset();
    if (saved.has_set_sp) own.sp_before_unwinding = kTop + saved.sp_before_unwinding;
    own.is_handler = saved.is_handler;
    own.open_handlers = open_handlers += saved.is_handler ? 1 : 0;
    own.has_abandoned_frames = saved.has_abandoned_frames;
    own.written_below = scope.registers_in(saved.written_below);
    own.pc_tag = pc_tags_[depth];
  }
}

void NonLocalState::load_offers(const Scope& scope, TagEngine& engine) const {
  Sequencer::TagOffers& offers = engine.sequencer().offers();
  offers.clear();
  for (size_t index = 0; index < offer_count_; ++index) {
    const Offer& saved = offers_[index];
    Sequencer::TagOffers::Record record{};
    record.registers[reg::sp] = kTop + saved.sp;
    std::ranges::copy(engine.register_tags(), record.notes.begin());
    for_each_bit(saved.recorded >> scope.granules(),
                 [&](unsigned i) { record.notes[scope.registers[i]] = offered_tags_[index][i]; });
    offers.add({.kind = saved.kind,
                .depth = saved.depth,
                .pc = place_of_offer(index),
                .results = scope.registers_in(saved.results)},
               record);
  }
}

void NonLocalState::save(const Scope& scope, Sequencer& sequencer) {
  for (size_t depth = 0; depth <= sequencer.depth(); ++depth) {
    const Sequencer::Activation& own = sequencer.activations()[depth];
    // Only a handler's return reads `written_below`.
    activations_[depth] = {static_cast<std::int16_t>(own.sp_before_unwinding.value_or(kTop) - kTop),
                           own.sp_before_unwinding.has_value(), own.is_handler,
                           own.has_abandoned_frames,
                           scope.elements_among(own.open_handlers != 0 ? own.written_below : 0)};
    pc_tags_[depth] = own.pc_tag;
  }
  save_offers(scope, sequencer);
}

void NonLocalState::save_offers(const Scope& scope, const Sequencer& sequencer) {
  const size_t loaded = std::exchange(offer_count_, 0);
  for (const Sequencer::TagOffers::Offer& offer : sequencer.offers().all()) {
    const size_t index = offer_count_++;
    if (index < loaded && offer.pc != place_of_offer(index))
      throw std::logic_error("a slice's offers did not end in the reverse of their order");
    const bool is_trap = offer.kind == OfferedPlace::Kind::trap;
    offers_.at(index) = {static_cast<std::int16_t>(offer.sp() - kTop), offer.kind,
                         static_cast<u8>(offer.depth), scope.elements_among(offer.results),
                         scope.elements_among(is_trap ? kSealedAtTrap : reg::kCalleeSaved)};
    for_each_bit(offers_[index].recorded >> scope.granules(), [&](unsigned i) {
      offered_tags_[index][i] = offer.record->notes[scope.registers[i]];
    });
  }
}

}  // namespace pumpsim::proof
