#pragma once

#include <memory>

#include "pumpsim/tagunit/rule_source.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"

namespace pumpsim {

struct RuleCacheStats {
  u64 lookups = 0;
  u64 l1_misses = 0;
  u64 handler_calls = 0;
  u64 l2_cycles = 0;
  u64 handler_cycles = 0;
  std::vector<u64> rule_firings;  ///< By the rule's index in the policy.

  bool operator==(const RuleCacheStats&) const = default;
};

/// Sees each lookup after the rule caches have answered it.
class LookupObserver {
 public:
  virtual ~LookupObserver() = default;
  virtual void observe(const Query& query, const Action& action, bool hit_in_l1) = 0;
};

/// Two levels of rule cache in front of the miss handler.
class CachedRules : public RuleSource {
 public:
  static std::unique_ptr<CachedRules> create(std::shared_ptr<const Policy> policy,
                                             const RuleCacheConfig& config);

  /// Empties the caches and the counters.
  virtual void reset() = 0;

  const RuleCacheStats& stats() const { return stats_; }
  u64 stall_cycles() const { return stats_.l2_cycles + stats_.handler_cycles; }

 protected:
  RuleCacheStats stats_;
};

}  // namespace pumpsim
