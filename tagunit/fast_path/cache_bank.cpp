#include "pumpsim/tagunit/fast_path/cache_bank.hpp"

#include <utility>

namespace pumpsim {

CacheBank::CacheBank(const Policy& policy, const std::vector<RuleCacheConfig>& configs) {
  for (const RuleCacheConfig& config : configs)
    members_.emplace_back(config, &model_for(policy, config));
}

CacheBank::Model& CacheBank::model_for(const Policy& policy, RuleCacheConfig config) {
  config.l2_cycles = config.miss_cycles = config.part_cycles = 0;
  config.composition = {};
  const auto known = std::ranges::find(models_, config, &Model::config);
  if (known != models_.end()) return *known;
  Model& model = models_.emplace_back(Model{config});
  model.levels.reset(config);
  model.held.resize(config.l1.entries);
  family_for(policy, config).models.push_back(&model);
  return model;
}

CacheBank::Family& CacheBank::family_for(const Policy& policy, const RuleCacheConfig& config) {
  for (Family& family : families_) {
    if (family.config.makes_keys_like(config) && family.models.size() < 64) return family;
  }
  return families_.emplace_back(Family{config, KeyDigester(policy, config)});
}

void CacheBank::observe(const Query& query, const Action& action, bool /*hit_in_l1*/) {
  ++lookups_;
  for (Family& family : families_) {
    const auto [entry, is_new] = family.keys.try_emplace(family.digester.identity(query));
    Key& key = entry->second;
    if (is_new) key = {family.digester(query), &action, 0, family.all_models()};
    family.use(key, lookups_);
    family.last = &key;
  }
}

void CacheBank::Family::refill(Key& key) {
  for (u64 missing = std::exchange(key.missing_from, 0); missing != 0; missing &= missing - 1) {
    const int index = std::countr_zero(missing);
    Model& model = *models[index];
    model.levels.l1().clock() = key.last_use - 1;
    model.levels.l1().set_ages(key.digest,
                               [&](size_t place) { return model.held[place]->last_use; });
    u32 place = 0;
    model.levels.refill(key.digest, place, model.stats,
                        [&]() -> const Action& { return *key.action; });
    Key* const evicted = std::exchange(model.held[place], &key);
    if (evicted == nullptr) continue;
    evicted->missing_from |= u64{1} << index;
    if (config.keys == KeyForm::exact && evicted->missing_from == all_models())
      keys.erase(u64{evicted->digest.identity});
  }
}

bool CacheBank::shares_keys_with(const RuleCacheConfig& config) const {
  return std::ranges::all_of(
      families_, [&](const Family& family) { return family.config.makes_keys_like(config); });
}

void CacheBank::note_deferred_hit(u32 hit) {
  for (Family& family : families_) {
    if (hit >= family.by_deferred_hit.size()) family.by_deferred_hit.resize(hit + 1);
    family.by_deferred_hit[hit] = family.last;
  }
}

void CacheBank::take_deferred_hits(std::span<const u32> hits, const HitBundles& bundles) {
  u64 now = 0;
  for (Family& family : families_) {
    now = lookups_;
    for (const u32& hit : hits) {
      for (const u32 place : bundles.places_of(hit))
        family.use(*family.by_deferred_hit[place], ++now);
    }
  }
  lookups_ = now;
}

RuleCacheStats CacheBank::stats(size_t index) const {
  const auto& [config, model] = members_.at(index);
  RuleCacheStats stats = model->stats;
  stats.lookups = lookups_;
  price_misses(config, stats);
  return stats;
}

}  // namespace pumpsim
