#include "pumpsim/tagunit/fast_path/specialiser/check_study.hpp"

#include "pumpsim/sw/labels/derivation.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {
namespace {

/// A check with more spends its time on them, and not on finding out which to make.
constexpr size_t kMostLookups = 48;

bool may_select(const Instruction& instruction, const LabelIndex::Entry& site,
                const Policy& policy) {
  const Operands& operands = site.operands_of(instruction);
  if (operands.depends_on_values(policy)) return true;
  return operands.group == Opgroup::compute &&
         (policy.flags_tested(Opgroup::compute) & extra::passes) != 0 &&
         (instruction.op == Op::and_ || instruction.op == Op::or_ || instruction.op == Op::xor_ ||
          opcode_of(instruction.op).provenance == Opcode::Provenance::choice);
}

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

TagAnswer CheckStudy::check(const TagCheck& check, const LabelIndex::Entry& site,
                            RuleSource& rules) {
  TagEngine& engine = parts_.front().engine();
  is_foreseeable_ = start(check, site);
  if (!is_foreseeable_) return engine.check(check, site, rules);
  rules_ = &rules;
  check_ = &check;
  const TagAnswer answer = engine.check(check, site, *this);
  const TagActivity& activity = engine.activity();
  is_foreseeable_ &= answer.allowed && !activity.denied && activity.record_words == 0 &&
                     (site.label == nullptr || engine.label_in_force() == plan_.label);
  if (is_foreseeable_ && plan_.shape.frame) is_foreseeable_ = finish_frame();
  return answer;
}

bool CheckStudy::start(const TagCheck& check, const LabelIndex::Entry& site) {
  const Instruction& instruction = *check.instruction;
  const auto any_part = [&](auto test) { return std::ranges::any_of(parts_, test); };
  if (check.kind != TagCheck::Kind::instruction || check.is_redo || !site.in_code ||
      !BriefRetirement::suits(instruction) || check.pc == parts_[0].engine().start_up().main ||
      check.address % kGranule + instruction.access_size > kGranule || !meets_no_hook(check) ||
      any_part([](EngineAccess part) { return !part.is_undisturbed(); }))
    return false;

  std::vector<LookupShape> lookups = std::move(plan_.shape.lookups);
  lookups.clear();
  plan_.shape = {std::move(lookups), 0, {}, {}};
  plan_.profiles.clear();
  plan_.activity.clear();
  plan_.instruction = instruction;
  plan_.pc = check.pc;
  plan_.was_misaligned =
      instruction.access_size != 0 && check.address % instruction.access_size != 0;
  plan_.site = site;
  plan_.label = nullptr;
  plan_.sp = (*check.registers)[reg::sp];
  if (any_part([&](EngineAccess part) { return may_select(instruction, site, part.policy()); }))
    plan_.shape.selection = selection_of(instruction, *check.registers);

  if (site.label != nullptr) return start_label(check, *site.label);
  if (instruction.rd == reg::sp) return false;
  if (!any_part([&](EngineAccess part) { return part.promotes(site); })) return true;
  const Sequencer::Activation& own = parts_[0].sequencer().current();
  // With no boundary, nothing but the granule's tag depends on which it is.
  if (site.provenance->extent.base == reg::zero && instruction.access_size == 0 &&
      own.below_boundaries.empty()) {
    plan_.shape.frame.emplace().promotes_anywhere = true;
    start_frame_guard(*site.provenance, false);
    plan_.sp = promoted_granule(*site.provenance, *check.registers, check.result);
    return plan_.shape.frame->shape != FrameShapes::kRare;
  }
  const u64 pointer =
      instruction.access_size != 0 ? (*check.registers)[instruction.rs2] : check.result;
  if (!start_frame(check, {*site.provenance})) return false;
  plan_.shape.frame->points_at_granule =
      pointer == promoted_granule(*site.provenance, *check.registers, check.result);
  return true;
}

bool CheckStudy::meets_no_hook(const TagCheck& check) const {
  const Instruction& instruction = *check.instruction;
  return std::ranges::none_of(parts_, [&](EngineAccess part) {
    if (instruction.op_class == OpClass::jump)
      return part.is_hooked(check.next_pc) || part.is_in_hooked_call();
    return part.is_hooked(check.pc + instruction.length) ||
           (instruction.op_class == OpClass::branch && part.is_hooked(check.pc + instruction.imm));
  });
}

bool CheckStudy::start_label(const TagCheck& check, const Label& label) {
  const Operation& last = label.back();
  const Instruction& instruction = *check.instruction;
  if (last.is_conditional && last.kind == Operation::Kind::tailcall) {
    const FunctionInfo* function = parts_[0].program().function_at(check.pc);
    plan_.function =
        function != nullptr ? Range{function->code.begin + 1, function->code.end} : Range{};
    plan_.shape.stays_in_function = plan_.function.contains(check.next_pc);
    if (*plan_.shape.stays_in_function) return instruction.rd != reg::sp;
  }
  const bool is_rare = last.kind == Operation::Kind::unwind ||
                       info(last.kind).role == OperationInfo::Role::unwinding ||
                       last.offers_return || instruction.access_size != 0;
  plan_.label = &label;
  return !is_rare && parts_[0].policy().packing() == nullptr &&
         (instruction.rd != reg::sp || instruction.op_class == OpClass::alu) &&
         start_frame(check, label);
}

bool CheckStudy::start_frame(const TagCheck& check, const Label& label) {
  using Kind = Operation::Kind;
  const RegisterFile& registers = *check.registers;
  FrameGuard& shape = plan_.shape.frame.emplace();
  i64 &lowest = shape.lowest, &highest = shape.highest;
  const auto name = [&](u64 begin, u64 size) {
    const auto offset = static_cast<i64>(begin - plan_.sp);
    lowest = std::min(lowest, offset);
    highest = std::max({highest, offset, static_cast<i64>(offset + size)});
  };
  const auto name_from_base = [&](const Extent& extent) {
    if (extent.base != reg::sp)
      shape.bases.emplace_back(extent.base, registers[extent.base] - plan_.sp);
    name(registers[extent.base] + extent.offset, extent.size);
  };

  const bool moves_sp = check.instruction->rd == reg::sp;
  const u64 new_sp = moves_sp ? check.result : plan_.sp;
  if (moves_sp) shape.result = check.result - plan_.sp;
  name(new_sp, 0);
  bool may_allocate = new_sp < plan_.sp;
  for (const Operation& operation : label) {
    may_allocate |= operation.kind == Kind::alloc;
    if (operation.kind == Kind::promote && operation.extent.base == reg::zero) {
      shape.result = check.result - plan_.sp;
      name(check.result + operation.extent.offset, 0);
    } else if (operation.counts_from_new_sp) {
      name(new_sp + operation.extent.offset, operation.extent.size);
    } else {
      name_from_base(operation.extent);
    }
    std::ranges::for_each(operation.stack_arguments, name_from_base);
  }

  const Range usable = parts_.front().usable_stack();
  if (plan_.sp % kGranule != 0 || !usable.contains(plan_.sp) ||
      lowest < -static_cast<i64>(plan_.sp - usable.begin) ||
      highest > static_cast<i64>(usable.end - plan_.sp))
    return false;
  start_frame_guard(label.back(), may_allocate);
  if (shape.shape == FrameShapes::kRare) return false;
  // To free stack or to leave would withdraw offers.
  const Kind last = label.back().kind;
  const bool keeps_offers = last == Kind::promote || (last == Kind::call && label.size() == 1);
  if (label.back().landing_pad != 0 &&
      (!keeps_offers || (parts_[0].program().callee_saved & reg::bit(check.instruction->rd)) != 0))
    return false;
  const Sequencer& sequencer = parts_.front().sequencer();
  return (keeps_offers || !shapes_.has_offers(shape.shape)) &&
         (last != Kind::return_ || !sequencer.has_moved_pointers(registers));
}

void CheckStudy::start_frame_guard(const Operation& last, bool may_allocate) {
  using Kind = Operation::Kind;
  const Sequencer& sequencer = parts_.front().sequencer();
  const Sequencer::Activation& own = sequencer.current();
  FrameGuard& frame = *plan_.shape.frame;
  frame.shape = shapes_.shape_of(parts_, sequencer.depth());
  frame.entry_sp = own.entry_sp - plan_.sp;
  if (may_allocate) frame.has_called = own.has_called;
  if (last.kind == Kind::return_) frame.results = own.results;
  const auto clears = [](EngineAccess part) {
    return !part.policy().clauses(Opgroup::clear_reg).empty();
  };
  if ((last.kind == Kind::return_ || last.kind == Kind::tailcall) &&
      std::ranges::any_of(parts_, clears))
    frame.clearable = ~(reg::kFixed | frame.results | last.arguments);
  frame.written = own.written & frame.clearable;
}

bool CheckStudy::finish_frame() {
  plan_.activity = parts_.front().activity();
  if (plan_.ends_in(Operation::Kind::return_)) return true;
  const size_t depth = parts_.front().sequencer().depth();
  plan_.next_shape = shapes_.shape_of(parts_, depth);
  plan_.callers_shape =
      plan_.ends_in(Operation::Kind::call) ? shapes_.shape_of(parts_, depth - 1) : plan_.next_shape;
  return plan_.next_shape != FrameShapes::kRare && plan_.callers_shape != FrameShapes::kRare;
}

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
