#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/hinted_hits.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/counters/lookup_counter.hpp"

namespace pumpsim {
namespace {

class JointCounter final : public LookupCounter {
 public:
  explicit JointCounter(CompositeRuleCaches& rules)
      : rules_(rules), hits_(rules.own().l1()), replaying_(make_replaying_counter(rules, rules)) {}

  void emit_effects(ir::Builder& builder, const SymbolicCheck& check,
                    std::span<const SymbolicLookup> lookups) override {
    // The parts' series need not line up.
    if (std::ranges::any_of(lookups,
                            [](const SymbolicLookup& lookup) { return lookup.shape->count > 1; })) {
      hits_.hand_over(builder);
      builder.settle(rules_.own().lookups());
      builder.settle(rules_.counters().lookups);
      return replaying_->emit_effects(builder, check, lookups);
    }
    clock_ = check.clock;
    lined_up_.clear();
    for (const SymbolicLookup& lookup : lookups) {
      lined_up_.add(lookup.shape->part, lookup.shape->group);
      count_firings(builder, rules_, lookup);
    }
    for (const JointLookup& lookup : lined_up_.all()) emit_joint(builder, lookup, lookups);
    check.note_possible_stall(builder);
  }

 private:
  /// A null key is one that the routine leaves in `keys_`.
  struct Joint {
    JointLookup parts;
    std::array<const KnownKey*, policy_limit::kParts> keys{};
  };

  void emit_joint(ir::Builder& builder, const JointLookup& parts,
                  std::span<const SymbolicLookup> lookups) {
    Joint joint{parts};
    Value varying = 0, steady = 0;
    for (u32 index = 0; PartLookup & part : joint.parts) {
      const SymbolicLookup& lookup = lookups[std::exchange(part.number, index)];
      joint.keys[index] = known_key(lookup);
      if (joint.keys[index] == nullptr) builder.store(keys_[index], lookup.key);
      Value& sum = joint.keys[index++] == nullptr ? varying : steady;
      sum = sum + identity_of(builder, lookup);
    }
    const Joint& kept = joints_.try_emplace(name_of(joint), joint).first->second;
    hits_.emit(builder, varying + steady, [&](Value is_needed, Value place) {
      return builder.call_if<&JointCounter::search>(is_needed, place, *this, Value::of(&kept),
                                                    varying + steady);
    });
    builder.add(rules_.own().lookups(), 1);
    builder.add(rules_.counters().lookups, 1);
  }

  static std::vector<u64> name_of(const Joint& joint) {
    std::vector<u64> words;
    for (const auto& [index, part, group] : joint.parts)
      words.insert(words.end(), {part, static_cast<u64>(group), ir::to_bits(joint.keys[index])});
    return words;
  }

  u32 search(const Joint* joint, u64 identity) {
    std::array<KeyDigest, policy_limit::kParts> digests;
    for (size_t index = 0; index < joint->parts.size(); ++index)
      digests[index] = (joint->keys[index] != nullptr ? joint->keys[index] : keys_[index])->digest;
    CompositeHierarchy& caches = rules_.own();
    return hits_.found(identity, [&] {
      charge_misses(rules_, *clock_, [&] {
        caches.look_up({&joint->parts, 1}, digests);
        --caches.lookups();  // The routine counts it.
        caches.price(rules_.counters());
      });
      return caches.last_place();
    });
  }

  CompositeRuleCaches& rules_;
  HintedHits hits_;
  std::unique_ptr<LookupCounter> replaying_;
  JointLookups lined_up_;
  std::map<std::vector<u64>, Joint> joints_;  ///< Routines point to them.
  std::array<const KnownKey*, policy_limit::kParts> keys_{};
  CoreClock* clock_ = nullptr;
};

}  // namespace

std::unique_ptr<LookupCounter> make_joint_counter(CompositeRuleCaches& rules) {
  const RuleCacheConfig& config = rules.config();
  const bool has_one_key =
      config.keys == KeyForm::relative && config.composition == Composition::combined;
  return has_one_key && !rules.has_alternatives() && HintedHits::suits(rules.own().l1())
             ? std::make_unique<JointCounter>(rules)
             : nullptr;
}

}  // namespace pumpsim
