// The part of TagEngine that makes the lookups which a label or a denial adds to an
// instruction's own.

#include <utility>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {
namespace {

u16 site_of(Opgroup micro_op, Reg r) { return static_cast<u16>(micro_op) * kRegisterCount + r; }

/// Two objects of one label never have the same number, nor do two labels at one offset within
/// 2 GiB. Any other two have it with a chance of 1 in 2^31.
u32 number_of_object(u64 pc, const Operation& allocation) {
  constexpr u32 kOddFactor = 0x9e3779b1, kAboveRoot = 1U << 31;
  return static_cast<u32>(pc / 2 + allocation.extent.offset * kOddFactor) | kAboveRoot;
}

}  // namespace

/// Lookups that differ in one input alone. Neighbouring registers or granules often have one tag,
/// and then the RuleSource is told that the lookup is the same as the last.
class TagEngine::Series {
 public:
  Series(TagEngine& engine, u8 input)
      : engine_(engine),
        input_(input),
        may_repeat_(!engine.on_lookup_ && !engine.policy_->names_register(engine.query_.group)) {}

  [[gnu::always_inline]] const Action* decide(const Tag& tag, u64 granule, Reg r) {
    Query& query = engine_.query_;
    query.inputs[input_] = &tag;
    if (last_ != nullptr && tag == last_tag_) return &engine_.rules_->look_up_again(query, *last_);
    const Action* action = engine_.decide(granule, r);
    const bool repeats =
        may_repeat_ && action != nullptr && action->is_plain && !query.has(Flag::lowest);
    last_ = repeats ? action : nullptr;
    last_tag_.assign(tag);
    return action;
  }

 private:
  TagEngine& engine_;
  u8 input_;
  bool may_repeat_;
  const Action* last_ = nullptr;
  Tag last_tag_;
};

void TagEngine::on_granules(Opgroup group, const RangeSet& granules) {
  if (granules.empty()) return;
  query_.inputs[input::reg] = registers_.data();
  const Tag* next = query_.inputs[input::next];
  // A packed return address does not name the caller.
  if (packing_ != nullptr && group == Opgroup::drop_slot)
    query_.inputs[input::next] = &sequencer_.caller().pc_tag;
  each_granule(group, is_skipping_ ? flag_bit(group, Flag::irregular) : 0, granules);
  query_.inputs[input::next] = next;
}

void TagEngine::on_part_of_granule(Opgroup group, u64 granule) {
  query_.inputs[input::reg] = registers_.data();
  each_granule(group, flag_bit(group, Flag::narrow), RangeSet({granule, granule + kGranule}));
}

void TagEngine::on_public_granules(const RangeSet& granules, const Operation& allocation) {
  if (granules.empty()) return;
  const Range top = granules.end()[-1];
  // A policy that knows nothing of boundaries takes the two objects for one if it is shown both.
  const bool has_boundary = (allocation.starts_at_boundary || allocation.ends_at_boundary) &&
                            policy_->tests_flag(Opgroup::alloc_public, Flag::irregular);
  const bool looks_above = allocation.object == Operation::Object::lower_part ||
                           (has_boundary ? allocation.ends_at_boundary : allocation.uses_its_end);
  const Tag above = looks_above ? memory_.at(top.end) : Tag{};
  const u32 target = std::exchange(facts_.fields[fact::target], stack_position(top.end));
  query_.inputs[input::above] = looks_above ? &above : registers_.data();
  if (policy_->extras(Opgroup::alloc_public) != 0)
    facts_.fields[extra::kObjectField] = number_of_object(check_->pc, allocation);
  fresh_colours_taken_ = 0;
  u8 flags = has_boundary ? flag_bit(Opgroup::alloc_public, Flag::irregular) : 0;
  if (allocation.object != Operation::Object::none)
    flags |= flag_bit(Opgroup::alloc_public, Flag::object);
  each_granule(Opgroup::alloc_public, flags, granules);
  facts_.fields[fact::target] = target;
}

void TagEngine::each_granule(Opgroup group, u8 flags, const RangeSet& granules) {
  if (granules.empty() || !has_rules(group)) return;
  const bool follows_same_group = query_.group == group;
  query_.group = group;
  query_.flags = flags | flag_bit(group, Flag::lowest);
  query_.site = site_of(group, 0);
  facts_.fields[fact::register_] = reg::zero;
  activity_.issued_opgroups.add(group);
  Series series(*this, input::mem);
  for (const Range range : granules) {
    // Neighbouring objects share the lanes' cycles.
    if (follows_same_group && activity_.granule_micro_ops.back().end == range.begin) {
      activity_.granule_micro_ops.back().end = range.end;
    } else if (follows_same_group && group == Opgroup::alloc_public &&
               activity_.granule_micro_ops.back().begin == range.end) {
      activity_.granule_micro_ops.back().begin = range.begin;
    } else {
      activity_.granule_micro_ops.push_back(range);
    }
    for (u64 granule = range.begin; granule < range.end; granule += kGranule) {
      const Action* action = series.decide(memory_.at(granule), granule, reg::zero);
      if (action == nullptr) return;
      apply(*action, granule, reg::zero);
      query_.flags = flags;
    }
  }
}

