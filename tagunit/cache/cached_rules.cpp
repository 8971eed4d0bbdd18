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
