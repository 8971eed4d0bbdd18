#include "pumpsim/testbench/prove/tag_machine.hpp"

#include <boost/container/small_vector.hpp>
#include <utility>

#include "pumpsim/testbench/random/lines.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim::proof {
namespace {

TagState::Pointers pointers_of(u64 sp, GlobalPointers global) {
  return {static_cast<std::int16_t>(sp - kTop),
          static_cast<std::int8_t>(global.first - layout::kGlobals),
          static_cast<std::int8_t>(global.second)};
}

ElementSet granules_in(const Scope& scope, const RangeSet& granules) {
  ElementSet found = 0;
  for (const Range range : granules) {
    for (size_t element = 0; element < scope.stack.size(); ++element)
      found |= range.contains(scope.stack[element]) ? 1U << element : 0;
  }
  return found;
}

u16 cells_in(const Scope& scope, const RangeSet& bytes) {
  Cells found = 0;
  for (const Range range : bytes) found |= scope.cells_touching(range);
  return found;
}

TagState::PartCopies part_copies_in(const Scope& scope, std::span<const PartCopy> copies) {
  TagState::PartCopies held;
  for (const PartCopy& copy : copies) {
    if (const auto element = scope.element_at(copy.granule)) {
      held.copied[*element] = copy.copied;
      held.level[*element] = copy.level;
      held.plain[*element] = copy.plain;
    }
  }
  return held;
}

void set_granules(const Scope& scope, ElementSet granules, RangeSet& set) {
  set.clear();
  for_each_bit(granules, [&](unsigned element) {
    set.add({scope.stack[element], scope.stack[element] + kGranule});
  });
}

}  // namespace

void Coverage::add(const Coverage& other) {
  rules_fired.resize(other.rules_fired.size());
  for (size_t rule = 0; rule < rules_fired.size(); ++rule)
    rules_fired[rule] |= other.rules_fired[rule];
  for (size_t group = 0; group < lookups.size(); ++group) lookups[group] |= other.lookups[group];
  reached_colour_bound |= other.reached_colour_bound;
  has_returned |= other.has_returned;
}

std::vector<Line> prologue(const Scope& scope) {
  constexpr i64 kFpOn = 0x2000;
  std::vector<Line> lines = {line::immediate(Op::lui, reg::sp, 0, kTop),
                             line::immediate(Op::lui, reg::gp, 0, layout::kGlobals)};
  if (scope.elements_among(reg::kFloat) == 0) return lines;
  lines.push_back(line::immediate(Op::lui, kScratchValue, 0, kFpOn));
  lines.push_back(line::commented(line::immediate(Op::csrrs, 0, kScratchValue, csr::mstatus),
                                  "turn the FP unit on"));
  return lines;
}

TagMachine::TagMachine(const Model& model, const Slice& slice)
    : model_(model), slice_(slice), scope_(slice.scope), program_(empty_test_program()) {
  program_.code = {{layout::kCode, kCodeGranule + kGranule}};
  engine_.reset(program_, model.policy, model.tags);
  start_memory_ = engine_.memory();
  coverage_.rules_fired.resize(model.policy.source().rules.size());
  // No state holds mtvec, so every machine must have seen it set.
  if (slice.has_traps) run_prologue();
}

bool TagMachine::run_prologue() {
  std::vector<Line> lines = prologue(scope_);
  if (slice_.has_traps) {
    lines.insert(lines.end(),
                 {line::labelled(line::jump(reg::ra, 0), {Operation::Kind::call}),
                  line::immediate(Op::csrrw, 0, reg::gp, csr::mtvec), line::return_via(reg::ra)});
  }
  RegisterFile registers{};
  ElementSet zeroed = 0;
  return std::ranges::all_of(lines, [&](const Line& line) {
    const auto result = static_cast<u64>(line.instruction.imm);
    return run(PlacedStep(scope_, {.line = line, .result = result}, registers), zeroed);
  });
}

std::optional<TagState> TagMachine::start() {
  engine_.reset(program_, model_.policy, model_.tags);
  if (!run_prologue()) return {};
  TagState state;
  save_sequencer(state);
  save_tags(state);
  return state;
}

