#pragma once

#include "pumpsim/tagunit/cache/rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/lazy_cache_level.hpp"
#include "pumpsim/tagunit/fast_path/released/hit_bundles.hpp"

namespace pumpsim {

/// Gives the answers and the counts of PlainRuleCaches with less work. It first tries the entry
/// that the lookup's site hit last time, and it takes deferred hits.
class HintedRuleCaches final : public RuleCaches {
 public:
  HintedRuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config);

  void reset() override;

  const Action& look_up(const Query& query) override {
    u32& place = hints_[last_hint_ = query.site % hints_.size()];
    const Action* action = nullptr;
    if (config_.keys == KeyForm::relative) {
      RelativeKey key;
      keys_.make(query, key);
      action = relative_.l1().find_at(key, place);
    }
    return counted(query, action != nullptr ? *action : search(query, place));
  }
  const Action& look_up_again(const Query& query, const Action& last) override {
    const u32 place = hints_[last_hint_];
    config_.keys == KeyForm::relative ? relative_.l1().hit_now(place) : exact_.l1().hit_now(place);
    return counted(query, last);
  }

  /// With relative keys, this stands for the last lookup of the instruction at `pc` until
  /// evictions() changes.
  u32 deferred_hit_for(u64 pc) const { return hints_[pc / 2 % hints_.size()]; }
  u64 evictions() { return relative_.l1().evictions(); }
  HitBundles& bundles() { return bundles_; }
  /// Has the effect of those lookups, but a bundle's rule firings wait for unpack_bundles().
  void take_deferred_hits(std::span<const u32> hits);
  void unpack_bundles();

 private:
  const Action& search(const Query& query, u32& place);

  LazyRuleHierarchy<RelativeKey> relative_;
  LazyRuleHierarchy<ExactKey> exact_;
  HitBundles bundles_;
  std::array<u32, 1 << 13> hints_{};  ///< By site: the L1 entry that it last hit.
  size_t last_hint_ = 0;
};

}  // namespace pumpsim
