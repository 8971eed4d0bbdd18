#include "pumpsim/tagunit/engine/tag_engine.hpp"

#include <utility>

namespace pumpsim {
namespace {

/// These have no tag storage: they keep their start tag whatever is written to them.
constexpr RegSet kFixedTags = reg::kPublic & ~reg::bit(reg::ra);

/// Bits that next(COLOUR, target) keeps for the function's identity.
constexpr unsigned kTargetBits = 12;

Opgroup opgroup_of(const Instruction& instruction) {
  constexpr std::array kByClass = {Opgroup::system,  Opgroup::compute, Opgroup::compute,
                                   Opgroup::compute, Opgroup::branch,  Opgroup::jump,
                                   Opgroup::load,    Opgroup::store,   Opgroup::atomic,
                                   Opgroup::compute, Opgroup::csr,     Opgroup::system};
  static_assert(kByClass.size() == static_cast<size_t>(OpClass::system) + 1);
  return kByClass[static_cast<size_t>(instruction.op_class)];
}

}  // namespace

void TagEngine::reset(const Program& program, const Policy& policy, const TagConfig& config) {
  policy_ = &policy;
  config_ = config;
  stack_ = program.stack;
  const StartTags start = policy.start_tags(stack_position(stack_.end));
  pc_ = start.pc;
  registers_.fill(start.registers);
  reg::for_each(kFixedTags, [&](Reg r) { registers_[r] = start.public_registers; });
  registers_[reg::ra] = start.link;
  memory_.reset(program, start);
  sequencer_.reset();
  colours_used_ = kRootColour;
  started_ = in_trap_handler_ = false;
  sp_before_load_.reset();
}

TagAnswer TagEngine::check(const TagCheck& check, const LabelIndex::Entry& site,
                           RuleSource& rules) {
  answer_ = {};
  activity_.zeroed.clear();
  activity_.retagged.clear();
  activity_.granule_micro_ops.clear();
  activity_.register_micro_ops = activity_.micro_op_groups = 0;
  activity_.micro_op_registers = 0;
  activity_.denied = false;
  if (in_trap_handler_ || check.kind == TagCheck::Kind::trap) [[unlikely]] {
    in_trap_handler_ =
        check.kind != TagCheck::Kind::instruction || check.instruction->op != Op::mret;
    return answer_;
  }

  rules_ = &rules;
  address_of_instruction_ = check.pc;
  took_fresh_colour_ = false;
  facts_ = {};
  if (check.kind == TagCheck::Kind::instruction) [[likely]] {
    instruction(check, site);
  } else {
    const Tag* none = registers_.data();
    const Opgroup group =
        check.kind == TagCheck::Kind::host_read ? Opgroup::host_read : Opgroup::host_write;
    query_ = {group, Op::ebreak, 0, {&pc_, none, none, none, none, &facts_}};
    if (check.size != 0) access(check.address, check.size, reg::zero);
  }
  if (!answer_.allowed) activity_.zeroed.clear();
  return answer_;
}

void TagEngine::instruction(const TagCheck& check, const LabelIndex::Entry& site) {
  if (sp_before_load_) [[unlikely]]
    finish_sp_load(check);
  const Instruction& insn = *check.instruction;
  const Tag* tags = registers_.data();
  const u8 flags =
      insn.rd != reg::zero && (kFixedTags & reg::bit(insn.rd)) != 0 ? flag::public_rd : 0;
  query_ = {opgroup_of(insn),
            insn.op,
            flags,
            {&pc_, tags + insn.rs1, tags + insn.rs2, tags + insn.rs3, tags, &facts_}};
  const bool sets_sp = insn.rd == reg::sp && insn.op_class == OpClass::alu;
  facts_.fields[fact::sp] = stack_position(sets_sp ? check.result : (*check.registers)[reg::sp]);
  facts_.fields[fact::register_] = insn.op_class == OpClass::store ? insn.rs2 : insn.rd;

  if (!site.in_code) [[unlikely]]
    extra_lookup(Opgroup::stray_fetch, granule_floor(check.pc));
  if (site.label != nullptr) return labelled(check, *site.label);
  if (insn.rd == reg::sp && started_) [[unlikely]]
    extra_lookup(Opgroup::set_sp, 0);

  if (const Reg moved = insn.moved_register(); moved != reg::zero) {
    query_.group = Opgroup::move;
    query_.inputs[input::rs1] = tags + moved;
    query_.inputs[input::rs2] = tags;
  } else if (check.semihosting) [[unlikely]] {
    query_.group = Opgroup::host_call;
    query_.inputs[input::rs1] = tags + reg::a0;
    query_.inputs[input::rs2] = tags + reg::a1;
    return run({.rd = reg::a0}, 0);
  }
  run(insn, check.address);
}

/// What a labelled load put in sp is known only now, at the next instruction's check. It counts as
/// a resize if it frees stack; to allocate so late could expose what is not yet zeroed.
void TagEngine::finish_sp_load(const TagCheck& next) {
  static constexpr Instruction kMove{.op = Op::addi, .op_class = OpClass::alu, .rd = reg::sp};
  RegisterFile before = *next.registers;
  const u64 sp = std::exchange(before[reg::sp], *std::exchange(sp_before_load_, std::nullopt));
  instruction({.pc = next.pc, .result = sp, .instruction = &kMove, .registers = &before},
              {next.pc, sp >= before[reg::sp] ? &kLabelOfSpLoad : nullptr, true});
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
  query_ = {query_.group, Op::illegal, 0, {&before, none, &link, &pc_, none, &facts_}};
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
  if (group == Opgroup::stray_fetch) query_.inputs[input::mem] = &memory_.at(granule);
  if (const Action* action = decide(granule, reg::zero)) apply(*action, granule, reg::zero);
  query_ = own;
}

void TagEngine::on_granules(Opgroup group, const RangeSet& granules) {
  if (granules.empty() || policy_->clauses(group).empty()) return;
  query_.group = group;
  query_.flags = flag::lowest;
  query_.inputs[input::reg] = registers_.data();
  facts_.fields[fact::register_] = reg::zero;
  for (const Range range : granules) {
    activity_.granule_micro_ops.push_back(range);
    activity_.micro_op_groups |= 1U << static_cast<unsigned>(group);
    for (u64 granule = range.begin; granule < range.end; granule += kGranule) {
      query_.inputs[input::mem] = &memory_.at(granule);
      const Action* action = decide(granule, reg::zero);
      if (action == nullptr) return;
      apply(*action, granule, reg::zero);
      query_.flags = 0;
    }
  }
}

void TagEngine::on_registers(Opgroup group, RegSet registers) {
  if (policy_->clauses(group).empty()) return;
  query_.group = group;
  query_.flags = 0;
  query_.inputs[input::mem] = registers_.data();
  reg::for_each(registers & ~kFixedTags, [&](Reg r) {
    ++activity_.register_micro_ops;
    activity_.micro_op_registers |= reg::bit(r);
    activity_.micro_op_groups |= 1U << static_cast<unsigned>(group);
    query_.inputs[input::reg] = &registers_[r];
    facts_.fields[fact::register_] = r;
    const Action* action = decide(0, r);
    if (action != nullptr && action->reg) apply(*action, 0, r);
  });
}

inline const Action* TagEngine::decide(u64 granule, Reg r) {
  if (!answer_.allowed) return nullptr;
  const Action& action = rules_->look_up(query_);
  if (on_lookup) [[unlikely]]
    on_lookup(snapshot(action.rule, granule, r));
  if (action.denies) [[unlikely]]
    deny(snapshot(action.rule, granule, r));
  return answer_.allowed ? &action : nullptr;
}

inline void TagEngine::apply(const Action& action, u64 granule, Reg r) {
  const bool writes_register = action.reg && (kFixedTags & reg::bit(r)) == 0;
  // The query points into tag storage, so all results are built before any is written.
  const Tag pc = action.pc ? build(*action.pc) : Tag{};
  const Tag result = writes_register ? build(*action.reg) : Tag{};
  if (action.mem) {
    const Tag tag = build(*action.mem);
    if (tag != *query_.inputs[input::mem]) {
      activity_.retagged.push_back(granule);
      memory_.set(granule, tag);
      absorb(granule, tag);
    }
  }
  if (action.pc) absorb(kRegisterCount, pc_ = pc);
  if (writes_register) absorb(r, registers_[r] = result);
  if (action.zeroes) {
    activity_.zeroed.push_back(granule);
    absorb(~granule, {});
  }
}

inline Tag TagEngine::build(const TagTemplate& result) {
  Tag tag{result.kind};
  for (unsigned f = 0; f < result.field_count; ++f) {
    tag.fields[f] =
        result.only_copies ? query_.field(result.fields[f].source) : select(result.fields[f]);
  }
  return tag;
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
      // One instruction has one fresh colour, however often its rules name it.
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

/// Bytes above the bottom of the stack, so that it fits a field and orders like an address.
inline u32 TagEngine::stack_position(u64 sp) const {
  return std::clamp(sp, stack_.begin, stack_.end + 1) - stack_.begin;
}

inline void TagEngine::absorb(u64 where, const Tag& tag) {
  const u64 low = tag.fields[0] | u64{tag.fields[1]} << 32;
  const u64 high = tag.fields[2] | u64{tag.fields[3]} << 32;
  answer_.digest += ((where << 8 | tag.kind) + 1 + low * 0x9e3779b97f4a7c15 + std::rotl(high, 21)) *
                    (2 * where + 0x51);
}

}  // namespace pumpsim
