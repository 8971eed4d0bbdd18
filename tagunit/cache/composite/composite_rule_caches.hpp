#pragma once

#include <deque>

#include "pumpsim/tagunit/cache/composite/composite_hierarchy.hpp"
#include "pumpsim/tagunit/cache/composite/part_keys.hpp"
#include "pumpsim/tagunit/cache/rule_caches.hpp"

namespace pumpsim {

/// The rule caches of a composite policy. The engine runs its parts one after another, where the
/// hardware runs them side by side. So the policy answers each lookup, and the caches see the keys
/// once the check is over and they can be lined up.
class CompositeRuleCaches final : public RuleCaches {
 public:
  CompositeRuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config,
                      bool shortcuts);

  /// Also forgets the alternatives, and stops classifying.
  void reset() override;
  void classify_misses(MissClasses& classes) { own().classify_misses(classes); }
  /// Counts what these caches would cost too. They are numbered from 0, as they are added.
  void add_alternative(const RuleCacheConfig& config);

  const Action& look_up(const Query& query) override;
  /// After each check, which stats() then include. Returns how many of its joint lookups are not
  /// micro-ops.
  u64 end_check();
  std::span<const HandlerRun> handler_runs() const { return own().handler_runs(); }

  /// Rule firings are not counted.
  RuleCacheStats alternative_stats(size_t index) const;

  // For hot code, which may go to the run's own caches if there are no others.
  bool has_alternatives() const { return designs_.size() > 1; }
  CompositeHierarchy& own() { return designs_.front().caches; }

 private:
  /// One way to make keys, and the keys of the check under way.
  struct Keys {
    RuleCacheConfig config;
    std::vector<PartKeys> of_part{};
    std::vector<KeyDigest> made{};
  };
  struct Design {
    CompositeHierarchy caches;
    size_t keys = 0;
  };

  const CompositeHierarchy& own() const { return designs_.front().caches; }

  bool shortcuts_;
  JointLookups lookups_;
  std::vector<Keys> key_forms_;  ///< The run's own comes first,
  std::deque<Design> designs_;   ///< and here too.
};

}  // namespace pumpsim
