#include "pumpsim/tagunit/cache/cached_rules.hpp"

namespace pumpsim {

CachedRules::CachedRules(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config)
    : policy_(std::move(policy)), config_(config), keys_(*policy_, config) {
  reset();
}

void CachedRules::reset() {
  if (config_.keys == KeyForm::exact) {
    exact_.reset(config_);
  } else {
    relative_.reset(config_);
  }
  stats_ = {};
  stats_.rule_firings.resize(policy_->source().rules.size());
}

bool CachedRules::remember(const Query& query, Precedent& precedent) {
  if (config_.keys != KeyForm::relative) return false;
  RelativeKey key;
  keys_.make(query, key);
  precedent.place = places_[query.site % places_.size()];
  // After a miss the place is not known, and the next repeat() fails.
  precedent.refills =
      relative_.l1().refills() - (relative_.l1().holds(key, precedent.place) ? 0 : 1);
  return true;
}

const Action& CachedRules::search(const Query& query) {
  u32& place = places_[query.site % places_.size()];
  const auto in = [&]<class Key>(RuleLevels<Key>& levels) -> const Action& {
    Key key;
    keys_.make(query, key);
    if (const Action* action = levels.l1().find_at(key, place)) return *action;
    return levels.find(key, place, stats_,
                       [&]() -> const Action& { return policy_->evaluate(query); });
  };
  return config_.keys == KeyForm::exact ? in(exact_) : in(relative_);
}

}  // namespace pumpsim
