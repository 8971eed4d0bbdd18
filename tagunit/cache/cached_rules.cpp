#include "pumpsim/tagunit/cache/cached_rules.hpp"

#include <boost/container_hash/hash.hpp>
#include <unordered_map>

#include "pumpsim/tagunit/cache/rule_cache.hpp"
#include "pumpsim/tagunit/cache/rule_key.hpp"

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
    l1_.reset(config_.l1);
    l2_.reset(config_.l2);
    unbounded_.clear();
    stats_ = {};
    stats_.rule_firings.resize(policy_->source().rules.size());
  }

  const Action& look_up(const Query& query) override {
    Key key;
    keys_.make(query, key);
    ++stats_.lookups;
    const Action* action = l1_.find(key);
    if (action == nullptr) action = config_.ideal ? &ideal(query, key) : &refill(query, key);
    if (action->rule != Action::kNoRule) ++stats_.rule_firings[action->rule];
    return *action;
  }

 private:
  const Action& handler(const Query& query) {
    ++stats_.handler_calls;
    stats_.handler_cycles += config_.miss_cycles;
    return policy_->evaluate(query);
  }

  [[gnu::noinline]] const Action& refill(const Query& query, const Key& key) {
    ++stats_.l1_misses;
    if (config_.l2.entries != 0) stats_.l2_cycles += config_.l2_cycles;
    const Action* action = l2_.find(key);
    if (action == nullptr) {
      action = &handler(query);
      l2_.insert(key, *action);
    }
    l1_.insert(key, *action);
    return *action;
  }

  [[gnu::noinline]] const Action& ideal(const Query& query, const Key& key) {
    const Action*& action = unbounded_[key];
    if (action == nullptr) {
      ++stats_.l1_misses;
      action = &handler(query);
    }
    return *action;
  }

  std::shared_ptr<const Policy> policy_;
  RuleCacheConfig config_;
  KeyMaker keys_;
  RuleCache<Key> l1_, l2_;
  std::unordered_map<Key, const Action*, boost::hash<Key>> unbounded_;
};

}  // namespace

std::unique_ptr<CachedRules> CachedRules::create(std::shared_ptr<const Policy> policy,
                                                 const RuleCacheConfig& config) {
  if (config.keys == KeyForm::exact)
    return std::make_unique<KeyedRules<ExactKey>>(std::move(policy), config);
  return std::make_unique<KeyedRules<RelativeKey>>(std::move(policy), config);
}

}  // namespace pumpsim
