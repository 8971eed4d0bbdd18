#include "pumpsim/tagunit/cache/rule_key.hpp"

#include <map>
#include <set>

namespace pumpsim {
namespace {

/// A classic rule holds concrete result tags, so the colours that they copy are part of its key.
void add_selected(const std::optional<TagTemplate>& result, std::set<FieldRef>& fields) {
  for (unsigned f = 0; result && f < result->field_count; ++f) {
    const Selector& selector = result->fields[f];
    if (selector.kind == Selector::Kind::root || selector.kind == Selector::Kind::fresh) continue;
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
    std::map<std::pair<FieldRef, FieldRef>, bool> tests_age;
    std::set<FieldRef> fields;
    for (const Clause& clause : policy.clauses(Opgroup(g))) {
      mask.shape |= static_cast<u64>(clause.flags_set | clause.flags_clear) << kFlagShift;
      for (unsigned port = 0; port < input::kTagCount; ++port) {
        if (clause.kinds[port] != ~0U) mask.shape |= u64{0xff} << (kKindShift + 8 * port);
      }
      for (const Comparison& test : clause.comparisons) {
        tests_age[{test.left, test.right}] |=
            ((test.accepted & order::less) != 0) != ((test.accepted & order::greater) != 0);
        fields.insert({test.left, test.right});
      }
      for (const auto& result : {clause.action.pc, clause.action.reg, clause.action.mem}) {
        add_selected(result, fields);
      }
    }
    for (u8 port = 0; port < input::kTagCount && !config.masks; ++port) {
      for (u8 f = 0; f < kMaxTagFields; ++f) fields.insert({port, f});
    }
    mask.fields.assign(fields.begin(), fields.end());
    for (const auto& [pair, by_age] : tests_age) {
      mask.comparators.push_back({pair.first, pair.second, by_age ? order::any : order::equal});
    }
  }
}

}  // namespace pumpsim
