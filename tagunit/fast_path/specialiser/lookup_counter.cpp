#include "pumpsim/tagunit/fast_path/specialiser/lookup_counter.hpp"

#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/hinted_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/stamped_rule_caches.hpp"

namespace pumpsim {
namespace {

using ir::Value;

/// Adds the stalls of `look_up()` to the core's.
template <class LookUp>
void charge_misses(const RuleCaches& rules, CoreClock& clock, LookUp look_up) {
  const u64 before = rules.stall_cycles();
  look_up();
  clock.owed_ticks += (rules.stall_cycles() - before) * kTicksPerCycle;
}

/// The routine stamps each key itself. While misses are rare, it leaves a check with one to the
/// general path.
class StampingCounter final : public LookupCounter {
 public:
  explicit StampingCounter(StampedRuleCaches& rules) : rules_(rules) {}

  bool reconsider() override {
    constexpr u64 kFreeEvictions = 256, kLookupsForEviction = 4096;
    if (takes_misses_) return false;
    takes_misses_ = rules_.evictions() > kFreeEvictions + rules_.clock() / kLookupsForEviction;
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
      builder.add(rules_.clock(), 1);
      const KnownKey* key = known_key(lookup);
      const bool is_repeated =
          key != nullptr && &lookup != &lookups.back() && known_key((&lookup)[1]) == key;
      const auto stamp = [&] {
        builder.store_at(lookup.key + offsetof(KnownKey, last_use), 8,
                         builder.load(rules_.clock()));
      };
      if (takes_misses_) {
        stamp();
        builder.call_if<&StampingCounter::refill>(is_missing(builder, lookup), 0, *this, lookup.key,
                                                  Value::of(check.clock));
        check.note_possible_stall(builder);
      }
      builder.add(rules_.clock(), count - 1);
      if (!is_repeated && (!takes_misses_ || count > 1)) stamp();
      if (key != nullptr) {
        builder.add(*key->firings, count);
      } else {
        builder.add_at(builder.load_at(lookup.key + offsetof(KnownKey, firings), 8), count);
      }
    }
  }

 private:
  static const KnownKey* known_key(const SymbolicLookup& lookup) {
    return ir::from_bits<const KnownKey*>(lookup.key.known().value_or(0));
  }
  static Value is_missing(ir::Builder& builder, const SymbolicLookup& lookup) {
    return builder.load_at(lookup.key + offsetof(KnownKey, missing_from), 8);
  }
  void refill(KnownKey* key, CoreClock* clock) {
    charge_misses(rules_, *clock, [&] { rules_.refill(*key); });
  }

  StampedRuleCaches& rules_;
  bool takes_misses_ = false;
};

/// The routine writes out the colours of each exact key, and has the rule caches find it.
class ExactCounter final : public LookupCounter {
 public:
  ExactCounter(HintedRuleCaches& rules, const KeyTable& keys) : rules_(rules), keys_(keys) {}

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    clock_ = check.clock;
    for (const SymbolicLookup& lookup : lookups) {
      const std::vector<FieldRef>& fields = keys_.mask(0, lookup.shape->group).fields;
      ExactKey& key = exact_[static_cast<size_t>(lookup.shape->group)];
      for (size_t i = 0; i < fields.size(); i += 2) {
        const Value high = i + 1 < fields.size() ? lookup.field(fields[i + 1]) : 0;
        builder.store(key[1 + i / 2], high << 32 | lookup.field(fields[i]));
      }
      builder.call<&ExactCounter::use>(*this, lookup.key, Value::of(&key), lookup.shape->count);
    }
    check.note_possible_stall(builder);
  }

 private:
  void use(KnownKey* relative, ExactKey* key, u32 count) {
    key->front() = relative->bits.front();
    rules_.firings_of(*relative->action) += count;
    charge_misses(rules_, *clock_,
                  [&] { rules_.use(*key, *relative->action, relative->place, count); });
  }

  HintedRuleCaches& rules_;
  const KeyTable& keys_;
  CoreClock* clock_ = nullptr;
  std::array<ExactKey, kOpgroupCount> exact_{};  ///< By opgroup, so that the unused words stay 0.
};

/// The routine writes out each query, and has the rule caches look it up.
class ReplayingCounter final : public LookupCounter {
 public:
  ReplayingCounter(RuleCaches& rules, RuleSource& source)
      : rules_(rules), source_(source), composite_(dynamic_cast<CompositeRuleCaches*>(&rules)) {
    for (size_t port = 0; port < inputs_.size(); ++port) query_.inputs[port] = &inputs_[port];
  }

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    for (const SymbolicLookup& lookup : lookups) {
      for (size_t port = 0; port < input::kTagCount; ++port)
        lookup.inputs[port].store(builder, inputs_[port]);
      SymbolicTag(0, lookup.facts).store(builder, inputs_[input::facts]);
      builder.store(query_.flags, lookup.flags);
      builder.call<&ReplayingCounter::replay>(*this, Value::of(lookup.shape),
                                              Value::of(check.clock),
                                              &lookup == &lookups.back() ? 1 : 0);
    }
    check.note_possible_stall(builder);
  }

 private:
  void replay(const LookupShape* shape, CoreClock* clock, bool is_last) {
    query_.group = shape->group;
    query_.op = shape->op;
    query_.site = shape->site;
    query_.part = shape->part;
    charge_misses(rules_, *clock, [&] {
      const Action& action = source_.look_up(query_);
      for (u32 more = shape->count - 1; more != 0; --more) source_.look_up_again(query_, action);
      if (is_last && composite_ != nullptr) composite_->end_check();
    });
  }

  RuleCaches& rules_;
  RuleSource& source_;
  CompositeRuleCaches* composite_;
  std::array<Tag, input::kTagCount + 1> inputs_{};
  Query query_;
};

}  // namespace

std::unique_ptr<LookupCounter> LookupCounter::make(RuleCaches& rules, RuleSource& source,
                                                   KeyTable& keys) {
  auto* stamped = dynamic_cast<StampedRuleCaches*>(&source);
  if (stamped != nullptr) return std::make_unique<StampingCounter>(*stamped);
  auto* hinted = dynamic_cast<HintedRuleCaches*>(&source);
  if (hinted != nullptr) return std::make_unique<ExactCounter>(*hinted, keys);
  return std::make_unique<ReplayingCounter>(rules, source);
}

}  // namespace pumpsim
