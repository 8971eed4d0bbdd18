#include "pumpsim/tagunit/fast_path/specialiser/symbolic_engine.hpp"

namespace pumpsim {

SymbolicLookup SymbolicEngine::look_up(const LookupShape& shape, const LookupProfile& profile) {
  if (shape.is_own) {
    old_pc_ = pc_tag();
    if (needs_old_link_) old_link_ = register_tag(reg::ra);
  }
  SymbolicLookup lookup{&shape, 0, {}, {}, 0};
  for (u8 port = 0; port < input::kTagCount; ++port)
    lookup.inputs[port] = input_of(shape.inputs[port], profile);
  add_facts(lookup);
  guard_kinds(lookup, profile);
  if (shape.is_own && check_.instruction->access_size != 0) {
    const Value kind = lookup.inputs[input::rs2].kind();
    if (const u32 screened = part_.engine.screened_kinds(); screened != 0)
      builder_.guard(!(Value(screened) >> kind & 1));
  }
  if (shape.needs_equal_tags)
    part_.locator.guard_equal(builder_, sp() + shape.inputs[input::mem].offset, shape.count);
  lookup.key = find_key(lookup, profile);
  apply(lookup, profile, guard_effects(lookup, profile));
  return lookup;
}

std::optional<u8> SymbolicEngine::same_colour_as(u8 port, const LookupShape& shape,
                                                 const LookupProfile& profile) const {
  const std::vector<Comparison>& comparators = keys_.mask(shape.part, shape.group).comparators;
  for (size_t shift = 2 * comparators.size(); const Comparison& test : comparators) {
    shift -= 2;
    const auto [first, second] = std::minmax(test.left, test.right);
    if (second == FieldRef{port, 0} && first.index == 0 && first.input != port &&
        (profile.first_key->bits[1] >> shift & ~(profile.varying[1] >> shift) & 1) != 0)
      return first.input;
  }
  return {};
}

/// Each that has never varied, with its colour if that can be had for nothing. A kind that is known
/// shows which fields are 0.
void SymbolicEngine::guard_kinds(const SymbolicLookup& lookup, const LookupProfile& profile) {
  const LookupShape& shape = *lookup.shape;
  const Policy& policy = part_.engine.policy();
  const u64 in_key = keys_.mask(shape.part, shape.group).shape;
  for (u8 port = 0; port < input::kTagCount; ++port) {
    const unsigned shift = KeyMaker::kKindShift + 8 * port;
    const auto kind_in = [&](u64 word) { return word >> shift & (kMaxTagKinds - 1); };
    const SymbolicTag& tag = lookup.inputs[port];
    if (kind_in(in_key) != 0 && kind_in(profile.varying[0]) == 0) {
      const u64 seen = kind_in(profile.first_key->bits[0]);
      const std::optional<u8> model = same_colour_as(port, shape, profile);
      if (policy.field_count(seen) == 0) {
        builder_.guard(tag.head() == seen);
      } else if (model && !tag.kind().known()) {
        builder_.guard(tag.head() == SymbolicTag::head_of(seen, lookup.inputs[*model].field(0)));
      }
      builder_.guard(tag.kind() == seen);
    }
    if (const auto kind = tag.kind().known())
      tag.assume_fields(builder_, policy.field_count(*kind));
  }
}

/// Each that has never varied. Gives the key's second word.
ir::Value SymbolicEngine::guard_relations(const SymbolicLookup& lookup,
                                          const LookupProfile& profile) {
  constexpr u64 kEqual = 1, kLess = 2, kBoth = 3;
  const std::vector<Comparison>& comparators =
      keys_.mask(lookup.shape->part, lookup.shape->group).comparators;
  const auto shift_of = [&](size_t index) { return 2 * (comparators.size() - 1 - index); };
  const auto varies = [&](size_t index) {
    return (profile.varying[1] >> shift_of(index) & kBoth) != 0;
  };
  u64 steady = 0;
  // Equalities come first, since they settle many of the others.
  for (const bool equalities : {true, false}) {
    for (size_t index = 0; index < comparators.size(); ++index) {
      const u64 seen = profile.first_key->bits[1] >> shift_of(index) & kBoth;
      if (varies(index) || (seen == kEqual) != equalities) continue;
      const auto& [left_field, right_field, accepted] = comparators[index];
      const Value left = lookup.field(left_field), right = lookup.field(right_field);
      builder_.guard(seen == kEqual           ? left == right
                     : accepted != order::any ? left != right
                     : seen == kLess          ? left < right
                                              : left > right);
      steady |= seen << shift_of(index);
    }
  }
  Value relations = 0;
  for (size_t index = 0; index < comparators.size(); ++index) {
    if (!varies(index)) continue;
    const auto& [left_field, right_field, accepted] = comparators[index];
    const Value left = lookup.field(left_field), right = lookup.field(right_field);
    const u64 less = accepted == order::any ? kLess : 0;
    relations = relations | (left == right)
                                .select(kEqual << shift_of(index),
                                        (left < right).select(less << shift_of(index), 0));
  }
  return relations | steady;
}

ir::Value SymbolicEngine::find_key(const SymbolicLookup& lookup, const LookupProfile& profile) {
  const u64 in_key = keys_.mask(lookup.shape->part, lookup.shape->group).shape;
  u64 steady = profile.first_key->bits[0];
  Value shape = 0;
  const auto take = [&](Value bits, unsigned shift, u64 width) {
    const u64 mask = in_key & width << shift;
    if ((profile.varying[0] & mask) == 0) {
      return builder_.guard((bits & mask >> shift) == (steady & mask) >> shift);
    }
    steady &= ~mask;
    shape = shape | (bits & mask >> shift) << shift;
  };
  take(lookup.flags, KeyMaker::kFlagShift, 0xff);
  for (u8 port = 0; port < input::kTagCount; ++port)
    take(lookup.inputs[port].kind(), KeyMaker::kKindShift + 8 * port, kMaxTagKinds - 1);
  shape = shape | steady;
  const Value relations = guard_relations(lookup, profile);
  if (profile.has_one_key()) return Value::of(profile.first_key);

  const Value first = builder_.load_at(
      KeyTable::bucket_of(shape, relations) * sizeof(void*) + Value::of(keys_.buckets()), 8);
  const Value differs = (builder_.load_at(first + offsetof(KnownKey, bits), 8) ^ shape) |
                        (builder_.load_at(first + offsetof(KnownKey, bits) + 8, 8) ^ relations);
  return builder_.call_if<&KeyTable::find>(differs, first, keys_, shape, relations);
}

std::vector<SymbolicEngine::Effect> SymbolicEngine::guard_effects(const SymbolicLookup& lookup,
                                                                  const LookupProfile& profile) {
  const Value effect = profile.has_one_key()
                           ? profile.first_key->effect
                           : builder_.load_at(lookup.key + offsetof(KnownKey, effect), sizeof(u32));
  std::vector<Effect> effects;
  Value is_known = 0;
  for (const u32 seen : profile.effects) {
    effects.push_back({effect == seen, &keys_.action_with(seen)});
    is_known = is_known | effects.back().applies;
  }
  builder_.guard(is_known);
  return effects;
}

void SymbolicEngine::apply(const SymbolicLookup& lookup, const LookupProfile& profile,
                           std::span<const Effect> effects) {
  const LookupShape& shape = *lookup.shape;
  const auto add_to_digest = [&](Value if_so, const SymbolicTag& tag, Value where) {
    if (check_.wants_digest) digest_ = digest_ + if_so.select(tag.digest_at(where), 0);
  };
  if (shape.colours_named != 0) {
    const Value before = colours_used_.value_or(builder_.load(part_.engine.colours_used()));
    colours_used_ =
        before + (std::max(shape.colours_named, shape.colours_taken) - shape.colours_taken);
  }

  if (shape.promotes_stored) {
    promoted_ = lookup.inputs[input::reg];
    build_result(lookup, effects, &Action::reg, promoted_);
  } else if ((reg::kFixed & reg::bit(shape.result_in)) == 0) {
    SymbolicTag& tag = register_tag(shape.result_in);
    add_to_digest(build_result(lookup, effects, &Action::reg, tag), tag, shape.result_in);
  }
  add_to_digest(build_result(lookup, effects, &Action::pc, pc_tag()), pc_tag(), kRegisterCount);

  const TagSource& source = shape.inputs[input::mem];
  const bool is_accessed = source.kind == TagSource::Kind::accessed;
  if (!is_accessed && source.kind != TagSource::Kind::frame) return;
  const Value granule = is_accessed ? address() & ~(kGranule - 1) : sp() + source.offset;
  SymbolicTag& tag = *tag_of(source, profile);
  const Value writes = build_result(lookup, effects, &Action::mem, tag);
  if (writes.known() != 0) {
    add_to_digest(tag.difference_from(lookup.inputs[input::mem]), tag, granule);
    if (is_accessed) part_.locator.guard_write(builder_, address(), place_of_accessed_);
  }
  Value zeroes = 0;
  for (const auto& [applies, action] : effects) zeroes = action->zeroes ? zeroes | applies : zeroes;
  add_to_digest(zeroes, {}, ~granule);
  if (is_accessed) zeroes_accessed_ = zeroes;
  if (shape.count > 1)
    series_.push_back(
        {source.offset + static_cast<i64>(kGranule), shape.count - 1, writes, zeroes, tag});
}

ir::Value SymbolicEngine::build_result(const SymbolicLookup& lookup,
                                       std::span<const Effect> effects,
                                       std::optional<TagTemplate> Action::*result,
                                       SymbolicTag& tag) {
  const bool all_have_it = std::ranges::all_of(
      effects, [&](const Effect& effect) { return (effect.action->*result).has_value(); });
  Value has_it = 0;
  for (const Effect& effect : effects) {
    const std::optional<TagTemplate>& wanted = effect.action->*result;
    if (!wanted) continue;
    std::array<Value, kMaxTagFields> fields{};
    for (size_t field = 0; field < wanted->field_count; ++field)
      fields[field] = select_colour(lookup, wanted->fields[field]);
    const SymbolicTag built(wanted->kind, fields);
    const bool is_default = all_have_it && &effect == effects.data();
    tag = is_default ? built : SymbolicTag::select(effect.applies, built, tag);
    has_it = has_it | effect.applies;
  }
  return all_have_it ? 1 : has_it;
}

ir::Value SymbolicEngine::select_colour(const SymbolicLookup& lookup, const Selector& selector) {
  const unsigned bits = part_.engine.config().colour_bits;
  const Value source = lookup.field(selector.source);
  switch (selector.kind) {
    case Selector::Kind::copy: return source;
    case Selector::Kind::root: return kRootColour;
    case Selector::Kind::next: return checked_colour(source + 1, bits);
    case Selector::Kind::next_for_target:
      return checked_colour((source >> kTargetBits) + 1, std::min(bits, 32 - kTargetBits))
                 << kTargetBits |
             (lookup.field({input::facts, fact::target}) & ((1 << kTargetBits) - 1));
    default:
      const u8 taken = std::max(lookup.shape->colours_named, lookup.shape->colours_taken);
      const u8 which = selector.kind == Selector::Kind::fresh ? 1 : 2;
      return checked_colour(colours_used_.value_or(0) - (taken - which), bits);
  }
}

ir::Value SymbolicEngine::checked_colour(Value colour, unsigned bits) {
  if (!part_.engine.config().wrap_colours) builder_.guard(!(colour >> bits));
  return bits == 32 ? colour.zero_extended(SymbolicTag::kFieldBytes)
                    : colour & ((u64{1} << bits) - 1);
}

}  // namespace pumpsim
