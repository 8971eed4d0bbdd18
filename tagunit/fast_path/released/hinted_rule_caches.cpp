#include "pumpsim/tagunit/fast_path/released/hinted_rule_caches.hpp"

namespace pumpsim {

HintedRuleCaches::HintedRuleCaches(std::shared_ptr<const Policy> policy,
                                   const RuleCacheConfig& config)
    : RuleCaches(std::move(policy), config) {
  reset();
}

void HintedRuleCaches::reset() {
  reset_with(exact_, relative_);
  bundles_.clear();
}

void HintedRuleCaches::take_deferred_hits(std::span<const u32> hits) {
  LazyCacheLevel<RelativeKey>& l1 = relative_.l1();
  u64 clock = l1.clock();
  for (const u32 hit : hits) {
    if (HitBundles::is_bundle(hit)) {
      clock = bundles_.use(hit, clock);
    } else {
      ++stats_.rule_firings[l1.hit_at(hit, ++clock).rule];
    }
  }
  stats_.lookups += clock - l1.clock();
  l1.clock() = clock;
}

void HintedRuleCaches::unpack_bundles() {
  bundles_.unpack([&](u32 place, u64 times, u64 last_time) {
    stats_.rule_firings[relative_.l1().hit_at(place, last_time).rule] += times;
  });
}

const Action& HintedRuleCaches::search(const Query& query, u32& place) {
  const auto in = [&]<class Key>(LazyRuleHierarchy<Key>& levels) -> const Action& {
    Key key;
    keys_.make(query, key);
    if (const Action* action = levels.l1().find_at(key, place)) return *action;
    if (const Action* action = levels.l1().find(key, place)) return *action;
    unpack_bundles();  // The victim depends on their hits.
    return refill(levels, key, place, query);
  };
  return config_.keys == KeyForm::exact ? in(exact_) : in(relative_);
}

}  // namespace pumpsim
