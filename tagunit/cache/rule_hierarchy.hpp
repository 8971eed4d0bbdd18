#pragma once

#include <unordered_set>

#include "pumpsim/tagunit/cache/rule_cache_level.hpp"
#include "pumpsim/tagunit/cache/rule_cache_stats.hpp"

namespace pumpsim {

/// Sets the stall cycles from the miss counts.
inline void price_misses(const RuleCacheConfig& config, RuleCacheStats& stats) {
  stats.l2_cycles = config.has_l2() ? stats.l1_misses * config.l2_cycles : 0;
  stats.handler_cycles = stats.handler_calls * config.miss_cycles;
}

/// The L1 and L2 rule caches, or the ideal one. A miss fills every level that missed.
template <class Key, class L1 = RuleCacheLevel<Key>>
class RuleHierarchy {
 public:
  void reset(const RuleCacheConfig& config) {
    config_ = config;
    l1_.reset(config.l1);
    l2_.reset(config.l2);
    if (!ever_used_.empty()) ever_used_ = {};
  }

  /// For a key that is not in the L1. Counts misses in `stats`. `evaluate` gives the policy's
  /// answer. `place` becomes its L1 entry.
  template <class Evaluate>
  [[gnu::noinline]] const Action& refill(const Key& key, u32& place, RuleCacheStats& stats,
                                         Evaluate evaluate) {
    // The L1 of an ideal cache only saves host time: a key that it lost is no miss.
    const bool misses = !config_.ideal || ever_used_.insert(fingerprint(key)).second;
    const bool has_l2 = config_.has_l2();
    u32 place_in_l2 = 0;
    const Action* action = has_l2 ? l2_.find(key, place_in_l2) : nullptr;
    if (action == nullptr) {
      action = &evaluate();
      stats.handler_calls += misses;
      if (has_l2) l2_.insert(key, *action);
    }
    place = l1_.insert(key, *action);
    stats.l1_misses += misses;
    price_misses(config_, stats);
    return *action;
  }

  L1& l1() { return l1_; }

 private:
  RuleCacheConfig config_;
  L1 l1_;
  RuleCacheLevel<Key> l2_;
  std::unordered_set<u64> ever_used_;
};

}  // namespace pumpsim