const Action& TagMachine::look_up(const Query& query) {
  const Action& action = model_.policy.evaluate(query);
  coverage_.lookups[static_cast<size_t>(query.group)] |= 1U << query.flags % (1U << kKeyFlagBits);
  if (action.rule != Action::kNoRule) coverage_.rules_fired[action.rule] = 1;
  if (!action.is_plain && !action.denies) note_counted_colours(action, query);
  return action;
}

/// next() could count for ever. From a fact it is left to the memory limit.
void TagMachine::note_counted_colours(const Action& action, const Query& query) {
  for (const auto* result : {&action.pc, &action.reg, &action.mem}) {
    for (unsigned f = 0; result->has_value() && f < (*result)->field_count; ++f) {
      const Selector& selector = (*result)->fields[f];
      const bool is_marked = selector.kind == Selector::Kind::next_for_target;
      if ((!is_marked && selector.kind != Selector::Kind::next) ||
          model_.sorts.holds_facts((*result)->kind, f))
        continue;
      const u64 colour = u64{query.field(selector.source) >> (is_marked ? kTargetBits : 0)} + 1;
      is_past_colour_bound_ |= model_.wrapped(colour) > model_.highest_colour;
    }
  }
}

TagAnswer TagMachine::check(const TagCheck& check, const LabelIndex::Entry& site,
                            ElementSet& zeroed) {
  const TagAnswer answer = engine_.check(check, site, *this);
  const TagActivity& activity = engine_.activity();
  changed_registers_ |= activity.retagged_registers;
  changed_granules_.insert(changed_granules_.end(), activity.retagged.begin(),
                           activity.retagged.end());
  for (const u64 granule : activity.zeroed) {
    if (const auto element = scope_.element_at(granule)) zeroed |= 1U << *element;
  }
  for (const Range bytes : activity.zeroed_bytes) zeroed_parts_ |= scope_.cells_within(bytes);
  return answer;
}

bool TagMachine::check_instruction(const PlacedStep& step, ElementSet& zeroed) {
  const TagAnswer answer = check(step.check, step.site, zeroed);
  if (answer.zero_operands == 0) return answer.allowed;
  zero_operands_ |= answer.zero_operands;
  const Instruction instruction = with_zero_operands(step.instruction, answer.zero_operands);
  TagCheck redo = step.check;
  redo.instruction = &instruction;
  redo.is_redo = true;
  return check(redo, step.site, zeroed).allowed;
}

bool TagMachine::run(const PlacedStep& step, ElementSet& zeroed) {
  if (!check_instruction(step, zeroed)) return false;
  return std::ranges::all_of(step.step.host_accesses, [&](const MoveStep::HostAccess& access) {
    TagCheck host = step.check;
    host.kind = access.writes ? TagCheck::Kind::host_write : TagCheck::Kind::host_read;
    host.address = access.bytes.begin;
    host.size = access.bytes.size();
    host.pointer_at = access.pointer_at;
    return check(host, {}, zeroed).allowed;
  });
}

void TagMachine::load(const TagState& state) {
  state_ = &state;
  for (const u64 granule : changed_granules_)
    engine_.set_memory_tag(granule, start_memory_.at(granule));
  changed_granules_.clear();
  for (size_t element = 0; element < scope_.granules(); ++element)
    changed_granules_.push_back(scope_.granule(element));
  changed_registers_ |= scope_.registers_in((1U << scope_.elements()) - 1) | reg::bit(reg::ra);
  has_other_frames_ = true;
}

void TagMachine::load_tags() {
  const TagState& state = *state_;
  engine_.resume(state.pc, state.colours_used);
  for (const u64 granule : changed_granules_) {
    const std::optional<size_t> element = scope_.element_at(granule);
    engine_.set_memory_tag(granule, element ? state.tags[*element] : start_memory_.at(granule));
  }
  changed_granules_.clear();
  reg::for_each(std::exchange(changed_registers_, 0), [&](Reg r) {
    const size_t element = scope_.element_of(r).value_or(kMaxElements);
    engine_.set_register_tag(r, element < scope_.elements() ? state.tags[element]
                                : r == reg::ra              ? state.link
                                                            : engine_.start_tags().registers);
  });
  engine_.part_copies().clear();
  const auto& [copied, level, plain] = state.part_copies;
  for (size_t i = 0; i < scope_.granules(); ++i) {
    if (copied[i] != 0)
      engine_.part_copies().push_back({scope_.granule(i), copied[i], level[i], plain[i]});
  }
}

