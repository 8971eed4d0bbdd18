#include "pumpsim/tagunit/rule_storage.hpp"

#include "pumpsim/tagunit/cache/replacement_rule.hpp"
#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tagunit/lean_storage.hpp"
#include "pumpsim/tagunit/timing/tag_widths.hpp"

namespace pumpsim {
namespace {

u64 shape_bits(const Policy& part) {
  // The opgroups from `operand` on are looked up only under a policy that has rules for them.
  unsigned opgroups = kOpgroupCount;
  while (Opgroup(opgroups - 1) >= Opgroup::operand && part.clauses(Opgroup(opgroups - 1)).empty())
    --opgroups;
  unsigned flags = 0;
  for (const OpgroupInfo& row : kOpgroups) flags |= part.flags_tested(row.group);
  return KeyMaker::kStoredShapeBits - std::bit_width(kOpgroupCount - 1) +
         std::bit_width(opgroups - 1) + std::popcount(flags >> kKeyFlagBits);
}

/// What follows the shape in the part's longest key.
u64 colour_part_bits(const Policy& part, const TagUnitConfig& config) {
  const KeyMaker keys(part, config.rules);
  const FieldWidths widths(part, config.tags);
  u64 longest = 0;
  for (const OpgroupInfo& row : kOpgroups) {
    const KeyMaker::Mask& mask = keys.mask(row.group);
    u64 exact = 0;
    for (const FieldRef field : mask.fields)
      exact += part.uses_format_2() ? widths.of_input(row.group, field) : config.tags.colour_bits;
    longest = std::max<u64>(
        longest, config.rules.keys == KeyForm::exact ? exact : mask.comparators.size() * 2);
  }
  return longest;
}

}  // namespace

std::optional<u64> rule_storage_bits(const Policy& policy, const TagUnitConfig& config) {
  // The width of action_t in rtl/rule_cache/rule_pkg.sv.
  constexpr u64 kActionBits = 116, kValidBits = 1;
  const RuleCacheConfig& rules = config.rules;
  if (rules.ideal) return {};
  if (config.kind == TagUnitKind::lean) return lean_rule_cache_bits(config);

  // Both compositions store each part's keys and results. They differ in how many entries and sets
  // need state of their own.
  u64 rule_bits = 0;
  for (size_t i = 0; i < policy.part_count(); ++i)
    rule_bits +=
        shape_bits(policy.part(i)) + colour_part_bits(policy.part(i), config) + kActionBits;
  const u64 caches = rules.composition == Composition::combined ? 1 : policy.part_count();
  u64 bits = 0;
  for (const RuleLevelConfig& level : {rules.l1, rules.l2}) {
    if (level.entries == 0) continue;
    bits += level.entries * (rule_bits + caches * kValidBits) +
            caches * level.sets() * make_replacement_rule(level)->bits_per_set();
  }
  return bits;
}

}  // namespace pumpsim
