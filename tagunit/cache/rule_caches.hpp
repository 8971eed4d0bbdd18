#pragma once

#include <memory>

#include "pumpsim/tagunit/cache/rule_hierarchy.hpp"
#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tagunit/engine/rule_source.hpp"
#include "pumpsim/tagunit/policy/limits.hpp"

namespace pumpsim {

/// Two levels of rule cache in front of the miss handler, and their counters.
class RuleCaches : public RuleSource {
 public:
  /// Empties the caches and the counters.
  virtual void reset() = 0;

  const RuleCacheStats& stats() const { return stats_; }
  /// For hot code, which counts its own lookups.
  RuleCacheStats& counters() { return stats_; }
  const RuleCacheConfig& config() const { return config_; }
  u64 stall_cycles() const { return stats_.l2_cycles + stats_.handler_cycles; }

 protected:
  RuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config)
      : policy_(std::move(policy)), config_(config), keys_(*policy_, config) {
    for (size_t part = 0; part < policy_->part_count(); ++part)
      first_rules_[part] = policy_->first_rule(part);
  }

  /// Of the two, only the one for the configured form of key is used.
  void reset_with(auto& exact, auto& relative) {
    config_.keys == KeyForm::exact ? exact.reset(config_) : relative.reset(config_);
    clear_stats();
  }
  void clear_stats() {
    stats_ = {};
    stats_.rule_firings.resize(policy_->source().rules.size());
  }

  const Action& refill(auto& levels, const auto& key, u32& place, const Query& query) {
    return levels.refill(key, place, stats_,
                         [&]() -> const Action& { return policy_->evaluate(query); });
  }

  const Action& counted(const Query& query, const Action& action) {
    ++stats_.lookups;
    return fired(query, action);
  }
  const Action& fired(const Query& query, const Action& action) {
    if (action.rule != Action::kNoRule)
      ++stats_.rule_firings[first_rules_[query.part] + action.rule];
    return action;
  }

  std::shared_ptr<const Policy> policy_;
  RuleCacheConfig config_;
  KeyMaker keys_;
  RuleCacheStats stats_;
  std::array<u32, policy_limit::kParts> first_rules_{};
};

/// Searches for each lookup as the hardware does.
class PlainRuleCaches final : public RuleCaches {
 public:
  PlainRuleCaches(std::shared_ptr<const Policy> policy, const RuleCacheConfig& config)
      : RuleCaches(std::move(policy), config) {
    reset();
  }

  void reset() override { reset_with(exact_, relative_); }
  const Action& look_up(const Query& query) override {
    return counted(
        query, config_.keys == KeyForm::exact ? search(exact_, query) : search(relative_, query));
  }

 private:
  template <class Key>
  const Action& search(RuleHierarchy<Key>& levels, const Query& query) {
    Key key;
    keys_.make(query, key);
    u32 place = 0;
    const Action* action = levels.l1().find(key, place);
    return action != nullptr ? *action : refill(levels, key, place, query);
  }

  RuleHierarchy<RelativeKey> relative_;
  RuleHierarchy<ExactKey> exact_;
};

}  // namespace pumpsim
