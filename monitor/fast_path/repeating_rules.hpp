#pragma once

#include "pumpsim/tagunit/engine/rule_source.hpp"

namespace pumpsim {

/// Like UncachedRules, but a lookup that repeats the last one is not evaluated again.
class RepeatingRules final : public RuleSource {
 public:
  explicit RepeatingRules(const Policy& policy) : policy_(&policy) {}
  const Action& look_up(const Query& query) override { return policy_->evaluate(query); }
  const Action& look_up_again(const Query& /*query*/, const Action& last) override { return last; }

 private:
  const Policy* policy_;
};

}  // namespace pumpsim
