#include "pumpsim/tagunit/cache/composite/composite_hierarchy.hpp"

namespace pumpsim {

CompositeHierarchy::CompositeHierarchy(size_t parts, const RuleCacheConfig& config)
    : config_(config), caches_(config.composition == Composition::combined ? 1 : parts) {
  reset();
}

void CompositeHierarchy::reset() {
  for (Caches& caches : caches_) {
    caches.levels.reset(config_);
    caches.sorter.reset();
  }
  counts_ = {};
  l2_waits_ = further_parts_ = 0;
  handler_runs_.clear();
}

void CompositeHierarchy::classify_misses(MissClasses& classes) {
  for (Caches& caches : caches_) caches.sorter.emplace(config_.l1.entries, classes);
}

CompositeHierarchy::FoundIn CompositeHierarchy::find(Caches& caches, const KeyDigest& key) {
  // Only misses are counted here, so any action will do to mark an entry as used.
  static constexpr Action kAnyAction;
  FoundIn found = FoundIn::l1;
  ++counts_.lookups;
  if (caches.levels.l1().find(key, last_place_) == nullptr) {
    const u64 misses = counts_.l1_misses, calls = counts_.handler_calls;
    caches.levels.refill(key, last_place_, counts_, []() -> const Action& { return kAnyAction; });
    if (counts_.l1_misses != misses)
      found = counts_.handler_calls != calls ? FoundIn::handler : FoundIn::l2;
  }
  if (caches.sorter) caches.sorter->observe(key.identity, found == FoundIn::l1);
  return found;
}

[[gnu::always_inline]] inline void CompositeHierarchy::look_up_combined(
    const JointLookup& joint, std::span<const KeyDigest> keys) {
  // Each part's share of the index is rotated by another amount, so equal keys do not cancel.
  constexpr int kRotation = 7;
  constexpr auto kFold = static_cast<size_t>(IndexHash::xor_fold);
  KeyDigest key;
  for (const PartLookup& lookup : joint) {
    key.identity += keys[lookup.number].identity;
    key.hashes[kFold] ^= std::rotl(keys[lookup.number].hashes[kFold], kRotation * lookup.part);
  }
  key.hashes[static_cast<size_t>(IndexHash::mix)] = key.identity >> 32;

  const FoundIn found = find(caches_.front(), key);
  l2_waits_ += found != FoundIn::l1 ? 1 : 0;
  if (found != FoundIn::handler) return;
  further_parts_ += joint.size() - 1;
  for (const PartLookup& lookup : joint) handler_runs_.push_back({lookup.part, lookup.group});
}

[[gnu::always_inline]] inline void CompositeHierarchy::look_up_separately(
    const JointLookup& joint, std::span<const KeyDigest> keys) {
  bool waits = false;
  for (const PartLookup& lookup : joint) {
    const FoundIn found = find(caches_[lookup.part], keys[lookup.number]);
    waits |= found != FoundIn::l1;
    if (found == FoundIn::handler) handler_runs_.push_back({lookup.part, lookup.group});
  }
  l2_waits_ += waits ? 1 : 0;
}

void CompositeHierarchy::look_up(std::span<const JointLookup> lookups,
                                 std::span<const KeyDigest> keys) {
  handler_runs_.clear();
  for (const JointLookup& joint : lookups) {
    config_.composition == Composition::combined ? look_up_combined(joint, keys)
                                                 : look_up_separately(joint, keys);
  }
}

void CompositeHierarchy::price(RuleCacheStats& stats) const {
  stats.lookups = counts_.lookups;
  stats.l1_misses = counts_.l1_misses;
  stats.handler_calls = counts_.handler_calls;
  stats.l2_cycles = config_.has_l2() ? l2_waits_ * config_.l2_cycles : 0;
  stats.handler_cycles = counts_.handler_cycles + further_parts_ * config_.part_cycles;
}

}  // namespace pumpsim
