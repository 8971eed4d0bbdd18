#pragma once

#include "pumpsim/tagunit/engine/tag_engine.hpp"
#include "pumpsim/testbench/prove/move.hpp"

namespace pumpsim::proof {

/// What the sequencer keeps for offers and handlers, as far as it concerns a scope. The payloads of
/// an offer's registers are in Values.
class NonLocalState {
 public:
  size_t open_offers() const { return offer_count_; }
  /// Adds to a position that has the rest. `entry_sp` gives that of the activation at a depth.
  void describe(const Scope& scope, const std::function<u64(size_t)>& entry_sp,
                Position& position) const;

  /// Into a sequencer that has as many activations as this had.
  void load_activations(const Scope& scope, Sequencer& sequencer) const;
  /// Registers outside the scope are offered with the tags that they have now.
  void load_offers(const Scope& scope, TagEngine& engine) const;
  void save(const Scope& scope, Sequencer& sequencer);

  /// Calls `bytes` on each part that is in use, but for the tags.
  template <class Visit>
  void visit_bytes(size_t depth, Visit bytes) {
    bytes(activations_.data(), (depth + 1) * sizeof(Activation));
    bytes(&offer_count_, 1);
    bytes(offers_.data(), offer_count_ * sizeof(Offer));
  }
  /// Calls visit(tag, whether it is a pc's) on each that is in use.
  template <class Visit>
  void visit_tags(const Scope& scope, size_t depth, Visit visit) {
    for (size_t pending = 0; pending < depth; ++pending) visit(pc_tags_[pending], true);
    for (size_t offer = 0; offer < offer_count_; ++offer) {
      for_each_bit(offers_[offer].recorded >> scope.granules(),
                   [&](unsigned i) { visit(offered_tags_[offer][i], false); });
    }
  }

 private:
  // Each sp is a distance from the top of the stack.
  struct Activation {
    std::int16_t sp_before_unwinding = 0;
    bool has_set_sp = false;  ///< By an unwind_sp. If not, the above is 0.
    bool is_handler = false, has_abandoned_frames = false;
    ElementSet written_below = 0;
  };
  struct Offer {
    std::int16_t sp = 0;
    OfferedPlace::Kind kind = OfferedPlace::Kind::after_call;
    u8 depth = 0;
    ElementSet results = 0, recorded = 0;
  };
  static_assert(std::has_unique_object_representations_v<Activation> &&
                std::has_unique_object_representations_v<Offer>);

  void save_offers(const Scope& scope, const Sequencer& sequencer);

  std::array<Activation, kMaxActivations> activations_{};
  u8 offer_count_ = 0;
  std::array<Offer, kMaxOffers> offers_{};
  std::array<Tag, kMaxActivations> pc_tags_{};
  std::array<std::array<Tag, kMaxRegisters>, kMaxOffers> offered_tags_{};
};

}  // namespace pumpsim::proof
