#include "pumpsim/tagunit/cache/rule_key.hpp"

#include <set>

#include "pumpsim/tagunit/policy/limits.hpp"

namespace pumpsim {
namespace {

/// A classic rule holds concrete result tags, so the colours that they copy are part of its key.
void add_selected(const std::optional<TagTemplate>& result, std::set<FieldRef>& fields) {
  for (unsigned f = 0; result && f < result->field_count; ++f) {
    const Selector& selector = result->fields[f];
    if (selector.kind == Selector::Kind::root || selector.kind == Selector::Kind::fresh ||
        selector.kind == Selector::Kind::next_fresh)
      continue;
    fields.insert(selector.source);
    if (selector.kind == Selector::Kind::next_for_target)
      fields.insert({input::facts, fact::target});
  }
}

}  // namespace

KeyMaker::KeyMaker(const Policy& policy, const RuleCacheConfig& config) {
  for (unsigned g = 0; g < kOpgroupCount; ++g) {
    Mask& mask = masks_[g];
    mask.shape = config.masks ? u64{0xff} << kGroupShift : ~(u64{0xff} << kOpShift);
    if (!config.opgroups) mask.shape |= u64{0xff} << kOpShift;
    mask.comparators = policy.comparators(Opgroup(g));
    std::set<FieldRef> fields;
    for (const Comparison& test : mask.comparators) {
      fields.insert({test.left, test.right});
      mask.relations = mask.relations << 2 | (test.accepted == order::any ? 3 : 1);
    }
    for (const Clause& clause : policy.clauses(Opgroup(g))) {
      mask.shape |= static_cast<u64>(clause.flags_set | clause.flags_clear) << kFlagShift;
      for (unsigned port = 0; port < input::kTagCount; ++port) {
        if (clause.kinds[port] != ~0U) mask.shape |= u64{0xff} << (kKindShift + 8 * port);
      }
      for (const auto& result : {clause.action.pc, clause.action.reg, clause.action.mem}) {
        add_selected(result, fields);
      }
    }
    for (u8 port = 0; port < input::kTagCount && !config.masks; ++port) {
      for (u8 f = 0; f < kMaxTagFields; ++f) fields.insert({port, f});
    }
    mask.fields.assign(fields.begin(), fields.end());
  }
  static_assert(kKindShift + 8 * (input::kTagCount - 1) + std::bit_width(kMaxTagKinds - 1) <=
                    kPartShift &&
                kPartShift + std::bit_width(policy_limit::kParts - 1) <= 64);
  for (size_t part = 1; part < policy.part_count(); ++part)
    further_parts_.push_back(KeyMaker(policy.part(part), config).masks_);
}

}  // namespace pumpsim
