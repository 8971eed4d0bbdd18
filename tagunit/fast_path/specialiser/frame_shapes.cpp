#include "pumpsim/tagunit/fast_path/specialiser/frame_shapes.hpp"

namespace pumpsim {
namespace {

using Activation = Sequencer::Activation;

constexpr std::array kSets = {&Activation::private_granules, &Activation::public_granules,
                              &Activation::received, &Activation::below_boundaries,
                              &Activation::split_bytes};
/// Bounds the host's memory, for frames of ever new sizes.
constexpr size_t kMostShapes = 1 << 14, kMostWords = 256;

}  // namespace

bool FrameShapes::describe(EngineAccess part, size_t depth, Words& words) {
  const Activation& own = part.sequencer().activations()[depth];
  const StartUp& start_up = part.engine().start_up();
  if (!part.has_started() || start_up.is_before_main || depth <= start_up.root_depth ||
      own.led_to_main || own.is_handler || own.in_unwinder || own.has_abandoned_frames ||
      own.sp_before_unwinding)
    return false;
  const auto& offers = part.sequencer().offers().all();
  const auto last = std::find_if(offers.rbegin(), offers.rend(), [&](const OfferedPlace& offer) {
    return offer.depth < depth ||
           (offer.depth == depth && offer.kind != OfferedPlace::Kind::landing_pad);
  });
  const bool has_offers = last != offers.rend() && last->depth == depth;
  if (has_offers && last->kind == OfferedPlace::Kind::trap) return false;

  words.assign(1, (own.published ? kPublished : 0) | (has_offers ? kHasOffers : 0));
  for (const auto set : kSets) {
    words.push_back((own.*set).end() - (own.*set).begin());
    for (const Range range : own.*set) {
      words.push_back(range.begin - own.entry_sp);
      words.push_back(range.end - own.entry_sp);
    }
  }
  return words.size() <= kMostWords;
}

u32 FrameShapes::shape_of(std::span<const EngineAccess> parts, size_t depth) {
  if (!describe(parts.front(), depth, words_)) return kRare;
  const auto rest_of = [&](EngineAccess part) {
    const Activation& own = part.sequencer().activations()[depth];
    return std::tuple(own.entry_sp, own.called_from, own.pointers, own.written, own.written_below,
                      own.results, own.has_called);
  };
  for (const EngineAccess other : parts.subspan(1)) {
    if (other.sequencer().depth() != parts.front().sequencer().depth() ||
        !describe(other, depth, others_) || others_ != words_ ||
        rest_of(other) != rest_of(parts.front()))
      return kRare;
  }
  if (const auto known = numbers_.find(words_); known != numbers_.end()) return known->second;
  if (shapes_.size() == kMostShapes) return kRare;
  shapes_.push_back(&numbers_.emplace(words_, shapes_.size() + 1).first->first);
  return shapes_.size();
}

void FrameShapes::give_shape(u32 shape, Activation& activation) const {
  const u64* word = shapes_[shape - 1]->data();
  activation.published = (*word++ & kPublished) != 0;
  for (const auto set : kSets) {
    (activation.*set).clear();
    for (u64 count = *word++; count != 0; --count, word += 2)
      (activation.*set).add({activation.entry_sp + word[0], activation.entry_sp + word[1]});
  }
}

}  // namespace pumpsim
