#pragma once

#include <span>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A deferred hit is the place of an L1 entry, or a *bundle*, which stands for a sequence of them.
/// The uses of a bundle are only counted, until the cache needs to know.
class HitBundles {
 public:
  static bool is_bundle(u32 hit) { return hit >= kFirst; }

  u32 add(std::span<const u32> places) {
    bundles_.push_back({static_cast<u32>(places_.size()), static_cast<u32>(places.size())});
    places_.insert(places_.end(), places.begin(), places.end());
    return kFirst + bundles_.size() - 1;
  }

  /// Any deferred hit's entries.
  std::span<const u32> places_of(const u32& hit) const {
    if (!is_bundle(hit)) return {&hit, 1};
    const Bundle& bundle = bundles_[hit - kFirst];
    return {&places_[bundle.first], bundle.size};
  }

  /// `clock` counts lookups. Returns it after this bundle's.
  u64 use(u32 hit, u64 clock) {
    Bundle& bundle = bundles_[hit - kFirst];
    if (bundle.uses++ == 0) [[unlikely]]
      used_.push_back(hit);
    bundle.last_start = clock;
    return clock + bundle.size;
  }

  /// Calls `on_hit(place, times, last_time)` for the uses since the last call.
  template <class OnHit>
  void unpack(OnHit on_hit) {
    for (const u32& hit : used_) {
      Bundle& bundle = bundles_[hit - kFirst];
      u64 time = bundle.last_start;
      for (const u32 place : places_of(hit)) on_hit(place, bundle.uses, ++time);
      bundle.uses = 0;
    }
    used_.clear();
  }

  size_t size() const { return bundles_.size(); }
  void clear() {
    bundles_.clear();
    places_.clear();
    used_.clear();
  }

 private:
  static constexpr u32 kFirst = 1U << 31;

  struct Bundle {
    u32 first = 0, size = 0;
    u64 uses = 0;
    u64 last_start = 0;
  };

  std::vector<Bundle> bundles_;
  std::vector<u32> places_;
  std::vector<u32> used_;
};

}  // namespace pumpsim