void TagEngine::on_registers(Opgroup group, RegSet registers) {
  if (!has_rules(group)) return;
  const RegSet irregular = group == Opgroup::pass_reg ? registers & program_->callee_saved : 0;
  if (irregular != 0) [[unlikely]]
    each_register(group, flag_bit(group, Flag::irregular), irregular);
  each_register(group, 0, registers & ~irregular);
}

void TagEngine::each_register(Opgroup group, u8 flags, RegSet registers) {
  registers &= ~reg::kFixed;
  query_.group = group;
  query_.flags = flags;
  query_.inputs[input::mem] = registers_.data();
  if (registers == 0) return;
  activity_.micro_op_registers |= registers;
  activity_.issued_opgroups.add(group);
  Series series(*this, input::reg);
  reg::for_each(registers, [&](Reg r) {
    ++activity_.register_micro_ops;
    query_.site = site_of(group, r);
    facts_.fields[fact::register_] = r;
    const Action* action = series.decide(registers_[r], 0, r);
    if (action != nullptr && action->reg) apply(*action, 0, r);
  });
}

bool TagEngine::has_operand_rule_for(const Instruction& instruction) const {
  u32 kinds = 0;
  reg::for_each(instruction.reads(), [&](Reg r) { kinds |= 1U << registers_[r].kind; });
  return std::ranges::any_of(policy_->clauses(Opgroup::operand), [&](const Clause& clause) {
    return (clause.kinds[input::reg] & kinds) != 0;
  });
}

bool TagEngine::asks_for_redo() {
  using enum Opgroup;
  static constexpr OpgroupSet kComputesOrStores = {compute, move, branch, store, atomic};
  if (!kComputesOrStores.contains(query_.group) || policy_->clauses(operand).empty()) return false;
  const Instruction& instruction = *check_->instruction;
  // With no rule that names an operand's kind of tag, the lookups could only say no.
  if (!has_operand_rule_for(instruction)) return false;
  // The redo would repeat whatever else these have already looked up.
  const bool has_label =
      site_->label != nullptr && site_->label->back().kind != Operation::Kind::save;
  if (check_->is_redo || has_label || !site_->in_code || instruction.rd == reg::sp) return false;

  const RegSet address = instruction.access_size != 0 ? reg::bit(instruction.rs1) : 0;
  reg::for_each(instruction.reads() & ~reg::kFixed & ~address, [&](Reg r) {
    if (reads_as_zero(r)) answer_.zero_operands |= reg::bit(r);
  });
  // They follow from the denial, so they cannot start early.
  activity_.own_action = nullptr;
  activity_.own_group = operand;
  if (answer_.zero_operands != 0) answer_.allowed = false;
  return answer_.zero_operands != 0;
}

bool TagEngine::reads_as_zero(Reg r) {
  const Tag* none = registers_.data();
  Tag facts = facts_;
  facts.fields[fact::register_] = r;
  Query query{Opgroup::operand,
              Op::illegal,
              0,
              site_of(Opgroup::operand, r),
              {&pc_, &registers_[r], none, none, none, &facts}};
  if ((program_->callee_saved & reg::bit(r)) != 0) query.set(Flag::callee_saved);
  const Action& action = rules_->look_up(query);
  if (on_lookup_) on_lookup_(snapshot(query, action.rule, 0, r));
  ++activity_.register_micro_ops;
  activity_.micro_op_registers |= reg::bit(r);
  activity_.issued_opgroups.add(Opgroup::operand);
  return !action.denies && action.zeroes;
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
  const u64 pointer =
      check.instruction->op_class == OpClass::store ? (*check.registers)[r] : check.result;
  query_ = {Opgroup::promote,
            Op::illegal,
            0,
            site_of(Opgroup::promote, r),
            {&pc_, &registers_[r], &registers_[reg::ra], &pc_, &memory_.at(granule), &facts_}};
  if (pointer == granule && sequencer_.is_boundary(granule)) query_.set(Flag::irregular);
  const Action* action = decide(granule, r);
  if (action == nullptr) return nullptr;
  activity_.granule_micro_ops.push_back({granule, granule + kGranule});
  activity_.issued_opgroups.add(Opgroup::promote);
  return action;
}

}  // namespace pumpsim
