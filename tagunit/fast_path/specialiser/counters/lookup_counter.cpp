#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"

#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/digested_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/stamped_rule_caches.hpp"

namespace pumpsim {

std::unique_ptr<LookupCounter> LookupCounter::make(RuleCaches& rules, RuleSource& source,
                                                   KeyTable& keys) {
  std::unique_ptr<LookupCounter> counter;
  if (auto* stamped = dynamic_cast<StampedRuleCaches*>(&source))
    counter = make_stamping_counter(*stamped);
  if (auto* exact = dynamic_cast<DigestedRuleCaches*>(&source))
    counter = make_exact_counter(*exact, keys);
  if (auto* composite = dynamic_cast<CompositeRuleCaches*>(&source))
    counter = make_joint_counter(*composite);
  return counter ? std::move(counter) : make_replaying_counter(rules, source);
}

ir::Value LookupCounter::identity_of(ir::Builder& builder, const SymbolicLookup& lookup) {
  if (const KnownKey* key = known_key(lookup)) return key->digest.identity;
  return builder.load_at(lookup.key + offsetof(KnownKey, digest) + offsetof(KeyDigest, identity),
                         8);
}

void LookupCounter::count_firings(ir::Builder& builder, RuleCaches& rules,
                                  const SymbolicLookup& lookup) {
  u64* const firings = rules.counters().rule_firings.data();
  if (const KnownKey* key = known_key(lookup))
    return builder.add(firings[key->rule], lookup.shape->count);
  const Value rule = builder.load_at(lookup.key + offsetof(KnownKey, rule), sizeof(KnownKey::rule));
  builder.add_at(rule * sizeof(u64) + Value::of(firings), lookup.shape->count);
}

}  // namespace pumpsim
