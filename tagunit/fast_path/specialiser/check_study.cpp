#include "pumpsim/tagunit/fast_path/specialiser/check_study.hpp"

#include "pumpsim/sw/labels/derivation.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {
namespace {

bool may_select(const Instruction& instruction, const LabelIndex::Entry& site,
                const Policy& policy) {
  const Operands& operands = site.operands_of(instruction);
  if (operands.depends_on_values(policy)) return true;
  return operands.group == Opgroup::compute &&
         (policy.flags_tested(Opgroup::compute) & extra::passes) != 0 &&
         (instruction.op == Op::and_ || instruction.op == Op::or_ || instruction.op == Op::xor_ ||
          opcode_of(instruction.op).provenance == Opcode::Provenance::choice);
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

}  // namespace pumpsim
