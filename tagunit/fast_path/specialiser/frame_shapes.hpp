#pragma once

#include <map>

#include "pumpsim/tagunit/fast_path/specialiser/engine_access.hpp"

namespace pumpsim {

/// Numbers the *shapes* of frames: what an activation holds, with addresses counted from its entry
/// sp. Wherever on the stack it has one shape, a label does the same there.
class FrameShapes {
 public:
  /// The shape of an activation that only the engine may deal with.
  static constexpr u32 kRare = 0;

  /// Of the running activation or its caller, if all parts agree on it.
  u32 shape_of(std::span<const EngineAccess> parts, size_t depth);
  /// Whether that activation has offered a place to come back to that outlasts its pending call.
  bool has_offers(u32 shape) const { return (shapes_[shape - 1]->front() & kHasOffers) != 0; }
  /// `activation` has its entry sp.
  void give_shape(u32 shape, Sequencer::Activation& activation) const;

 private:
  /// These flags, then each set as its count of ranges and their ends.
  using Words = std::vector<u64>;
  static constexpr u64 kPublished = 1, kHasOffers = 2;

  static bool describe(EngineAccess part, size_t depth, Words& words);

  std::map<Words, u32> numbers_;
  std::vector<const Words*> shapes_;  ///< By number, from 1.
  Words words_, others_;
};

}  // namespace pumpsim