void TagMachine::load_sequencer() {
  const TagState& state = *state_;
  std::vector<Sequencer::Activation>& activations = engine_.sequencer().activations();
  activations.resize(state.depth() + 1);
  for (size_t depth = 0; depth < activations.size(); ++depth) {
    const TagState::Activation& saved = state.activations[depth];
    Sequencer::Activation& own = activations[depth];
    set_granules(scope_, saved.private_granules, own.private_granules);
    set_granules(scope_, saved.public_granules, own.public_granules);
    set_granules(scope_, saved.received, own.received);
    set_granules(scope_, saved.below_boundaries, own.below_boundaries);
    own.split_bytes.clear();
    for_each_bit(saved.split_cells,
                 [&](unsigned cell) { own.split_bytes.add(scope_.bytes_of(cell)); });
    own.written = scope_.registers_in(saved.written) | reg::bit(reg::ra);
    own.results = scope_.registers_in(saved.results);
    own.has_called = saved.has_called;
    own.published = saved.published;
    own.pc_tag = state.callers[depth].pc;
    own.own_at_call = state.callers[depth].masks[0];
    own.intact_at_call = state.callers[depth].masks[1];
    if (depth == 0) continue;
    own.entry_sp = kTop + saved.at_entry.sp;
    own.pointers = {layout::kGlobals + saved.at_entry.gp, saved.at_entry.tp};
    if (slice_.linkage == Linkage::hidden_slot && saved.has_called)
      own.private_granules.add({hidden_slot(state, depth), hidden_slot(state, depth) + kGranule});
  }
  if (slice_.has_offers()) state.non_local.load_activations(scope_, engine_.sequencer());
}

/// Only clear_reg and a handler's return tell them from the others.
ElementSet TagMachine::written_registers(const Sequencer::Activation& activation) const {
  if (model_.policy.clauses(Opgroup::clear_reg).empty() && activation.open_handlers == 0) return 0;
  return scope_.elements_among(activation.written & ~reg::bit(reg::ra));
}

void TagMachine::save_sequencer(TagState& state) {
  const std::vector<Sequencer::Activation>& activations = engine_.sequencer().activations();
  for (size_t depth = 0; depth < activations.size(); ++depth) {
    const Sequencer::Activation& own = activations[depth];
    state.activations[depth] = {
        depth == 0 ? TagState::Pointers{} : pointers_of(own.entry_sp, own.pointers),
        cells_in(scope_, own.split_bytes),
        granules_in(scope_, own.private_granules),
        granules_in(scope_, own.public_granules),
        granules_in(scope_, own.received),
        granules_in(scope_, own.below_boundaries),
        depth == 0 ? ElementSet{0} : written_registers(own),
        scope_.elements_among(own.results),
        own.has_called,
        own.published};
  }
  if (model_.policy.packing() == nullptr) return;
  RegSet kept = scope_.registers_in((1U << scope_.elements()) - 1) | reg::bit(reg::ra);
  for (size_t depth = 0; depth + 1 < activations.size(); ++depth) {
    const Sequencer::Activation& own = activations[depth];
    if (depth != 0 && slice_.linkage == Linkage::hidden_register)
      kept |= reg::bit(Slice::link_register(depth));
    state.callers[depth] = {own.pc_tag, {own.own_at_call & kept, own.intact_at_call & kept}};
  }
}

const Tag& TagMachine::tag_of(size_t element) const {
  if (element < scope_.granules()) return engine_.memory().at(scope_.granule(element));
  const Reg r = scope_.register_of(element);
  return engine_.register_tags()[r == kCsr ? reg::zero : r];
}

void TagMachine::save_tags(TagState& state) {
  state.part_copies = part_copies_in(scope_, engine_.part_copies());
  state.pc = engine_.pc_tag();
  state.link = engine_.register_tags()[reg::ra];
  state.colours_used = model_.wrapped(engine_.colours_used());
  for (size_t element = 0; element < scope_.elements(); ++element)
    state.tags[element] = tag_of(element);
}

