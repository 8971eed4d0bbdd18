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

 protected:
  using Value = ir::Value;

  /// Null if only the run knows it.
  static const KnownKey* known_key(const SymbolicLookup& lookup) {
    return ir::from_bits<const KnownKey*>(lookup.key.known().value_or(0));
  }
  static Value identity_of(ir::Builder& builder, const SymbolicLookup& lookup);
  static void count_firings(ir::Builder& builder, RuleCaches& rules, const SymbolicLookup& lookup);
  /// Adds the stalls of `look_up()` to the core's.
  template <class LookUp>
  static void charge_misses(const RuleCaches& rules, CoreClock& clock, LookUp look_up) {
    const u64 before = rules.stall_cycles();
    look_up();
    clock.owed_ticks += (rules.stall_cycles() - before) * kTicksPerCycle;
  }
};

class CompositeRuleCaches;
class DigestedRuleCaches;
class StampedRuleCaches;

/// The routine stamps each key itself.
std::unique_ptr<LookupCounter> make_stamping_counter(StampedRuleCaches& rules);
/// These two make each hit themselves, where a hint leads to the entry. Null if the caches do not
/// allow that.
std::unique_ptr<LookupCounter> make_exact_counter(DigestedRuleCaches& rules, const KeyTable& keys);
std::unique_ptr<LookupCounter> make_joint_counter(CompositeRuleCaches& rules);
/// The routine writes out each query, and has `source` look it up.
std::unique_ptr<LookupCounter> make_replaying_counter(RuleCaches& rules, RuleSource& source);

}  // namespace pumpsim
