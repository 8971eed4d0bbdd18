#include "pumpsim/tagunit/engine/tag_engine.hpp"

#include <utility>

namespace pumpsim {
namespace {

/// The lookup keeps its opgroup and flags, though x0 may make the instruction look like a move.
Operands operands_of_redo(const Instruction& redone, const LabelIndex::Entry& site) {
  Operands operands = site.operands_of(decode(redone.bits));
  for (Reg* source : {&operands.rs1, &operands.rs2, &operands.rs3}) {
    if ((redone.reads() & reg::bit(*source)) == 0) *source = reg::zero;
  }
  return operands;
}

}  // namespace

class TagEngine::AllowsAll final : public RuleSource {
 public:
  const Action& look_up(const Query& /*query*/) override { return kChangesNoTag; }
};

void TagActivity::clear() {
  zeroed.clear();
  retagged.clear();
  granule_micro_ops.clear();
  register_micro_ops = 0;
  issued_opgroups = {};
  micro_op_registers = retagged_registers = 0;
  record_words = 0;
  record = {};
  zeroed_bytes.clear();
  hooks.clear();
  denied = maybe_any = restarted = starts_handler = loses_buffer = swept = false;
}

void TagEngine::reset(const Program& program, const Policy& policy, const TagConfig& config) {
  activity_.clear();
  program_ = &program;
  policy_ = &policy;
  config_ = config;
  packing_ = policy.packing();
  blank_kind_.reset();
  if (packing_ != nullptr) {
    max_call_depth_ = max_call_depth(config.colour_bits);
    if (config.has_wide_colours) config_.colour_bits = TagConfig().colour_bits;
    for (const Clause& clause : policy.clauses(Opgroup::alloc_public)) {
      if (clause.action.mem) blank_kind_ = clause.action.mem->kind;
    }
  }
  sequencer_.keep_only_public_bounds(packing_ != nullptr);
  tells_of_callee_saved_ = policy.tests_flag(Opgroup::store, Flag::stores_callee_saved) ||
                           policy.tests_flag(Opgroup::save, Flag::stores_callee_saved);
  if (policy.hooks_draw_colours()) config_.colour_bits = config.hook_colour_bits;
  if (config.recycle_colours && policy.draws_colours())
    config_.colour_bits = TagConfig().colour_bits;
  stack_ = program.stack;
  start_tags_ = policy.start_tags(stack_position(stack_.end));
  set_start_tags();
  memory_.reset(program, start_tags_, config.stack_limit_bytes);
  history_.clear();
  has_extras_ = policy.uses_format_2();
  marks_ = has_extras_ ? std::make_shared<const PlacedMarks>(program, policy) : nullptr;
  if (marks_) memory_.start_with(*marks_);
  has_hooks_ = marks_ && !marks_->hooked_functions().empty();
  longest_range_ = 0;
  reset_other_parts(program, policy, config);
  const std::optional<u64> main = program.main_address();
  start_up_ = {.main = main.value_or(StartUp::kNoMain),
               .is_before_main = main.has_value(),
               .may_lack_stack = program.start_up_reaches_stack};
  trusted_code_ = {};
  colours_used_ = kRootColour;
  started_ = in_trap_handler_ = interrupted_a_handler_ = owes_denial_ = is_skipping_ = false;
  open_traps_ = trap_vector_ = trusted_vector_ = 0;
  screened_kinds_ = 0;
  for (const Clause& clause : policy.clauses(Opgroup::output))
    screened_kinds_ |= clause.kinds[input::rs2] != ~0U ? clause.kinds[input::rs2] : 0;
  buffer_kinds_ = 0;
  for (const Clause& clause : policy.clauses(Opgroup::save))
    buffer_kinds_ |= clause.action.mem ? 1U << clause.action.mem->kind & ~screened_kinds_ : 0;
  on_lookup_ = nullptr;
  sp_before_load_.reset();
  if (observer_) observer_->on_reset(*this);
}

void TagEngine::set_start_tags() {
  pc_ = start_tags_.pc;
  registers_.fill(start_tags_.registers);
  reg::for_each(reg::kFixed, [&](Reg r) { registers_[r] = start_tags_.public_registers; });
  registers_[reg::ra] = start_tags_.link;
  sequencer_.reset(config_.stack_limit_bytes);
  part_copies_.clear();
  hooked_calls_.clear();
}

[[gnu::always_inline]] inline void TagEngine::take_in_spared() {
  if (!observer_) return;
  const TagObserver::Spared spared = observer_->spared();
  reg::for_each(spared.retagged, [&](Reg r) { registers_[r] = *spared.tag; });
  sequencer_.note_writes(spared.written);
}

void TagEngine::set_observer(Polymorphic<TagObserver> observer) {
  if (policy_ != nullptr) take_in_spared();
  observer_ = std::move(observer);
  if (observer_ && policy_ != nullptr) observer_->on_reset(*this);
}

const Tag& TagEngine::register_tag(Reg r) const {
  const TagObserver::Spared spared = observer_ ? observer_->spared() : TagObserver::Spared{};
  return (spared.retagged & reg::bit(r)) != 0 ? *spared.tag : registers_[r];
}

void TagEngine::set_register_tag(Reg r, Tag tag) {
  take_in_spared();
  registers_[r] = tag;
  if (observer_) observer_->on_edit(*this, reg::bit(r), {});
}

void TagEngine::set_memory_tag(u64 granule, Tag tag) {
  take_in_spared();
  if (!part_copies_.empty() && tag != memory_.at(granule)) forget_part_copy(granule);
  memory_.set(granule, tag);
  if (observer_) observer_->on_edit(*this, 0, {&granule, 1});
}

void TagEngine::watch_lookups(std::function<void(const Lookup&)> on_lookup) {
  take_in_spared();
  for (TagEngine& other : others_) other.watch_lookups(on_lookup);
  on_lookup_ = std::move(on_lookup);
  if (observer_) observer_->on_edit(*this, 0, {});
}

[[gnu::always_inline]] inline void TagEngine::set_query(const TagCheck& check,
                                                        const Operands& operands, u64 sp) {
  const Tag* tags = registers_.data();
  query_.group = operands.group;
  query_.op = check.instruction->op;
  query_.flags = operands.flags;
  query_.site = check.pc / 2;
  query_.inputs = {&pc_,   tags + operands.rs1, tags + operands.rs2, tags + operands.rs3, tags,
                   &facts_};
  facts_.fields[fact::sp] = stack_position(sp);
  facts_.fields[fact::register_] = operands.named;
  facts_.fields[fact::target] = 0;
  if (operands.depends_on_values(*policy_)) [[unlikely]] {
    const Operands choice =
        operands.with_choice(check.instruction->chosen_register(*check.registers));
    query_.flags = choice.flags;
    query_.inputs[input::rs1] = tags + choice.rs1;
    query_.inputs[input::rs2] = tags + choice.rs2;
  }
}

[[gnu::always_inline]] inline void TagEngine::access(u64 address, u64 size, Reg rd) {
  const u64 granule = granule_floor(address);
  if (size > granule + kGranule - address) return access_granules(address, size, rd);
  if (size != kGranule) query_.set(Flag::narrow);
  query_.inputs[input::mem] = &memory_.at(granule);
  if (const Action* action = decide(granule, rd)) apply(*action, granule, rd);
}

[[gnu::always_inline]] inline void TagEngine::own_lookups(const Instruction& instruction,
                                                          u64 address) {
  if (instruction.access_size != 0) {
    if (tells_of_callee_saved_ && (reg::kCalleeSaved >> facts_.fields[fact::register_] & 1) != 0)
      query_.set(Flag::stores_callee_saved);
    if (screens_stores_of(*query_.inputs[input::rs2]) || query_.group == Opgroup::save ||
        sequencer_.current().in_unwinder || !part_copies_.empty()) [[unlikely]] {
      screen_access(instruction, address);
      follow_part_copies({address, address + instruction.access_size}, instruction.rd);
    } else {
      access(address, instruction.access_size, instruction.rd);
    }
  } else if (const Action* action = decide(0, instruction.rd)) {
    activity_.own_action = action;
    apply(*action, 0, instruction.rd);
  }
  if (answer_.allowed) sequencer_.note_writes(reg::bit(instruction.rd));
}

// The same two, out of line.
void TagEngine::access_bytes(Range bytes, Reg rd) {
  access(bytes.begin, bytes.end - bytes.begin, rd);
}

void TagEngine::run(const Instruction& instruction, u64 address) {
  own_lookups(instruction, address);
}

[[gnu::always_inline]] inline void TagEngine::instruction(const TagCheck& check,
                                                          const LabelIndex::Entry& site) {
  if (sp_before_load_) [[unlikely]]
    finish_sp_load(check);
  if (is_ordinary(check, site)) {
    set_query(check, site.operands_of(*check.instruction), (*check.registers)[reg::sp]);
    own_lookups(*check.instruction, check.address);
  } else {
    special_instruction(check, site);
    if (answer_.allowed) count_trusted_code(check.retired + 1);
  }
}

TagAnswer TagEngine::check_part(const TagCheck& check, const LabelIndex::Entry& site,
                                RuleSource& rules) {
  take_in_spared();
  if (activity_.maybe_any) activity_.clear();
  activity_.retagged_registers = 0;
  rules_ = &rules;
  check_ = &check;
  site_ = &site;
  fresh_colours_taken_ = 0;
  answer_ = {};
  is_muted_ = false;
  if (is_in_unseen_handler()) [[unlikely]]
    mute();
  if (owes_denial_) [[unlikely]] {
    deny_handler(check);
  } else if (in_trap_handler_) [[unlikely]] {
    if (buffer_kinds_ != 0 || blank_kind_) follow_trusted_access(check);
    if (marks_) follow_tags_in_trusted_handler(check, site);
    follow_handler(check);
    count_trusted_code(check.retired + 1);
  } else if (check.kind == TagCheck::Kind::trap) [[unlikely]] {
    trap(check);
  } else if (check.kind == TagCheck::Kind::instruction) [[likely]] {
    instruction(check, site);
    if (has_hooks_ && !is_muted_) [[unlikely]]
      run_hooks(check);
  } else if (check.size != 0) {
    host_access(check);
  }
  if (!answer_.allowed) activity_.zeroed.clear();
  if (packing_ != nullptr) [[unlikely]]
    answer_.digest = std::exchange(has_moved_masks_, false) ? digest_of_masks() : 0;
  activity_.maybe_any |=
      !activity_.issued_opgroups.empty() || activity_.denied || !activity_.zeroed.empty();
  if (observer_) observer_->on_check(*this, check, site);
  return {answer_.allowed, answer_.digest, answer_.zero_operands, activity_.zeroed_bytes};
}

/// Its labels mean nothing and nothing is denied, but it moves pointers and input as any code does.
void TagEngine::follow_tags_in_trusted_handler(const TagCheck& check,
                                               const LabelIndex::Entry& site) {
  if (policy_->ever_zeroes() || (policy_->marks().empty() && policy_->hooks().empty()) ||
      check.kind == TagCheck::Kind::trap)
    return;
  if (check.kind != TagCheck::Kind::instruction) {
    if (check.size != 0) host_access(check);
    return;
  }
  set_query(check, site.operands_of(*check.instruction), (*check.registers)[reg::sp]);
  check.semihosting ? host_call(check) : run(*check.instruction, check.address);
  if (has_hooks_) run_hooks(check);
}

void TagEngine::mute() {
  static AllowsAll allows_all;
  rules_ = &allows_all;
  is_muted_ = true;
}

void TagEngine::special_instruction(const TagCheck& check, const LabelIndex::Entry& site) {
  const Instruction& insn = *check.instruction;
  const bool sets_sp = insn.rd == reg::sp && insn.op_class == OpClass::alu;
  if (check.pc == start_up_.main && start_up_.is_before_main) [[unlikely]]
    enter_main(check);
  label_in_force_ = choose_label(check, site.label);
  set_query(check, check.is_redo ? operands_of_redo(insn, site) : site.operands_of(insn),
            sets_sp ? check.result : (*check.registers)[reg::sp]);

  if (!site.in_code) [[unlikely]]
    extra_lookup(Opgroup::stray_fetch, granule_floor(check.pc));
  if (site.bases != 0 && (label_in_force_ != nullptr || promotes(site))) [[unlikely]]
    check_bases(site.bases);
  if (names_trap_vector(insn)) [[unlikely]]
    follow_trap_vector(check, is_start_up());
  if (label_in_force_ != nullptr) return labelled(check, *label_in_force_);
  if (insn.rd == reg::sp && started_) [[unlikely]]
    extra_lookup(Opgroup::set_sp, 0);
  if (check.semihosting) [[unlikely]]
    return host_call(check);
  if (promotes(site)) return run_and_promote(check, *site.provenance);
  run(insn, check.address);
}

/// An access that touches several. Every granule must pass before any tag changes.
void TagEngine::access_granules(u64 address, u64 size, Reg rd) {
  const u64 first = granule_floor(address);
  const u64 count = (address - first + size + kGranule - 1) / kGranule;
  query_.set(Flag::irregular);
  const u8 flags = query_.flags;
  boost::container::small_vector<const Action*, 2> actions;
  for (u64 i = 0; i < count; ++i) {
    const bool whole = (i != 0 || address == first) && (i + 1) * kGranule <= address - first + size;
    query_.flags = flags;
    if (!whole) query_.set(Flag::narrow);
    query_.inputs[input::mem] = &memory_.at(first + i * kGranule);
    const Action* action = decide(first + i * kGranule, rd);
    if (action == nullptr) return;
    actions.push_back(action);
  }
  u64 gives_rd = count - 1;
  while (marks_ && gives_rd != 0 && !actions[gives_rd]->reg) --gives_rd;
  for (u64 i = 0; i < count; ++i) {
    query_.inputs[input::mem] = &memory_.at(first + i * kGranule);
    if (policy_->extras(query_.group) != 0) add_extras(first + i * kGranule);
    apply(*actions[i], first + i * kGranule, i == gives_rd ? rd : reg::zero);
  }
}

void TagEngine::extra_lookup(Opgroup group, u64 granule) {
  const Query own = query_;
  query_.change_group(group);
  if (group == Opgroup::stray_fetch) query_.inputs[input::mem] = &memory_.at(granule);
  if (const Action* action = decide(granule, reg::zero)) apply(*action, granule, reg::zero);
  query_ = own;
}

}  // namespace pumpsim