void TagMachine::load_hidden_links() {
  const TagState& state = *state_;
  for (size_t depth = 1; depth <= state.depth(); ++depth) {
    if (!state.has_hidden_link(slice_, depth)) continue;
    if (slice_.linkage == Linkage::hidden_slot) {
      engine_.set_memory_tag(changed_granules_.emplace_back(hidden_slot(state, depth)),
                             state.hidden_links[depth]);
    } else {
      engine_.set_register_tag(Slice::link_register(depth), state.hidden_links[depth]);
      changed_registers_ |= reg::bit(Slice::link_register(depth));
    }
  }
}

void TagMachine::save_hidden_links(TagState& state) const {
  for (size_t depth = 1; depth <= state.depth(); ++depth) {
    if (!state.has_hidden_link(slice_, depth)) continue;
    state.hidden_links[depth] = slice_.linkage == Linkage::hidden_slot
                                    ? engine_.memory().at(hidden_slot(state, depth))
                                    : engine_.register_tags()[Slice::link_register(depth)];
  }
}

bool TagMachine::holds_loaded_state() {
  const TagState& state = *state_;
  for (size_t element = 0; element < scope_.elements(); ++element) {
    if (tag_of(element) != state.tags[element]) return false;
  }
  if ((!engine_.part_copies().empty() || state.part_copies.any()) &&
      part_copies_in(scope_, engine_.part_copies()) != state.part_copies)
    return false;
  return engine_.pc_tag() == state.pc && engine_.colours_used() == state.colours_used &&
         (state.depth() == 0 || written_registers(engine_.sequencer().current()) ==
                                    state.activations[state.depth()].written);
}

std::optional<TagMachine::Made> TagMachine::make(const PlacedMove& move, TagState& next) {
  const TagState& state = *state_;
  load_tags();
  if (std::exchange(has_other_frames_, move.changes_frames)) load_sequencer();
  engine_.sequencer().activations().back().written =
      scope_.registers_in(state.activations[state.depth()].written) | reg::bit(reg::ra);
  if (move.changes_frames) load_hidden_links();
  const bool reaches_offers = move.changes_frames && slice_.has_offers();
  if (reaches_offers) state.non_local.load_offers(scope_, engine_);

  is_past_colour_bound_ = false;
  zero_operands_ = zeroed_parts_ = 0;
  boost::container::small_vector<ElementSet, 8> zeroed(move.steps.size());
  Made made;
  for (size_t i = 0; i < move.steps.size(); ++i) {
    if (!run(*move.steps[i], zeroed[i])) return {};
    if (zeroed[i] != 0) made.zeroed |= scope_.cells_of(zeroed[i]);
  }
  made.zeroed |= zeroed_parts_;
  reg::for_each(zero_operands_, [&](Reg r) {
    if (const auto element = scope_.element_of(r)) made.zero_operands |= 1U << *element;
  });
  if (is_past_colour_bound_ ||
      (!model_.renames_colours && model_.wrapped(engine_.colours_used()) > model_.highest_colour)) {
    coverage_.reached_colour_bound = true;
    return {};
  }

  const TagState::Pointers pointers = pointers_of(move.sp, {move.gp, move.tp});
  made.is_same_state = !move.changes_frames && !model_.has_objects && pointers == state.pointers &&
                       holds_loaded_state();
  if (made.is_same_state) return made;
  next = state;
  next.pointers = pointers;
  for (size_t i = 0; i < move.steps.size(); ++i) {
    const PlacedStep& step = *move.steps[i];
    if (model_.has_objects) next.views.follow(scope_, step.step, step.instruction, zeroed[i]);
    for (const Views::Change& change : step.changes)
      next.views.apply(scope_, change, model_.has_objects);
  }
  if (reaches_offers) next.non_local.save(scope_, engine_.sequencer());
  next.views.end_move(scope_, next.non_local.open_offers());
  coverage_.has_returned |= next.depth() < state.depth();
  save_sequencer(next);
  save_tags(next);
  if (move.changes_frames) save_hidden_links(next);
  return made;
}

}  // namespace pumpsim::proof
