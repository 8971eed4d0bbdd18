#include "pumpsim/tagunit/fast_path/stamped_rule_caches.hpp"

#include <span>
#include <utility>

namespace pumpsim {
namespace {

bool misses_alike(RuleCacheConfig left, const RuleCacheConfig& right) {
  left.l2_cycles = right.l2_cycles;
  left.miss_cycles = right.miss_cycles;
  left.part_cycles = right.part_cycles;
  left.composition = right.composition;
  return left == right;
}

}  // namespace

StampedRuleCaches::StampedRuleCaches(std::shared_ptr<const Policy> policy,
                                     const RuleCacheConfig& config, KeyTable& table)
    : RuleCaches(std::move(policy), config), table_(table) {
  models_.push_back({config, {}, std::vector<KnownKey*>(config.l1.entries)});
  reset();
}

void StampedRuleCaches::reset() {
  for (KnownKey* key : used_) {
    key->missing_from = ~u64{0};
    key->is_used = false;
  }
  used_.clear();
  models_.resize(1);
  models_.front().levels.reset(config_);
  alternatives_.clear();
  evictions_ = 0;
  clear_stats();
}

bool StampedRuleCaches::take_alternatives(const std::vector<RuleCacheConfig>& configs) {
  std::vector<RuleCacheConfig> distinct = {config_};
  std::vector<std::pair<RuleCacheConfig, size_t>> alternatives;
  for (const RuleCacheConfig& config : configs) {
    const auto known = std::ranges::find_if(
        distinct, [&](const RuleCacheConfig& other) { return misses_alike(config, other); });
    alternatives.emplace_back(config, known - distinct.begin());
    if (known == distinct.end()) distinct.push_back(config);
    if (!config.makes_keys_like(config_) || distinct.size() > kMostModels) return false;
  }
  alternatives_ = std::move(alternatives);
  for (const RuleCacheConfig& config : std::span(distinct).subspan(1)) {
    models_.push_back({config, {}, std::vector<KnownKey*>(config.l1.entries)});
    models_.back().levels.reset(config);
  }
  return true;
}

RuleCacheStats StampedRuleCaches::alternative_stats(size_t index) const {
  const auto& [config, model] = alternatives_.at(index);
  RuleCacheStats stats = model == 0 ? stats_ : models_[model].stats;
  stats.lookups = stats_.lookups;
  stats.rule_firings.clear();
  price_misses(config, stats);
  return stats;
}

void StampedRuleCaches::refill(KnownKey& key) {
  if (!std::exchange(key.is_used, true)) used_.push_back(&key);
  const u64 all_models = ~u64{0} >> (kMostModels - models_.size());
  for (u64 missing = std::exchange(key.missing_from, 0) & all_models; missing != 0;
       missing &= missing - 1) {
    const int index = std::countr_zero(missing);
    Model& model = models_[index];
    LazyCacheLevel<RelativeKey>& l1 = model.levels.l1();
    l1.clock() = key.last_use - 1;
    l1.set_ages(key.bits, [&](size_t place) { return model.held[place]->last_use; });
    const u64 evictions = l1.evictions();
    u32 place = 0;
    model.levels.refill(key.bits, place, index == 0 ? stats_ : model.stats,
                        [&]() -> const Action& { return *key.action; });
    KnownKey* const evicted = std::exchange(model.held[place], &key);
    if (l1.evictions() == evictions) continue;
    evicted->missing_from |= u64{1} << index;
    ++evictions_;
  }
}

}  // namespace pumpsim
