#pragma once

#include "pumpsim/tagunit/engine/precedent.hpp"

namespace pumpsim {

/// Answers rule lookups: the rule caches in the tag unit, the bare policy in the monitor.
class RuleSource {
 public:
  virtual ~RuleSource() = default;
  virtual const Action& look_up(const Query& query) = 0;

  /// Just after look_up(): whether repeat() can stand in for later ones with the same relative key.
  virtual bool remember(const Query& /*query*/, Precedent& /*precedent*/) { return false; }
  /// Has the effect of such a lookup, or else none and returns false.
  virtual bool repeat(const Precedent& /*precedent*/) { return false; }
};

class UncachedRules final : public RuleSource {
 public:
  explicit UncachedRules(const Policy& policy) : policy_(&policy) {}
  [[gnu::always_inline]] const Action& look_up(const Query& query) override {
    return policy_->evaluate(query);
  }
  bool remember(const Query& /*query*/, Precedent& /*precedent*/) override { return true; }
  bool repeat(const Precedent& /*precedent*/) override { return true; }

 private:
  const Policy* policy_;
};

}  // namespace pumpsim
