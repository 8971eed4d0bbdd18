#include "pumpsim/tagunit/cache/cached_rules.hpp"

#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tagunit/cache/rule_levels.hpp"

namespace pumpsim {
namespace {

template <class Key>
class KeyedRules final : public CachedRules {
 public:
  KeyedRules(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config)
      : policy_(std::move(policy)), config_(config), keys_(*policy_, config) {
    KeyedRules::reset();
  }

  void reset() override {
    levels_.reset(config_);
    stats_ = {};
    stats_.rule_firings.resize(policy_->source().rules.size());
  }

  const Action& look_up(const Query& query) override {
    Key key;
    keys_.make(query, key);
    ++stats_.lookups;
    const Action& action =
        levels_.find(key, stats_, [&]() -> const Action& { return policy_->evaluate(query); });
    if (action.rule != Action::kNoRule) ++stats_.rule_firings[action.rule];
    return action;
  }

 private:
  std::shared_ptr<const Policy> policy_;
  RuleCacheConfig config_;
  KeyMaker keys_;
  RuleLevels<Key> levels_;
};

}  // namespace

std::unique_ptr<CachedRules> CachedRules::create(std::shared_ptr<const Policy> policy,
                                                 const RuleCacheConfig& config) {
  if (config.keys == KeyForm::exact)
    return std::make_unique<KeyedRules<ExactKey>>(std::move(policy), config);
  return std::make_unique<KeyedRules<RelativeKey>>(std::move(policy), config);
}

}  // namespace pumpsim
