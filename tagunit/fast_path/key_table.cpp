#include "pumpsim/tagunit/fast_path/key_table.hpp"

#include <utility>

#include "pumpsim/tagunit/cache/composite/part_keys.hpp"

namespace pumpsim {
namespace {

bool builds_the_same(const std::optional<TagTemplate>& left,
                     const std::optional<TagTemplate>& right) {
  if (!left || !right) return !left && !right;
  const auto is_same = [](const Selector& one, const Selector& other) {
    return one.kind == other.kind && one.source == other.source;
  };
  return left->kind == right->kind && left->field_count == right->field_count &&
         std::ranges::equal(left->fields, right->fields, is_same);
}

}  // namespace

KeyTable::KeyTable(const Policy& policy, const RuleCacheConfig& config) : policy_(policy) {
  for (size_t part = 0; part < policy.part_count(); ++part)
    makers_.emplace_back(policy.part(part), config);
  buckets_.fill(&none_);
}

KnownKey* KeyTable::find(u64 shape, u64 relations) {
  KnownKey*& first = buckets_[bucket_of(shape, relations)];
  for (KnownKey** link = &first; *link != &none_; link = &(*link)->next) {
    KnownKey* key = *link;
    if (key->bits != RelativeKey{shape, relations}) continue;
    *link = key->next;
    key->next = std::exchange(first, key);
    return key;
  }
  return &none_;
}

KnownKey& KeyTable::find_or_add(const RelativeKey& bits, const Query& query) {
  if (KnownKey* known = find(bits[0], bits[1]); known != &none_) return *known;
  const Action& action = policy_.evaluate(query);
  KnownKey*& first = buckets_[bucket_of(bits[0], bits[1])];
  keys_.push_back(
      {.bits = bits,
       .effect = effect_of(action),
       .rule = static_cast<u32>(policy_.first_rule(query.part) + action.rule),
       .digest = PartKeys::digest_in_part(
           RelativeKey{bits[0] ^ u64{query.part} << KeyMaker::kPartShift, bits[1]}, query.part),
       .action = &action,
       .next = first});
  return *(first = &keys_.back());
}

u32 KeyTable::effect_of(const Action& action) {
  if (action.denies) return 0;
  const auto known = std::find_if(effects_.begin() + 1, effects_.end(), [&](const Action* other) {
    return action.zeroes == other->zeroes && builds_the_same(action.pc, other->pc) &&
           builds_the_same(action.reg, other->reg) && builds_the_same(action.mem, other->mem);
  });
  const u32 effect = known - effects_.begin();
  if (known == effects_.end()) effects_.push_back(&action);
  return effect;
}

}  // namespace pumpsim
