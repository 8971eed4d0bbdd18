#include "pumpsim/monitor/fast_path/label_stepper.hpp"

#include "pumpsim/monitor/fast_path/direct_micro_ops.hpp"

namespace pumpsim {

LabelStepper::LabelStepper(Machine& machine)
    : machine_(machine),
      engine_(machine.tags),
      policy_(engine_.policy()),
      program_(*machine.setup().program),
      can_allocate_public_(DirectMicroOps::can_do(policy_, Opgroup::alloc_public)) {
  using enum Opgroup;
  const TagConfig& config = machine.setup().tags;
  const bool has_all_colours = config.recycle_colours && policy_.draws_colours();
  colour_bits_ = has_all_colours ? TagConfig().colour_bits : config.colour_bits;
  can_step_ = policy_.packing() == nullptr && !config.continue_on_deny;
  for (const Opgroup group :
       {alloc_slot, realloc_slot, dealloc_slot, dealloc_public, pass_slot, drop_slot, return_slot,
        unpublish_slot, pass_reg, return_reg, clear_reg})
    can_step_ &= DirectMicroOps::can_do(policy_, group);
}

inline bool LabelStepper::is_plain(const Label& label) const {
  using Kind = Operation::Kind;
  for (const Operation& operation : label) {
    const bool changes_frame = operation.kind == Kind::alloc || operation.kind == Kind::dealloc ||
                               operation.kind == Kind::resize;
    const bool transfers = operation.kind == Kind::call || operation.kind == Kind::tailcall ||
                           operation.kind == Kind::return_;
    if (!(changes_frame || transfers) || operation.is_conditional || operation.offers_return ||
        operation.landing_pad != 0 || (operation.is_public && !can_allocate_public_))
      return false;
  }
  return true;
}

/// That of its own lookup. Nothing if that would have one of the flags for what is out of the
/// ordinary, or if trusted code comes next.
inline std::optional<Opgroup> LabelStepper::opgroup_of(const Instruction& instruction,
                                                       const Label& label,
                                                       const Effect& effect) const {
  using Kind = Operation::Kind;
  const Sequencer& sequencer = engine_.sequencer();
  const RegisterFile& registers = machine_.hart.registers;
  const auto only_if = [](bool holds, Opgroup group) {
    return holds ? std::optional(group) : std::nullopt;
  };
  const u64 sp = instruction.rd == reg::sp ? effect.rd_value : registers[reg::sp];
  if (sp < program_.stack.begin || sp > program_.stack.end) return {};

  const Kind kind = label.back().kind;
  if (kind != Kind::call && kind != Kind::tailcall && kind != Kind::return_)
    return only_if(instruction.rd == reg::sp && instruction.op_class == OpClass::alu,
                   Opgroup::resize);
  if (instruction.op_class != OpClass::jump) return {};
  if (kind == Kind::return_) {
    return only_if(instruction.op == Op::jalr && instruction.imm == 0 &&
                       instruction.rd == reg::zero && !sequencer.has_moved_pointers(registers) &&
                       sequencer.depth() > engine_.start_up().root_depth + 1 &&
                       !sequencer.caller().in_unwinder,
                   Opgroup::return_);
  }
  if (program_.enters_unwinder(effect.next_pc, false)) return {};
  if (kind == Kind::call) {
    return only_if(
        (reg::kFixed & reg::bit(instruction.rd)) == 0 && !sequencer.holds_stack_below(sp),
        Opgroup::call);
  }
  return only_if(instruction.rd == reg::zero && !sequencer.led_to_main() &&
                     !sequencer.passes_own_frame({label, registers, sp, program_.stack}),
                 Opgroup::tailcall);
}

/// False if it needs a colour that there may not be, or of a kind that only the engine draws.
[[gnu::always_inline]] inline bool LabelStepper::build(const TagTemplate& result,
                                                       const Query& query, Tag& tag,
                                                       u64& colours_used) const {
  bool is_built = true;
  tag = tag_from(
      result, [&](const Selector& selector) __attribute__((always_inline))->u64 {
        if (selector.kind == Selector::Kind::copy) return query.field(selector.source);
        const bool is_fresh = selector.kind == Selector::Kind::fresh;
        if (is_fresh) colours_used = engine_.colours_used() + 1;
        const u64 colour = is_fresh ? colours_used : u64{query.field(selector.source)} + 1;
        is_built &=
            (is_fresh || selector.kind == Selector::Kind::next) && colour >> colour_bits_ == 0;
        return colour;
      });
  return is_built;
}

inline bool LabelStepper::check_tags(Opgroup group, Step& step) {
  const Instruction& instruction = *step.instruction;
  const Operands& operands = step.site->operands_of(instruction);
  if (operands.is_choice) return false;
  const RegisterFile& registers = machine_.hart.registers;
  const u64 sp = group == Opgroup::resize ? step.effect.rd_value : registers[reg::sp];
  Tag* const tags = engine_.register_tags().data();
  Tag before, link, facts;
  before.assign(engine_.pc_tag());
  link.assign(tags[reg::ra]);
  facts.fields[fact::sp] = engine_.stack_position(sp);
  facts.fields[fact::register_] = operands.named;
  facts.fields[fact::target] = step.effect.next_pc / 2;
  Query query{
      operands.group,
      instruction.op,
      operands.flags,
      0,
      {&before, tags + operands.rs1, group == Opgroup::tailcall ? &link : tags + operands.rs2,
       tags + operands.rs3, tags, &facts}};
  query.change_group(group);

  const Action& action = rules_.evaluate(query);
  const Reg rd = group == Opgroup::tailcall ? reg::ra : instruction.rd;
  const bool writes_rd = action.reg && (reg::kFixed & reg::bit(rd)) == 0;
  Tag pc, result;
  u64 colours_used = engine_.colours_used();
  if (action.denies || action.zeroes || action.mem ||
      (action.pc && !build(*action.pc, query, pc, colours_used)) ||
      (writes_rd && !build(*action.reg, query, result, colours_used)))
    return false;

  ++machine_.steps;
  if (action.pc) {
    engine_.resume(pc, colours_used);
    step.tag_digest += write_digest(kRegisterCount, digest_seed(pc));
  } else if (writes_rd) {
    engine_.resume(before, colours_used);
  }
  if (writes_rd) {
    tags[rd].assign(result);
    step.tag_digest += write_digest(rd, digest_seed(result));
  }
  Sequencer& sequencer = engine_.sequencer();
  sequencer.note_writes(reg::bit(rd));
  if (group == Opgroup::call) sequencer.current().pc_tag.assign(before);
  query.op = Op::illegal;
  query.inputs = {&before, tags, &link, &engine_.pc_tag(), tags, &facts};
  DirectMicroOps micro_ops(machine_, rules_, query, facts, step);
  sequencer.expand({*step.site->label, registers, sp, program_.stack}, step.effect.pc, rd,
                   micro_ops);
  return true;
}

[[gnu::flatten, gnu::hot]] bool LabelStepper::step(Step& step) {
  Hart& hart = machine_.hart;
  const RunSetup& setup = machine_.setup();
  const LabelIndex::Entry& site = setup.labels.at(hart.pc);
  const Sequencer::Activation& current = engine_.sequencer().current();
  if (site.label == nullptr || !can_step_ || !site.in_code || site.bases != 0 ||
      !engine_.is_undisturbed() || engine_.observer() != nullptr || engine_.is_start_up() ||
      current.is_handler || current.has_abandoned_frames || current.sp_before_unwinding ||
      machine_.host().watches({}) || !is_plain(*site.label))
    return false;
  const Instruction& instruction = setup.decoder.lookup(hart.pc, machine_.memory.load(hart.pc, 4));
  Effect& effect = step.effect;
  if (!hart.plan_common(instruction, effect)) return false;
  const std::optional<Opgroup> group = opgroup_of(instruction, *site.label, effect);
  if (!group) return false;

  step.start(instruction, hart.registers[effect.rd], false);
  step.site = &site;
  step.provenance = nullptr;
  if (!check_tags(*group, step)) return false;
  if (step.denied) [[unlikely]] {
    step.zeroed.clear();
    machine_.halted = true;
    return true;
  }
  for (const u64 granule : step.zeroed) machine_.memory.store(granule, kGranule, 0);
  hart.commit_common(effect.rd, effect.rd_value, effect.next_pc);
  step.committed = true;
  step.label = site.label;
  return true;
}

}  // namespace pumpsim
