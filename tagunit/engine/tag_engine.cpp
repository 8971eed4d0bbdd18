#include "pumpsim/tagunit/engine/tag_engine.hpp"

#include <utility>

namespace pumpsim {
namespace {

/// Bits that next(COLOUR, target) keeps for the function's identity.
constexpr unsigned kTargetBits = 12;

u16 site_of(Opgroup micro_op, Reg r) { return static_cast<u16>(micro_op) * kRegisterCount + r; }

}  // namespace

void TagActivity::clear() {
  zeroed.clear();
  retagged.clear();
  granule_micro_ops.clear();
  register_micro_ops = micro_op_groups = 0;
  micro_op_registers = 0;
  denied = maybe_any = false;
}

void TagEngine::reset(const Program& program, const Policy& policy, const TagConfig& config) {
  activity_.clear();
  policy_ = &policy;
  config_ = config;
  stack_ = program.stack;
  const StartTags start = policy.start_tags(stack_position(stack_.end));
  pc_ = start.pc;
  registers_.fill(start.registers);
  reg::for_each(reg::kFixed, [&](Reg r) { registers_[r] = start.public_registers; });
  registers_[reg::ra] = start.link;
  memory_.reset(program, start);
  sequencer_.reset();
  colours_used_ = kRootColour;
  started_ = in_trap_handler_ = needs_care_ = false;
  on_lookup_ = nullptr;
  sp_before_load_.reset();
}

void TagEngine::watch_lookups(std::function<void(const Lookup&)> on_lookup) {
  on_lookup_ = std::move(on_lookup);
  needs_care_ = true;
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
}

[[gnu::always_inline]] inline u64 TagEngine::apply_plain(const Action& action, u64 granule, Reg r) {
  const bool writes_register = action.reg && (reg::kFixed & reg::bit(r)) == 0;
  // The query points into tag storage, so both results are built before either is written.
  const Tag result = writes_register ? copied(*action.reg) : Tag{};
  u64 digest = 0;
  if (action.mem) {
    if (const Tag tag = copied(*action.mem); tag != *query_.inputs[input::mem]) {
      retag(granule, tag);
      digest = digest_of(granule, tag);
    }
  }
  if (!writes_register) return digest;
  registers_[r].assign(result);
  return digest + digest_of(r, result);
}

[[gnu::always_inline]] inline Tag TagEngine::copied(const TagTemplate& result) const {
  const auto field = [&](unsigned f) {
    return f < result.field_count ? query_.field(result.fields[f].source) : 0;
  };
  if (result.field_count <= 1) return {result.kind, {field(0), 0, 0, 0}};
  return {result.kind, {field(0), field(1), field(2), field(3)}};
}

TagAnswer TagEngine::check_fully(const TagCheck& check, const LabelIndex::Entry& site,
                                 RuleSource& rules) {
  if (activity_.maybe_any) activity_.clear();
  rules_ = &rules;
  address_of_instruction_ = check.pc;
  took_fresh_colour_ = false;
  answer_ = {};
  if (is_plain(check, site)) {
    plain_instruction(check, site);
  } else if (in_trap_handler_ || check.kind == TagCheck::Kind::trap) [[unlikely]] {
    in_trap_handler_ =
        check.kind != TagCheck::Kind::instruction || check.instruction->op != Op::mret;
  } else if (check.kind == TagCheck::Kind::instruction) [[likely]] {
    instruction(check, site);
  } else if (check.size != 0) {
    host_access(check);
  }
  needs_care_ = in_trap_handler_ || sp_before_load_ || on_lookup_;
  if (!answer_.allowed) activity_.zeroed.clear();
  activity_.maybe_any |=
      activity_.micro_op_groups != 0 || activity_.denied || !activity_.zeroed.empty();
  return {answer_.allowed, answer_.digest};
}

void TagEngine::plain_instruction(const TagCheck& check, const LabelIndex::Entry& site) {
  const Instruction& instruction = *check.instruction;
  const u64 granule = instruction.access_size != 0 ? granule_floor(check.address) : 0;
  set_query(check, site.operands, (*check.registers)[reg::sp]);
  if (instruction.access_size != 0) {
    if (instruction.access_size != kGranule) query_.flags |= flag::narrow;
    query_.inputs[input::mem] = &memory_.at(granule);
  }
  const Action* action = decide(granule, instruction.rd);
  if (action == nullptr) return;

  Precedent& precedent = site.precedent;
  const auto& inputs = query_.inputs;
  const u32 signature = Precedent::signature_of(pc_, *inputs[input::rs1], *inputs[input::rs2],
                                                *inputs[input::rs3], *inputs[input::mem]);
  if (std::exchange(precedent.signature, signature) != signature || precedent.action != nullptr) {
    const bool holds =
        Precedent::can_follow(*policy_, query_, *action) && rules_->remember(query_, precedent);
    precedent.action = holds ? action : nullptr;
  }
  apply(*action, granule, instruction.rd);
  if (answer_.allowed) sequencer_.note_write(instruction.rd);
}

void TagEngine::host_access(const TagCheck& check) {
  const Tag* none = registers_.data();
  const Tag pointer = check.pointer_at != 0 ? memory_.at(granule_floor(check.pointer_at))
                                            : registers_[check.semihosting ? reg::a1 : reg::zero];
  const Opgroup group =
      check.kind == TagCheck::Kind::host_read ? Opgroup::host_read : Opgroup::host_write;
  facts_ = {};
  query_ = {group, Op::ebreak, 0, 0, {&pc_, none, none, &pointer, none, &facts_}};
  access(check.address, check.size, reg::zero);
}

void TagEngine::instruction(const TagCheck& check, const LabelIndex::Entry& site) {
  if (sp_before_load_) [[unlikely]]
    finish_sp_load(check);
  const Instruction& insn = *check.instruction;
  const bool sets_sp = insn.rd == reg::sp && insn.op_class == OpClass::alu;
  if (std::exchange(site.bits, insn.bits) != insn.bits) {
    site.operands = Operands::of(insn, site.provenance);
    site.plain_bits = LabelIndex::kNoBits;
    site.precedent.signature = Precedent{}.signature;
  }
  set_query(check, site.operands, sets_sp ? check.result : (*check.registers)[reg::sp]);

  if (!site.in_code) [[unlikely]]
    extra_lookup(Opgroup::stray_fetch, granule_floor(check.pc));
  if (site.label != nullptr) return labelled(check, *site.label);
  if (insn.rd == reg::sp && started_) [[unlikely]]
    extra_lookup(Opgroup::set_sp, 0);
  if (check.semihosting) [[unlikely]] {
    query_.group = Opgroup::host_call;
    query_.inputs[input::rs1] = &registers_[reg::a0];
    query_.inputs[input::rs2] = &registers_[reg::a1];
    return run({.rd = reg::a0}, 0);
  }
  if (site.provenance != nullptr && site.provenance->kind == Operation::Kind::promote &&
      !policy_->clauses(Opgroup::promote).empty())
    return run_and_promote(check, *site.provenance);
  run(insn, check.address);
  if (site.in_code && insn.rd != reg::sp && insn.op != Op::ebreak) site.plain_bits = insn.bits;
}

void TagEngine::run_and_promote(const TagCheck& check, const Operation& operation) {
  const Instruction& instruction = *check.instruction;
  if (instruction.op_class != OpClass::store) {
    run(instruction, check.address);
    if (const Action* action = look_up_promote(check, operation, instruction.rd))
      apply(*action, promoted_granule(operation, *check.registers, check.result), instruction.rd);
  } else {
    // The register is often sp, whose tag is fixed, so only the copy that is stored changes.
    const Query store = query_;
    const Action* action = look_up_promote(check, operation, instruction.rs2);
    if (action == nullptr) return;
    const Tag stored = action->reg ? build(*action->reg) : registers_[instruction.rs2];
    query_ = store;
    query_.inputs[input::rs2] = &stored;
    run(instruction, check.address);
  }
  // It needs the instruction's result, so it cannot start early.
  activity_.own_action = nullptr;
  activity_.own_group = Opgroup::promote;
}

const Action* TagEngine::look_up_promote(const TagCheck& check, const Operation& operation, Reg r) {
  const u64 granule = promoted_granule(operation, *check.registers, check.result);
  query_ = {Opgroup::promote,
            Op::illegal,
            0,
            site_of(Opgroup::promote, r),
            {&pc_, &registers_[r], &registers_[reg::ra], &pc_, &memory_.at(granule), &facts_}};
  const Action* action = decide(granule, r);
  if (action == nullptr) return nullptr;
  activity_.granule_micro_ops.push_back({granule, granule + kGranule});
  activity_.micro_op_groups |= 1U << static_cast<unsigned>(Opgroup::promote);
  return action;
}

/// What a labelled load put in sp is known only now, at the next instruction's check. It counts as
/// a resize if it frees stack; to allocate so late could expose what is not yet zeroed.
void TagEngine::finish_sp_load(const TagCheck& next) {
  static constexpr Instruction kMove{.op = Op::addi, .op_class = OpClass::alu, .rd = reg::sp};
  RegisterFile before = *next.registers;
  const u64 sp = std::exchange(before[reg::sp], *std::exchange(sp_before_load_, std::nullopt));
  instruction({.pc = next.pc, .result = sp, .instruction = &kMove, .registers = &before},
              {next.pc, sp >= before[reg::sp] ? &kLabelOfSpLoad : nullptr, nullptr, true});
}

void TagEngine::labelled(const TagCheck& check, const Label& label) {
  using Kind = Operation::Kind;
  started_ = true;
  Instruction insn = *check.instruction;
  if (loads_sp(insn)) {
    sp_before_load_ = (*check.registers)[reg::sp];
    return run(insn, check.address);
  }
  const Kind last = label.back().kind;
  const bool resizes = insn.rd == reg::sp && insn.op_class == OpClass::alu &&
                       std::ranges::any_of(label, [](const Operation& operation) {
                         return operation.kind != Kind::publish;
                       });
  if (insn.rd == reg::sp && !resizes) extra_lookup(Opgroup::set_sp, 0);
  const u64 sp = resizes ? check.result : (*check.registers)[reg::sp];
  if (sp < stack_.begin || sp > stack_.end) query_.flags |= flag::off_stack;

  const Tag link = registers_[reg::ra];
  if (resizes) {
    query_.group = Opgroup::resize;
    query_.flags &= ~(flag::clears | flag::subtracts);
  } else if (last == Kind::return_) {
    query_.group = Opgroup::return_;
    if (insn.op != Op::jalr || insn.imm != 0 || insn.rd != reg::zero)
      query_.flags |= flag::irregular;
  } else if (last == Kind::call) {
    query_.group = Opgroup::call;
  } else if (last == Kind::tailcall) {
    query_.group = Opgroup::tailcall;
    query_.inputs[input::link] = &link;
    if (insn.rd != reg::zero) query_.flags |= flag::irregular;
    insn.rd = reg::ra;
  }
  facts_.fields[fact::target] = check.next_pc / 2;

  const Tag before = pc_;
  activity_.own_action = nullptr;
  activity_.own_group = query_.group;
  run(insn, check.address);
  if (!answer_.allowed) return;
  const Tag* none = registers_.data();
  query_ = {query_.group, Op::illegal, 0, 0, {&before, none, &link, &pc_, none, &facts_}};
  sequencer_.expand({label, *check.registers, sp, stack_}, check.pc, insn.rd, *this);
}

void TagEngine::run(const Instruction& instruction, u64 address) {
  if (instruction.access_size != 0) {
    access(address, instruction.access_size, instruction.rd);
  } else if (const Action* action = decide(0, instruction.rd)) {
    activity_.own_action = action;
    apply(*action, 0, instruction.rd);
  }
  if (answer_.allowed) sequencer_.note_write(instruction.rd);
}

/// Every granule must pass before any tag changes.
void TagEngine::access(u64 address, u64 size, Reg rd) {
  const u64 first = granule_floor(address);
  const u64 count = (address - first + size + kGranule - 1) / kGranule;
  const u8 flags = query_.flags | (count > 1 ? flag::irregular : 0);
  boost::container::small_vector<const Action*, 2> actions;
  for (u64 i = 0; i < count; ++i) {
    const bool whole = (i != 0 || address == first) && (i + 1) * kGranule <= address - first + size;
    query_.flags = whole ? flags : flags | flag::narrow;
    query_.inputs[input::mem] = &memory_.at(first + i * kGranule);
    const Action* action = decide(first + i * kGranule, rd);
    if (action == nullptr) return;
    actions.push_back(action);
  }
  for (u64 i = 0; i < count; ++i) {
    if (count > 1) query_.inputs[input::mem] = &memory_.at(first + i * kGranule);
    apply(*actions[i], first + i * kGranule, i + 1 == count ? rd : reg::zero);
  }
}

void TagEngine::extra_lookup(Opgroup group, u64 granule) {
  const Query own = query_;
  query_.group = group;
  query_.flags &= ~(flag::clears | flag::subtracts);
  if (group == Opgroup::stray_fetch) query_.inputs[input::mem] = &memory_.at(granule);
  if (const Action* action = decide(granule, reg::zero)) apply(*action, granule, reg::zero);
  query_ = own;
}

void TagEngine::on_granules(Opgroup group, const RangeSet& granules) {
  if (granules.empty()) return;
  query_.inputs[input::reg] = registers_.data();
  each_granule(group, 0, granules);
}

void TagEngine::on_public_granules(const RangeSet& granules, const Operation& allocation) {
  if (granules.empty()) return;
  const Range top = granules.end()[-1];
  const bool continues = allocation.object == Operation::Object::lower_part;
  const Tag above = continues ? memory_.at(top.end) : registers_[reg::zero];
  const u32 target = std::exchange(facts_.fields[fact::target], stack_position(top.end));
  query_.inputs[input::above] = &above;
  took_fresh_colour_ = false;
  each_granule(Opgroup::alloc_public,
               allocation.object != Operation::Object::none ? flag::object : 0, granules);
  facts_.fields[fact::target] = target;
}

void TagEngine::each_granule(Opgroup group, u8 flags, const RangeSet& granules) {
  if (granules.empty() || policy_->clauses(group).empty()) return;
  const bool follows_same_group = query_.group == group;
  query_.group = group;
  query_.flags = flags | flag::lowest;
  query_.site = site_of(group, 0);
  facts_.fields[fact::register_] = reg::zero;
  activity_.micro_op_groups |= 1U << static_cast<unsigned>(group);
  for (const Range range : granules) {
    // Neighbouring objects share the lanes' cycles.
    if (follows_same_group && activity_.granule_micro_ops.back().end == range.begin) {
      activity_.granule_micro_ops.back().end = range.end;
    } else {
      activity_.granule_micro_ops.push_back(range);
    }
    for (u64 granule = range.begin; granule < range.end; granule += kGranule) {
      query_.inputs[input::mem] = &memory_.at(granule);
      const Action* action = decide(granule, reg::zero);
      if (action == nullptr) return;
      apply(*action, granule, reg::zero);
      query_.flags = flags;
    }
  }
}

void TagEngine::on_registers(Opgroup group, RegSet registers) {
  if (policy_->clauses(group).empty()) return;
  query_.group = group;
  query_.flags = 0;
  query_.inputs[input::mem] = registers_.data();
  reg::for_each(registers & ~reg::kFixed, [&](Reg r) {
    ++activity_.register_micro_ops;
    activity_.micro_op_registers |= reg::bit(r);
    activity_.micro_op_groups |= 1U << static_cast<unsigned>(group);
    query_.site = site_of(group, r);
    query_.inputs[input::reg] = &registers_[r];
    facts_.fields[fact::register_] = r;
    const Action* action = decide(0, r);
    if (action != nullptr && action->reg) apply(*action, 0, r);
  });
}

inline const Action* TagEngine::decide(u64 granule, Reg r) {
  return answer_.allowed ? judge(rules_->look_up(query_), granule, r) : nullptr;
}

inline const Action* TagEngine::judge(const Action& action, u64 granule, Reg r) {
  if (on_lookup_) [[unlikely]]
    on_lookup_(snapshot(action.rule, granule, r));
  if (action.denies) [[unlikely]]
    deny(snapshot(action.rule, granule, r));
  return answer_.allowed ? &action : nullptr;
}

void TagEngine::apply(const Action& action, u64 granule, Reg r) {
  if (action.is_plain) {
    answer_.digest += apply_plain(action, granule, r);
    return;
  }
  const bool writes_register = action.reg && (reg::kFixed & reg::bit(r)) == 0;
  const Tag pc = action.pc ? build(*action.pc) : Tag{};
  const Tag result = writes_register ? build(*action.reg) : Tag{};
  if (action.mem) {
    if (const Tag tag = build(*action.mem); tag != *query_.inputs[input::mem]) {
      retag(granule, tag);
      answer_.digest += digest_of(granule, tag);
    }
  }
  if (action.pc) {
    pc_.assign(pc);
    answer_.digest += digest_of(kRegisterCount, pc);
  }
  if (writes_register) {
    registers_[r].assign(result);
    answer_.digest += digest_of(r, result);
  }
  if (action.zeroes) {
    activity_.zeroed.push_back(granule);
    answer_.digest += digest_of(~granule, {});
  }
}

[[gnu::always_inline]] inline Tag TagEngine::build(const TagTemplate& result) {
  if (result.only_copies) return copied(result);
  const auto field = [&](unsigned f) {
    return f < result.field_count ? select(result.fields[f]) : 0;
  };
  return {result.kind, {field(0), field(1), field(2), field(3)}};
}

u32 TagEngine::select(const Selector& selector) {
  const u64 source = query_.field(selector.source);
  switch (selector.kind) {
    case Selector::Kind::copy: return source;
    case Selector::Kind::root: return kRootColour;
    case Selector::Kind::next: return checked_colour(source + 1, config_.colour_bits);
    case Selector::Kind::next_for_target:
      return checked_colour((source >> kTargetBits) + 1,
                            std::min(config_.colour_bits, 32 - kTargetBits))
                 << kTargetBits |
             facts_.fields[fact::target] % (1 << kTargetBits);
    default:
      // An instruction, or an object, has one fresh colour, however often its rules name it.
      if (!std::exchange(took_fresh_colour_, true)) ++colours_used_;
      return checked_colour(colours_used_, config_.colour_bits);
  }
}

u32 TagEngine::checked_colour(u64 colour, unsigned bits) {
  if (colour >> bits != 0 && !config_.wrap_colours) {
    Lookup lookup = snapshot(Action::kNoRule, 0, reg::zero);
    lookup.out_of_colours = true;
    deny(lookup);
  }
  return colour & ((u64{1} << bits) - 1);
}

void TagEngine::deny(const Lookup& lookup) {
  if (!std::exchange(activity_.denied, true)) {
    denial_ = {lookup, sequencer_.in_current_frame(lookup.granule),
               sequencer_.call_stack(Denial::kCallsKept)};
  }
  answer_.allowed = config_.continue_on_deny;
}

Lookup TagEngine::snapshot(u16 rule, u64 granule, Reg r) const {
  Lookup lookup{address_of_instruction_, query_.group, query_.flags, {}, rule, granule, r};
  for (size_t port = 0; port < lookup.inputs.size(); ++port)
    lookup.inputs[port] = *query_.inputs[port];
  return lookup;
}

}  // namespace pumpsim
