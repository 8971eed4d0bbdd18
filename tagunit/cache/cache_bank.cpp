#include "pumpsim/tagunit/cache/cache_bank.hpp"

namespace pumpsim {

CacheBank::CacheBank(const Policy& policy, const std::vector<RuleCacheConfig>& configs) {
  for (const RuleCacheConfig& config : configs)
    members_.emplace_back(config, &model_for(policy, config));
}

CacheBank::Model& CacheBank::model_for(const Policy& policy, RuleCacheConfig config) {
  config.l2_cycles = config.miss_cycles = 0;
  const auto known = std::ranges::find(models_, config, &Model::config);
  if (known != models_.end()) return *known;
  Model& model = models_.emplace_back(Model{config});
  model.levels.reset(config);

  const size_t sets = config.l1.entries / std::min(config.l1.ways, config.l1.entries);
  std::vector<Tier>& tiers = family_for(policy, config).tiers[static_cast<size_t>(config.l1.hash)];
  auto tier =
      std::ranges::find_if(tiers, [&](const Tier& t) { return t.last_keys.size() >= sets; });
  if (tier == tiers.end() || tier->last_keys.size() != sets)
    tier = tiers.insert(tier, Tier{std::vector<u64>(sets)});
  tier->models.push_back(&model);
  return model;
}

CacheBank::Family& CacheBank::family_for(const Policy& policy, const RuleCacheConfig& config) {
  for (Family& family : families_) {
    const RuleCacheConfig& other = family.config;
    if (other.keys == config.keys && other.opgroups == config.opgroups &&
        other.masks == config.masks)
      return family;
  }
  return families_.emplace_back(Family{config, KeyDigester(policy, config)});
}

void CacheBank::observe(const Query& query, const Action& action, bool /*hit_in_l1*/) {
  ++lookups_;
  for (Family& family : families_) {
    const KeyDigest key = family.digest(query);
    for (size_t hash = 0; hash < family.tiers.size(); ++hash) {
      for (Tier& tier : family.tiers[hash]) {
        u64& last = tier.last_keys[key.hashes[hash] & (tier.last_keys.size() - 1)];
        if (last == key.identity) break;
        last = key.identity;
        u32 place = 0;
        for (Model* model : tier.models)
          model->levels.find(key, place, model->stats, [&]() -> const Action& { return action; });
      }
    }
  }
}

RuleCacheStats CacheBank::stats(size_t index) const {
  const auto& [config, model] = members_.at(index);
  RuleCacheStats stats = model->stats;
  stats.lookups = lookups_;
  price_misses(config, stats);
  return stats;
}

}  // namespace pumpsim
