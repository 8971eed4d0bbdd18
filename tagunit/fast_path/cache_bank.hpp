#pragma once

#include <deque>
#include <unordered_map>

#include "pumpsim/tagunit/cache/key_digest.hpp"
#include "pumpsim/tagunit/cache/lookup_observer.hpp"
#include "pumpsim/tagunit/fast_path/lazy_cache_level.hpp"
#include "pumpsim/tagunit/fast_path/released/hit_bundles.hpp"

namespace pumpsim {

/// Counts the misses of many rule-cache configurations on one stream of lookups.
///
/// Every L1 sees every lookup, so they all agree on when a key was last used. Each key keeps that
/// time and the set of L1s that hold it, and a lookup visits only the caches that miss.
class CacheBank final : public LookupObserver {
 public:
  CacheBank(const Policy& policy, const std::vector<RuleCacheConfig>& configs);

  void observe(const Query& query, const Action& action, bool hit_in_l1) override;

  /// Whether lookups that have one relative key under `config` have one key in each of the caches.
  bool shares_keys_with(const RuleCacheConfig& config) const;
  /// If so: from now on, `hit` stands for the lookup that was observed last.
  void note_deferred_hit(u32 hit);
  void take_deferred_hits(std::span<const u32> hits, const HitBundles& bundles);

  /// For one of the constructor's configurations. Rule firings are not counted.
  RuleCacheStats stats(size_t index) const;

 private:
  struct Key {
    KeyDigest digest;
    const Action* action = nullptr;
    u64 last_use = 0;
    u64 missing_from = 0;  ///< One bit for each model of its family.
  };
  /// Shared by configurations that differ only in latencies.
  struct Model {
    RuleCacheConfig config;
    LazyRuleHierarchy<KeyDigest> levels{};
    std::vector<Key*> held{};  ///< By L1 entry.
    RuleCacheStats stats{};
  };
  /// Up to 64 models with one kind of key.
  struct Family {
    RuleCacheConfig config;
    KeyDigester digester;
    std::vector<Model*> models{};
    std::unordered_map<u64, Key> keys{};  ///< By identity. Exact ones only while an L1 has them.
    Key* last = nullptr;
    std::vector<Key*> by_deferred_hit{};

    u64 all_models() const { return ~u64{0} >> (64 - models.size()); }
    void use(Key& key, u64 now) {
      key.last_use = now;
      if (key.missing_from != 0) refill(key);
    }
    void refill(Key& key);
  };

  Model& model_for(const Policy& policy, RuleCacheConfig config);
  Family& family_for(const Policy& policy, const RuleCacheConfig& config);

  std::deque<Model> models_;
  std::deque<Family> families_;
  std::vector<std::pair<RuleCacheConfig, const Model*>> members_;
  u64 lookups_ = 0;
};

}  // namespace pumpsim
