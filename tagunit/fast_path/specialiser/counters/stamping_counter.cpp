#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"
#include "pumpsim/tagunit/fast_path/stamped_rule_caches.hpp"

namespace pumpsim {
namespace {

/// While misses are rare, it leaves a check with one to the
/// general path.
class StampingCounter final : public LookupCounter {
 public:
  explicit StampingCounter(StampedRuleCaches& rules) : rules_(rules) {}

  bool reconsider() override {
    constexpr u64 kFreeEvictions = 256, kLookupsForEviction = 4096;
    if (takes_misses_) return false;
    takes_misses_ =
        rules_.evictions() > kFreeEvictions + rules_.counters().lookups / kLookupsForEviction;
    return takes_misses_;
  }

  void emit_guards(ir::Builder& builder, std::span<const SymbolicLookup> lookups) override {
    if (takes_misses_) return;
    for (const SymbolicLookup& lookup : lookups) {
      const KnownKey* key = known_key(lookup);
      builder.guard(
          !(key != nullptr ? builder.load(key->missing_from) : is_missing(builder, lookup)));
    }
  }

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    for (const SymbolicLookup& lookup : lookups) {
      const u32 count = lookup.shape->count;
      builder.add(rules_.counters().lookups, 1);
      const KnownKey* key = known_key(lookup);
      const bool is_repeated =
          key != nullptr && &lookup != &lookups.back() && known_key((&lookup)[1]) == key;
      const auto stamp = [&] {
        builder.store_at(lookup.key + offsetof(KnownKey, last_use), 8,
                         builder.load(rules_.counters().lookups));
      };
      if (takes_misses_) {
        stamp();
        builder.call_if<&StampingCounter::refill>(is_missing(builder, lookup), 0, *this, lookup.key,
                                                  Value::of(check.clock));
        check.note_possible_stall(builder);
      }
      builder.add(rules_.counters().lookups, count - 1);
      if (!is_repeated && (!takes_misses_ || count > 1)) stamp();
      count_firings(builder, rules_, lookup);
    }
  }

 private:
  static Value is_missing(ir::Builder& builder, const SymbolicLookup& lookup) {
    return builder.load_at(lookup.key + offsetof(KnownKey, missing_from), 8);
  }
  void refill(KnownKey* key, CoreClock* clock) {
    charge_misses(rules_, *clock, [&] { rules_.refill(*key); });
  }

  StampedRuleCaches& rules_;
  bool takes_misses_ = false;
};

}  // namespace

std::unique_ptr<LookupCounter> make_stamping_counter(StampedRuleCaches& rules) {
  return std::make_unique<StampingCounter>(rules);
}

}  // namespace pumpsim
