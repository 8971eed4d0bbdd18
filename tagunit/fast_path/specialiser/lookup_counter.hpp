#pragma once

#include "pumpsim/tagunit/cache/rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/symbolic_engine.hpp"

namespace pumpsim {

/// Has a routine do to the rule caches what a check's lookups would.
class LookupCounter {
 public:
  virtual ~LookupCounter() = default;

  /// For `rules` of any kind. The lookups go to `source`, which is those or passes them on.
  static std::unique_ptr<LookupCounter> make(RuleCaches& rules, RuleSource& source, KeyTable& keys);

  /// After a check that was studied. True if routines should be built anew.
  virtual bool reconsider() { return false; }
  virtual void emit_guards(ir::Builder& /*builder*/, std::span<const SymbolicLookup> /*lookups*/) {}
  virtual void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                            std::span<const SymbolicLookup> lookups) = 0;
};

}  // namespace pumpsim
