// The part of FrameWalker that follows sp: a move within the frame, a realignment, or a new stack.

#include <fmt/format.h>

#include "pumpsim/sw/labeller/frame_walker.hpp"
#include "pumpsim/sw/labeller/idioms.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

/// What `la` and `li` start with, or go on with before their last addition.
bool builds_constant(Op op) {
  return op == Op::auipc || op == Op::lui || op == Op::addiw || op == Op::slli ||
         op == Op::slli_uw || op == Op::bseti || op == Op::bclri;
}

}  // namespace

/// Notes which parts of the frame are reached from an sp that was rounded down, and which are not.
void FrameWalker::note_frame_use(const Instruction& instruction, const Value& result,
                                 const FrameState& state) {
  const bool is_access = instruction.access_size != 0;
  if (!state.sp() && state.reserved_bytes() == 0 && instruction.op_class == OpClass::store &&
      instruction.rs1 == reg::sp && instruction.imm >= 0) {
    facts_.stored_at_dynamic_sp = std::max<u64>(
        facts_.stored_at_dynamic_sp, slot_ceil(instruction.imm + instruction.access_size));
  }
  const RegSet bases = is_access ? reg::bit(instruction.rs1) : instruction.reads();
  const bool from_sp = (bases & reg::bit(reg::sp)) != 0;
  if (instruction.rd == reg::sp || (!from_sp && (bases & reg::bit(reg::s0)) == 0)) return;
  const auto offset =
      (is_access ? state[instruction.rs1] + Value::constant(instruction.imm) : result)
          .frame_offset();
  if (!offset) return;
  if (from_sp && state.is_shifted()) {
    facts_.highest_shifted =
        std::max(facts_.highest_shifted.value_or(*offset), *offset + instruction.access_size);
  } else {
    facts_.lowest_unshifted = std::min(facts_.lowest_unshifted, slot_floor(*offset));
  }
}

void FrameWalker::write_sp(const Instruction& instruction, const Value& value, Cursor& at) {
  FrameState& state = at.state;
  FrameFacts::Move move{at.pc, state.sp(), value.frame_offset(), at.millicode_return.has_value()};
  move.subtracts = instruction.op == Op::sub && instruction.rs1 == reg::sp;
  move.is_foreign = !value.on_stack();
  if (leaves_by(instruction, move)) {
    facts_.unwinding_moves.push_back(at.pc);
    return state.leave();
  }
  if (state.is_leaving()) report_use_while_leaving(at.pc);
  if ((at.used_below_sp || at.stored_below_sp) && move.after && move.after < move.before)
    move.anticipated_at = at.may_anticipate_at;
  at.used_below_sp = at.stored_below_sp = false;
  at.may_anticipate_at.reset();
  at.has_raised_sp = false;
  const bool reserves = !move.before && instruction.op == Op::addi && instruction.rs1 == reg::sp;
  state.reserve(reserves ? std::max(-instruction.imm, 0) : 0);
  move.is_shifted = state.is_shifted();
  if (follows_realignment_ && move.before && !move.is_shifted && !move.in_millicode &&
      state[reg::s0].is_exact(Kind::frame) && idiom::realigns_sp(code_, instruction, at.pc))
    return realign_sp(instruction, move, state);
  if (sets_sp_afresh(instruction, move, at)) return set_sp(instruction, move, at);

  at.upper_part_of_sp.reset();
  (instruction.op_class == OpClass::alu ? facts_.moves : facts_.sp_reloads).push_back(move);
  at.has_raised_sp = instruction.op_class == OpClass::alu && !move.in_millicode && move.before &&
                     move.after && *move.before < *move.after && *move.after < 0;
  if (value.precision == Value::Precision::indexed && value.on_stack()) state.make_dynamic(value);
  state.set(reg::sp, move.after ? value : Value{.kind = Kind::dynamic});
  if (instruction.op_class == OpClass::alu && (instruction.reads() & reg::bit(reg::s0)) != 0)
    state.set_shifted(false);
  if (move.after && !move.in_millicode) facts_.lowest_sp = std::min(facts_.lowest_sp, *move.after);
}

void FrameWalker::realign_sp(const Instruction& instruction, FrameFacts::Move move,
                             FrameState& state) {
  move.after = move.before;
  move.realigns = true;
  facts_.moves.push_back(move);
  facts_.realigned_sp = move.before;
  if (instruction.rs1 != reg::sp) state.set(instruction.rs1, {});
  state.set_shifted(true);
}

/// Such a write gets no label. Start-up code may make it; in any other it ends the protection.
bool FrameWalker::sets_sp_afresh(const Instruction& instruction, const FrameFacts::Move& move,
                                 const Cursor& at) const {
  // Below a block of unknown size, the slot that sp was saved in cannot be followed.
  if (move.is_foreign && move.before) return true;
  if (move.before >= 0 && move.after > 0) return true;
  if (!is_start_up(at.state) || at.state[reg::s0].on_stack()) return false;
  if (instruction.op_class != OpClass::alu || !move.after || move.after > 0) return true;
  if (!at.upper_part_of_sp || instruction.rs1 != reg::sp) return false;
  const bool may_be_whole =
      at.building_with != Op::auipc && at.upper_part_of_sp->is_exact(Kind::number);
  return !may_be_whole || !idiom::makes_frame(code_, at.pc, at.upper_part_of_sp->offset);
}

void FrameWalker::set_sp(const Instruction& instruction, const FrameFacts::Move& move, Cursor& at) {
  if (move.is_foreign && !owns_sp_ && facts_.problem.empty()) {
    facts_.report(fmt::format("it switches stacks at {:#x}, as a non-local jump does", at.pc));
    facts_.only_switches_stacks = true;
  }
  if (move.is_foreign && !owns_sp_ && idiom::starts_builtin_jump(code_, instruction, at.pc)) {
    facts_.doubts[at.pc] = {
        .reason =
            "it leaves as a switch of stacks, __builtin_longjmp and a goto out of a nested "
            "function do, for a place that no call offers",
        .start_up_may = true,
        .ends_activations = true};
  }
  const Value operand = instruction.rs1 == reg::sp ? at.upper_part_of_sp.value_or(Value{})
                                                   : at.state[instruction.rs1];
  at.upper_part_of_sp.reset();
  if (builds_constant(instruction.op))
    at.upper_part_of_sp = evaluate(instruction, at.pc, operand, {});
  at.building_with = instruction.op;
  at.state.set_sp();
}

}  // namespace pumpsim
