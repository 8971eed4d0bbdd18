#include "pumpsim/tagunit/fast_path/digested_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/hinted_hits.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"

namespace pumpsim {
namespace {

class ExactCounter final : public LookupCounter {
 public:
  ExactCounter(DigestedRuleCaches& rules, const KeyTable& keys)
      : rules_(rules), keys_(keys), hits_(rules.l1()) {}

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    clock_ = check.clock;
    for (const SymbolicLookup& lookup : lookups) {
      Value identity = 0, fold = 0;
      for (const Colour& colour : colours_of(lookup)) {
        identity = identity + colour.value * colour.factor;
        for (const unsigned by : colour.rotations) fold = fold ^ rotated(colour.value, by);
      }
      identity = identity + identity_of(builder, lookup);
      hits_.emit(builder, identity, [&](Value is_needed, Value place) {
        return builder.call_if<&ExactCounter::search>(is_needed, place, *this, lookup.key, identity,
                                                      fold);
      });
      builder.add(rules_.counters().lookups, lookup.shape->count);
      count_firings(builder, rules_, lookup);
    }
    check.note_possible_stall(builder);
  }

 private:
  static constexpr unsigned kLastWord = ExactKey().size() - 1;

  /// What the fields that are known to be equal add to the identity, and to the index's fold.
  struct Colour {
    Value value;
    u64 factor = 0;
    std::vector<unsigned> rotations{};
  };

  static Value rotated(Value value, unsigned by) {
    return by == 0 ? value : value << by | value >> (64 - by);
  }

  std::vector<Colour> colours_of(const SymbolicLookup& lookup) const {
    std::vector<Colour> colours;
    for (size_t i = 0; const FieldRef field : keys_.mask(0, lookup.shape->group).fields) {
      const Value value = lookup.field(field);
      auto same = std::ranges::find_if(
          colours, [&](const Colour& other) { return (other.value == value).known() == 1; });
      if (same == colours.end()) same = colours.insert(same, {value});
      same->factor += DigestedRuleCaches::factor_of(i);
      same->rotations.push_back((i % 2 * 32 + (kLastWord - 1 - i / 2) * kFoldRotation) % 64);
      ++i;
    }
    return colours;
  }

  u32 search(const KnownKey* relative, u64 identity, u64 fold) {
    KeyDigest key{identity};
    key.hashes[static_cast<size_t>(IndexHash::xor_fold)] =
        finish_fold(std::rotl(spread_bits(relative->bits[0]), kLastWord * kFoldRotation) ^ fold);
    u32 place = 0;
    charge_misses(rules_, *clock_, [&] {
      place = hits_.found(identity, [&] { return rules_.use(key, *relative->action); });
    });
    return place;
  }

  DigestedRuleCaches& rules_;
  const KeyTable& keys_;
  HintedHits hits_;
  CoreClock* clock_ = nullptr;
};

}  // namespace

std::unique_ptr<LookupCounter> make_exact_counter(DigestedRuleCaches& rules, const KeyTable& keys) {
  const RuleCacheConfig& config = rules.config();
  const bool folds = config.l1.hash == IndexHash::xor_fold && config.l2.hash == IndexHash::xor_fold;
  return folds && HintedHits::suits(rules.l1()) ? std::make_unique<ExactCounter>(rules, keys)
                                                : nullptr;
}

}  // namespace pumpsim
