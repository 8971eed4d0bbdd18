#pragma once

#include <deque>

#include "pumpsim/tagunit/cache/cached_rules.hpp"
#include "pumpsim/tagunit/cache/key_digest.hpp"

namespace pumpsim {

/// Counts the misses of many rule-cache configurations on one stream of lookups.
///
/// The key that a set saw last hits and changes nothing, under any replacement. It is then also
/// the last in its set of every cache with more sets, so most lookups stop at the smallest.
class CacheBank final : public LookupObserver {
 public:
  CacheBank(const Policy& policy, const std::vector<RuleCacheConfig>& configs);

  void observe(const Query& query, const Action& action, bool hit_in_l1) override;

  /// For one of the constructor's configurations. Rule firings are not counted.
  RuleCacheStats stats(size_t index) const;

 private:
  /// Shared by configurations that differ only in latencies.
  struct Model {
    RuleCacheConfig config;
    RuleLevels<KeyDigest> levels{};
    RuleCacheStats stats{};
  };
  /// The models with one number of L1 sets.
  struct Tier {
    std::vector<u64> last_keys;
    std::vector<Model*> models{};
  };
  /// The models with one kind of key.
  struct Family {
    RuleCacheConfig config;
    KeyDigester digest;
    std::array<std::vector<Tier>, 2> tiers{};  ///< By IndexHash, then from the fewest sets up.
  };

  Model& model_for(const Policy& policy, RuleCacheConfig config);
  Family& family_for(const Policy& policy, const RuleCacheConfig& config);

  std::deque<Model> models_;
  std::vector<Family> families_;
  std::vector<std::pair<RuleCacheConfig, const Model*>> members_;
  u64 lookups_ = 0;
};

}  // namespace pumpsim
