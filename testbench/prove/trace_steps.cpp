// The part of TraceWriter that writes one step, unless it transfers control.

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/testbench/prove/trace_writer.hpp"

namespace pumpsim::proof {

void TraceWriter::write_step(const MoveStep& step) {
  const Instruction instruction = decode(encode(step.line.instruction));
  if (step.role == MoveStep::Role::constant) return emit_constant(instruction.rd, false);
  if (step.role == MoveStep::Role::stray) return ask_for_code(step, step.address);
  if (step.role == MoveStep::Role::rewritten) return write_rewritten(step);
  if (step.role == MoveStep::Role::trap) return write_trap(step);
  if (step.role == MoveStep::Role::trap_return) return write_trap_return(step);
  Line line = step.line;
  for (Operation& operation : line.label) {
    count_from_base(operation.extent, step.address);
    for (Extent& passed : operation.stack_arguments) count_from_base(passed, step.address);
  }
  if (instruction.access_size != 0) {
    write_access(line, instruction, step);
  } else if (instruction.op_class == OpClass::jump) {
    write_jump(line, step);
  } else if (instruction.op_class == OpClass::branch) {
    emit(line::referring(line, origin_of_next_step()));
    emit_access(line::output(reg::zero), kOut);
  } else if (instruction.op_class == OpClass::csr) {
    write_csr_access(line, step.result);
  } else if (instruction.op == Op::ebreak) {
    write_host_call(line);
  } else {
    write_computation(line, instruction, step.result);
  }
  if (step.result && instruction.rd != reg::zero)
    registers_[instruction.rd] = Known{{}, *step.result};
}

void TraceWriter::count_from_base(Extent& extent, u64 address) {
  if ((reg::kFixed & reg::bit(extent.base)) != 0) return;
  ask(registers_[extent.base], address);
  extent.offset = address - value_of(extent.base);
}

std::optional<TraceWriter::Known> TraceWriter::result_of(const Instruction& instruction) {
  if (const Reg moved = instruction.moved_register(); moved != reg::zero) return registers_[moved];
  std::optional<Known> first = registers_[instruction.rs1];
  const std::optional<Known>& second = registers_[instruction.rs2];
  if (!first || !second) return {};
  if (instruction.op == Op::addi || instruction.op == Op::slli) {
    first->offset += instruction.imm;
    return first;
  }
  const u64 left = value_of(instruction.rs1), right = value_of(instruction.rs2);
  ask(first, left);
  ask(second, right);
  return Known{{},
               instruction.op == Op::sub    ? left - right
               : instruction.op == Op::andn ? left & ~right
               : instruction.op == Op::mul  ? left * right
                                            : left + right};
}

void TraceWriter::write_computation(Line line, const Instruction& instruction,
                                    std::optional<u64> result) {
  const Reg source = instruction.rs1;
  const bool is_move = instruction.moved_register() != reg::zero;
  std::optional<Known> known;
  if (!result) {
    known = result_of(instruction);
  } else if (instruction.op == Op::add) {
    ask(registers_[instruction.rs2], *result - value_of(source));
  } else if (is_move) {
    ask(registers_[source], *result);
  } else if (granule_floor(*result) == kCodeGranule) {
    return emit_address_of_line(instruction.rd, code_line(*result));
  } else {
    ask(registers_[source], *result - instruction.imm);
    const i64 distance = *result - value_of(source);
    line.instruction.imm = distance;
    if (!line::fits_offset(distance)) {
      emit_number(kHelper, distance);
      line.instruction = line::registers(Op::add, instruction.rd, source, kHelper).instruction;
    }
  }
  emit(std::move(line));
  if (instruction.rd != reg::zero) registers_[instruction.rd] = known;
}

void TraceWriter::write_access(Line line, const Instruction& instruction, const MoveStep& step) {
  const Reg base = instruction.rs1;
  if (step.result && instruction.op_class != OpClass::store)
    ask(memory_[step.address], *step.result);
  // Only the linker knows where the code is.
  const bool is_code = granule_floor(step.address) == kCodeGranule;
  if (is_code) ask_for_line(base, code_line(step.address));
  ask(registers_[base], step.address);
  const i64 offset = is_code ? 0 : step.address - value_of(base);
  const bool has_offset = instruction.op_class != OpClass::atomic && instruction.op != Op::lr_d &&
                          instruction.op != Op::lr_w;
  if (has_offset && (base == reg::sp || base == reg::gp)) {
    emit_access(line, step.address);
  } else if (offset == 0 || (has_offset && line::fits_offset(offset))) {
    line.instruction.imm = offset;
    emit(line);
  } else {
    emit_number(kHelper, offset);
    emit(line::registers(Op::add, line.instruction.rs1 = kHelper, base, kHelper));
    emit(line);
  }
  const std::optional<Known> loaded = memory_[step.address];
  if (instruction.op_class != OpClass::load) memory_[step.address] = registers_[instruction.rs2];
  if (instruction.rd != reg::zero) registers_[instruction.rd] = loaded;
}

void TraceWriter::write_csr_access(const Line& line, std::optional<u64> result) {
  const Instruction& instruction = line.instruction;
  if (result) ask(registers_[kCsr], *result);
  emit(line);
  if (instruction.rd != reg::zero) registers_[instruction.rd] = registers_[kCsr];
  if (instruction.op == Op::csrrw) registers_[kCsr] = registers_[instruction.rs1];
}

void TraceWriter::write_host_call(const Line& line) {
  // If the move has not set them itself, the host is to print the first byte of the code.
  ask(registers_[reg::a0], kWriteCharacter);
  ask(registers_[reg::a1], layout::kCode);
  emit(line::immediate(Op::slli, 0, 0, 0x1f));
  emit(line);
  emit(line::immediate(Op::srai, 0, 0, 7));
  registers_[reg::a0].reset();
}

void TraceWriter::ask_for_code(const MoveStep& step, u64 address) {
  const u64 bits = encode(step.line.instruction);
  if (address % kGranule == 0) {
    first_half_ = bits;
  } else {
    ask(memory_[granule_floor(address)], first_half_ | bits << 32);
  }
}

void TraceWriter::write_rewritten(const MoveStep& step) {
  const bool is_call = step.transfer()->kind == Kind::call;
  ask_for_code(step, kCodeGranule + (is_call ? 0 : 4));
  if (!is_call) return;
  const Line fence = line::registers(Op::fence_i, 0, 0);
  ask(memory_[kCodeGranule - 4], encode(fence.instruction) | first_half_ << 32);
  emit(fence);
  code_granule_ = next_origin();
  emit(line::commented(line::labelled(line::jump(reg::ra, next_origin() + 1), {Kind::call}),
                       "this is overwritten"));
  emit(line::return_via(reg::ra));
}

}  // namespace pumpsim::proof
