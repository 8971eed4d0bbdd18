#pragma once

#include "pumpsim/tagunit/cache/composite/joint_lookups.hpp"
#include "pumpsim/tagunit/cache/handler_run.hpp"
#include "pumpsim/tagunit/cache/miss_classifier.hpp"
#include "pumpsim/tagunit/cache/rule_hierarchy.hpp"

namespace pumpsim {

/// Counts the misses of a composite's rule caches: one hierarchy whose keys are the parts' keys
/// side by side, or one for each part.
class CompositeHierarchy {
 public:
  CompositeHierarchy(size_t parts, const RuleCacheConfig& config);

  /// Empties the caches and the counters, and stops classifying.
  void reset();
  void classify_misses(MissClasses& classes);

  /// The lookups of one check. `keys` is indexed by PartLookup::number.
  void look_up(std::span<const JointLookup> lookups, std::span<const KeyDigest> keys);

  /// Sets all of `stats` but the rule firings.
  void price(RuleCacheStats& stats) const;
  /// For the last check.
  std::span<const HandlerRun> handler_runs() const { return handler_runs_; }

  // For hot code, with one hierarchy for all parts. A joint key's identity is the sum of theirs.
  RuleCacheLevel<KeyDigest>& l1() { return caches_.front().levels.l1(); }
  u64& lookups() { return counts_.lookups; }
  /// The L1 entry that the last lookup found, or filled.
  u32 last_place() const { return last_place_; }

 private:
  struct Caches {
    RuleHierarchy<KeyDigest> levels;
    std::optional<MissSorter> sorter;
  };
  enum class FoundIn : u8 { l1, l2, handler };

  void look_up_combined(const JointLookup& joint, std::span<const KeyDigest> keys);
  void look_up_separately(const JointLookup& joint, std::span<const KeyDigest> keys);
  FoundIn find(Caches& caches, const KeyDigest& key);

  RuleCacheConfig config_;
  std::vector<Caches> caches_;
  RuleCacheStats counts_;
  u32 last_place_ = 0;
  u64 l2_waits_ = 0;       ///< Separate L2s that are asked together answer together.
  u64 further_parts_ = 0;  ///< In each combined miss, all the parts but one.
  std::vector<HandlerRun> handler_runs_;
};

}  // namespace pumpsim
