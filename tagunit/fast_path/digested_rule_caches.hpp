#pragma once

#include "pumpsim/tagunit/cache/rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/key_table.hpp"

namespace pumpsim {

/// Gives the answers and the counts of PlainRuleCaches for exact keys, with less work. The caches
/// hold a 64-bit identity in place of each key. The relative key gives the answer, so two keys with
/// one identity could not change a verdict.
class DigestedRuleCaches final : public RuleCaches {
 public:
  DigestedRuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config,
                     KeyTable& table)
      : RuleCaches(std::move(policy), config), table_(table) {
    reset();
  }

  void reset() override {
    levels_.reset(config_);
    clear_stats();
  }

  const Action& look_up(const Query& query) override {
    const KnownKey& relative = table_.key_of(query);
    const KeyMaker::Mask& mask = keys_.mask(query.group);
    ExactKey key;
    KeyMaker::make(mask, query, key);
    KeyDigest digest{relative.digest.identity};
    for (size_t i = 0; i < mask.fields.size(); ++i)
      digest.identity += query.field(mask.fields[i]) * factor_of(i);
    for (const IndexHash form : {config_.l1.hash, config_.l2.hash}) {
      if (u32& hash = digest.hashes[static_cast<size_t>(form)]; hash == 0)
        hash = hash_key(key, form);
    }
    use(digest, *relative.action);
    return counted(query, *relative.action);
  }

  // For hot code.
  /// An identity is that of the relative key, plus each colour times this.
  static u64 factor_of(size_t field) { return Random::mix(field + 1) | 1; }
  RuleCacheLevel<KeyDigest>& l1() { return levels_.l1(); }
  /// Returns its L1 entry.
  u32 use(const KeyDigest& key, const Action& action) {
    u32 place = 0;
    if (levels_.l1().find(key, place) == nullptr)
      levels_.refill(key, place, stats_, [&]() -> const Action& { return action; });
    return place;
  }

 private:
  KeyTable& table_;
  RuleHierarchy<KeyDigest> levels_;
};

}  // namespace pumpsim
