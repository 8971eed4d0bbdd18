// The part of TagEngine that makes the lookups which a label adds to its instruction's own.

#include <utility>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {
namespace {

u16 site_of(Opgroup micro_op, Reg r) { return static_cast<u16>(micro_op) * kRegisterCount + r; }

}  // namespace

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

}  // namespace pumpsim
