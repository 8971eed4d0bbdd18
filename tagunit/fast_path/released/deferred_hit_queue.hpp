#pragma once

#include <utility>

#include "pumpsim/tagunit/fast_path/released/hit_bundles.hpp"
#include "pumpsim/tlm/fast_path/permit.hpp"

namespace pumpsim {

/// The tag unit's side of DeferredHits.
class DeferredHitQueue final : public DeferredHits {
 public:
  void reset(HitBundles& bundles) {
    bundles_ = &bundles;
    limit_ = next_ = hits_.data();
  }

  /// Empties it. The result lasts until a core pushes another.
  std::span<const u32> take() { return {hits_.data(), std::exchange(next_, hits_.data())}; }
  void set_open(bool is_open) { limit_ = hits_.data() + (is_open ? kCapacity : 0); }

  u32 bundle(std::span<const u32> hits) override { return bundles_->add(hits); }

 private:
  static constexpr size_t kCapacity = 1024;

  std::array<u32, kCapacity + kRoom> hits_{};
  HitBundles* bundles_ = nullptr;
};

}  // namespace pumpsim
