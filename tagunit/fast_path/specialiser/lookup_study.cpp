// The part of CheckStudy that notes each lookup: its key, and where its inputs came from.

#include "pumpsim/tagunit/fast_path/specialiser/check_study.hpp"

namespace pumpsim {
namespace {

/// A check with more spends its time on them, and not on finding out which to make.
constexpr size_t kMostLookups = 48;

u8 fresh_colours_in(const std::optional<TagTemplate>& result) {
  u8 named = 0;
  for (unsigned field = 0; result && field < result->field_count; ++field) {
    const Selector::Kind kind = result->fields[field].kind;
    named = std::max<u8>(named, kind == Selector::Kind::next_fresh ? 2
                                : kind == Selector::Kind::fresh    ? 1
                                                                   : 0);
  }
  return named;
}

template <class Tags>
std::optional<size_t> index_in(const Tags& tags, const Tag* tag) {
  const uintptr_t offset =
      reinterpret_cast<uintptr_t>(tag) - reinterpret_cast<uintptr_t>(tags.data());
  return offset / sizeof(Tag) < tags.size() ? std::optional(offset / sizeof(Tag)) : std::nullopt;
}

}  // namespace

const Action& CheckStudy::look_up(const Query& query) {
  const Action& action = rules_->look_up(query);
  is_foreseeable_ = is_foreseeable_ && note(query, action);
  return action;
}

bool CheckStudy::note(const Query& query, const Action& action) {
  std::vector<LookupShape>& lookups = plan_.shape.lookups;
  const EngineAccess part = parts_[query.part];
  const bool is_added = is_micro_op(query.group) || query.group == Opgroup::set_sp ||
                        (query.group == Opgroup::resize && query.has(Flag::irregular));
  const bool stores = plan_.instruction.op_class == OpClass::store;
  const bool may_zero = is_micro_op(query.group) || query.group == Opgroup::store;
  if (action.denies || (action.zeroes && !may_zero) || is_non_local(query.group) ||
      (!is_added && check_->instruction->access_size != 0 &&
       part.engine().screens_stores_of(*query.inputs[input::rs2])))
    return false;

  LookupShape lookup{query.part, query.group, query.op, query.flags, query.site, !is_added};
  for (u8 port = 0; port < input::kTagCount; ++port) {
    const std::optional<TagSource> source = source_of(query, port);
    if (!source) return false;
    lookup.inputs[port] = *source;
  }
  note_facts(query, lookup);
  lookup.promotes_stored = query.group == Opgroup::promote && stores;
  if (lookup.is_own) {
    lookup.result_in = plan_.destination();
  } else if (!info(query.group).register_output.empty() && is_micro_op(query.group)) {
    lookup.result_in = lookup.promotes_stored ? reg::zero : lookup.inputs[input::reg].reg;
  }
  const bool builds_register =
      lookup.promotes_stored || (reg::kFixed & reg::bit(lookup.result_in)) == 0;
  lookup.colours_taken = part.fresh_colours_taken();
  lookup.colours_named = std::max({fresh_colours_in(action.pc), fresh_colours_in(action.mem),
                                   builds_register ? fresh_colours_in(action.reg) : u8{0}});
  lookup.zeroes = action.zeroes && is_added;
  // The engine leaves out some of such a rule's results.
  const bool writes_only_a_register =
      lookup.promotes_stored || info(query.group).lanes == OpgroupInfo::Lanes::registers;
  if (writes_only_a_register && (action.pc || action.mem)) return false;
  if (is_added && action.pc) return false;
  // Its zeroing would be lost among the promote's activity.
  if (action.zeroes && !is_added && plan_.shape.frame) return false;

  KnownKey& key = keys_.key_of(query);
  const bool is_in_series = extends_last(lookup, query, key);
  last_granule_tag_ = *query.inputs[input::mem];
  if (overlaps_a_series(lookup)) return false;
  if (is_in_series) {
    ++lookups.back().count;
    return true;
  }
  if (lookups.size() == kMostLookups) return false;
  lookups.push_back(lookup);
  plan_.profiles.push_back({&key,
                            {},
                            {key.effect},
                            lookup.inputs[input::mem].kind == TagSource::Kind::accessed
                                ? part.region_of(lookup.is_own ? check_->address : plan_.sp)
                                : u8{0}});
  return true;
}

/// Whether the last lookup can stand for this one too.
bool CheckStudy::extends_last(const LookupShape& lookup, const Query& query, const KnownKey& key) {
  std::vector<LookupShape>& lookups = plan_.shape.lookups;
  // A few are quicker one by one.
  constexpr size_t kSingle = 4;
  if (lookups.size() < kSingle || lookup.inputs[input::mem].kind != TagSource::Kind::frame ||
      lookups.end()[-kSingle].group != lookup.group || plan_.profiles.back().first_key != &key)
    return false;
  LookupShape& last = lookups.back();
  LookupShape next = last;
  next.inputs[input::mem].offset += static_cast<i64>(std::exchange(next.count, 1) * kGranule);
  next.needs_equal_tags = false;
  if (next != lookup || lookup.colours_named > lookup.colours_taken) return false;
  const KeyMaker::Mask& mask = keys_.mask(lookup.part, lookup.group);
  const bool looks_at_tag = keys_.has_rivals ||
                            (mask.shape >> (KeyMaker::kKindShift + 8 * input::mem) & 1) != 0 ||
                            std::ranges::count(mask.fields, input::mem, &FieldRef::input) != 0;
  if (looks_at_tag && *query.inputs[input::mem] != last_granule_tag_) return false;
  // Nor can it compare tags that an earlier lookup has changed.
  const auto has_it = [&](const LookupShape& earlier) {
    return earlier.part == lookup.part &&
           (earlier.inputs[input::mem] == lookup.inputs[input::mem] ||
            earlier.inputs[input::mem] == last.inputs[input::mem]);
  };
  if (std::any_of(lookups.begin(), lookups.end() - 1, has_it)) return false;
  last.needs_equal_tags = looks_at_tag;
  return true;
}

/// A routine reads each granule's tag before it writes any series.
bool CheckStudy::overlaps_a_series(const LookupShape& lookup) const {
  return std::ranges::any_of(lookup.inputs, [&](const TagSource& source) {
    return source.kind == TagSource::Kind::frame &&
           std::ranges::any_of(plan_.shape.lookups, [&](const LookupShape& earlier) {
             const u64 distance = source.offset - earlier.inputs[input::mem].offset;
             return earlier.part == lookup.part && earlier.count > 1 && distance != 0 &&
                    distance < earlier.count * kGranule;
           });
  });
}

std::optional<TagSource> CheckStudy::source_of(const Query& query, u8 port) const {
  using enum TagSource::Kind;
  const EngineAccess part = parts_[query.part];
  const Tag* tag = query.inputs[port];
  const auto supplies = [&](u8 which) {
    return (part.policy().extras(query.group) & which) != 0 &&
           extra::port_of(which, query.group) == port;
  };
  if (supplies(extra::insn)) return TagSource{.constant = tag};
  if (supplies(extra::dest)) return TagSource{dest};
  if (supplies(extra::source)) return TagSource{input};

  if (tag == &part.pc()) return TagSource{pc};
  if (const auto r = index_in(part.registers(), tag))
    return TagSource{register_, static_cast<Reg>(*r)};
  if (port != input::mem) return source_of_copy(query, port);
  if (!is_micro_op(query.group) || plan_.shape.frame->promotes_anywhere) return TagSource{accessed};
  const auto depth = index_in(part.stored_stack(), tag);
  if (!depth) return {};
  const u64 granule = part.memory().stack_range().end - (*depth + 1) * kGranule;
  return TagSource{frame, 0, static_cast<i64>(granule - plan_.sp)};
}

/// For a tag that the engine keeps aside while it overwrites the original.
std::optional<TagSource> CheckStudy::source_of_copy(const Query& query, u8 port) const {
  using enum TagSource::Kind;
  if (plan_.label == nullptr) {
    return port == input::rs2 && plan_.shape.frame ? std::optional(TagSource{promoted})
                                                   : std::nullopt;
  }
  if (port == input::pc) return TagSource{old_pc};
  if (port == input::link) return TagSource{old_link};
  if (port != input::above || query.group != Opgroup::alloc_public) return {};
  return TagSource{frame, 0, offset_of_target(query)};
}

i64 CheckStudy::offset_of_target(const Query& query) const {
  return static_cast<i64>(parts_[0].memory().stack_range().begin +
                          query.field({input::facts, fact::target}) - plan_.sp);
}

void CheckStudy::note_facts(const Query& query, LookupShape& lookup) const {
  const u8 extras = parts_[query.part].policy().extras(query.group);
  lookup.named_register = query.field({input::facts, fact::register_});
  lookup.describes_bytes = extras != 0 && extra::kAccesses.contains(query.group);
  if (lookup.describes_bytes) lookup.flags &= ~(extra::first_byte | extra::last_byte);
  if (query.group == Opgroup::alloc_public) {
    lookup.target = LookupShape::Target::frame;
    lookup.target_offset = offset_of_target(query);
    if (extras != 0) lookup.object = query.field({input::facts, extra::kObjectField});
  } else if (plan_.label != nullptr && (lookup.is_own || is_micro_op(query.group))) {
    lookup.target = LookupShape::Target::next_pc;
  }
}

}  // namespace pumpsim
