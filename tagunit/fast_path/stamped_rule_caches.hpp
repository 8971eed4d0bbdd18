#pragma once

#include "pumpsim/tagunit/cache/rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/key_table.hpp"
#include "pumpsim/tagunit/fast_path/lazy_cache_level.hpp"

namespace pumpsim {

/// Gives the answers and the counts of PlainRuleCaches for relative keys, with less work. A hit
/// only stamps its key with the time. A set is looked at when a key is missing from it.
///
/// So further caches with the same keys cost only their misses.
class StampedRuleCaches final : public RuleCaches {
 public:
  StampedRuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config,
                    KeyTable& table);

  /// Also forgets the alternatives.
  void reset() override;
  /// Before the first lookup: counts what these would cost too. False, with no change, if it
  /// cannot.
  bool take_alternatives(const std::vector<RuleCacheConfig>& configs);
  /// Rule firings are not counted.
  RuleCacheStats alternative_stats(size_t index) const;

  const Action& look_up(const Query& query) override {
    return use(*(last_ = &table_.key_of(query)));
  }
  const Action& look_up_again(const Query& /*query*/, const Action& /*last*/) override {
    return use(*last_);
  }

  // For a routine, which does what use() does. The count of lookups is the time.
  void refill(KnownKey& key);
  u64 evictions() const { return evictions_; }

 private:
  /// Shared by configurations that differ only in latencies. The first is the run's own.
  struct Model {
    RuleCacheConfig config;
    LazyRuleHierarchy<RelativeKey> levels{};
    std::vector<KnownKey*> held{};  ///< By L1 entry. Stale where that is empty.
    RuleCacheStats stats{};
  };
  static constexpr size_t kMostModels = 64;

  [[gnu::always_inline]] const Action& use(KnownKey& key) {
    key.last_use = ++stats_.lookups;
    if (key.missing_from != 0) refill(key);
    if (key.action->rule != Action::kNoRule) ++stats_.rule_firings[key.rule];
    return *key.action;
  }

  KeyTable& table_;
  std::deque<Model> models_;
  std::vector<std::pair<RuleCacheConfig, size_t>> alternatives_;  ///< With the model of each.
  std::vector<KnownKey*> used_;
  KnownKey* last_ = nullptr;
  u64 evictions_ = 0;  ///< From any L1.
};

}  // namespace pumpsim
