#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"

namespace pumpsim {

CompositeRuleCaches::CompositeRuleCaches(std::shared_ptr<const Policy> policy,
                                         const RuleCacheConfig& config, bool shortcuts)
    : RuleCaches(std::move(policy), config), shortcuts_(shortcuts) {
  add_alternative(config);
  reset();
}

void CompositeRuleCaches::reset() {
  key_forms_.resize(1);
  key_forms_.front().made.clear();
  while (designs_.size() > 1) designs_.pop_back();
  own().reset();
  lookups_.clear();
  clear_stats();
}

void CompositeRuleCaches::add_alternative(const RuleCacheConfig& config) {
  const auto known = std::ranges::find_if(
      key_forms_, [&](const Keys& keys) { return keys.config.makes_keys_like(config); });
  const size_t form = known - key_forms_.begin();
  if (known == key_forms_.end()) {
    Keys& keys = key_forms_.emplace_back(Keys{config});
    for (size_t part = 0; part < policy_->part_count(); ++part)
      keys.of_part.emplace_back(*policy_, part, config, shortcuts_);
  }
  designs_.push_back({{policy_->part_count(), config}, form});
}

const Action& CompositeRuleCaches::look_up(const Query& query) {
  lookups_.add(query.part, query.group);
  const Action* action = nullptr;
  for (Keys& keys : key_forms_) {
    const PartKeys::Known& known = keys.of_part[query.part](query);
    keys.made.push_back(known.digest);
    action = known.action;
  }
  return fired(query, *action);
}

u64 CompositeRuleCaches::end_check() {
  const std::span<const JointLookup> lookups = lookups_.all();
  for (Design& design : designs_) design.caches.look_up(lookups, key_forms_[design.keys].made);
  own().price(stats_);
  for (Keys& keys : key_forms_) keys.made.clear();
  const u64 own_lookups = std::ranges::count_if(
      lookups, [](const JointLookup& joint) { return !is_micro_op(joint.front().group); });
  lookups_.clear();
  return own_lookups;
}

RuleCacheStats CompositeRuleCaches::alternative_stats(size_t index) const {
  RuleCacheStats stats;
  designs_.at(index + 1).caches.price(stats);
  return stats;
}

}  // namespace pumpsim
