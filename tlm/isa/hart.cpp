#include "pumpsim/tlm/isa/hart.hpp"

#include "pumpsim/tlm/isa/fpu.hpp"

namespace pumpsim {
namespace {

// Division by zero and the one overflow have defined results, which the host's divide lacks.
u64 signed_quotient(i64 a, i64 b) {
  if (b == 0) return ~u64{0};
  return b == -1 ? -static_cast<u64>(a) : a / b;
}
u64 signed_remainder(i64 a, i64 b) {
  if (b == 0) return a;
  return b == -1 ? 0 : a % b;
}
u64 unsigned_quotient(u64 a, u64 b) { return b == 0 ? ~u64{0} : a / b; }
u64 unsigned_remainder(u64 a, u64 b) { return b == 0 ? a : a % b; }

u64 multiply_or_divide(Op op, u64 a, u64 b) {
  const i128 signed_a = static_cast<i64>(a);
  switch (op) {
    case Op::mulh: return (signed_a * static_cast<i64>(b)) >> 64;
    case Op::mulhsu: return (signed_a * b) >> 64;
    case Op::mulhu: return (u128{a} * b) >> 64;
    case Op::div: return signed_quotient(a, b);
    case Op::divu: return unsigned_quotient(a, b);
    case Op::rem: return signed_remainder(a, b);
    case Op::remu: return unsigned_remainder(a, b);
    case Op::divw: return sign_extend(signed_quotient(sign_extend(a, 32), sign_extend(b, 32)), 32);
    case Op::remw: return sign_extend(signed_remainder(sign_extend(a, 32), sign_extend(b, 32)), 32);
    case Op::divuw: return sign_extend(unsigned_quotient(low_bytes(a, 4), low_bytes(b, 4)), 32);
    default: return sign_extend(unsigned_remainder(low_bytes(a, 4), low_bytes(b, 4)), 32);
  }
}

/// Both operands are sign-extended, which keeps the unsigned order of words too.
u64 amo_result(Op op, i64 old, i64 operand) {
  switch (op) {
    case Op::amoadd_w:
    case Op::amoadd_d: return static_cast<u64>(old) + operand;
    case Op::amoxor_w:
    case Op::amoxor_d: return old ^ operand;
    case Op::amoand_w:
    case Op::amoand_d: return old & operand;
    case Op::amoor_w:
    case Op::amoor_d: return old | operand;
    case Op::amomin_w:
    case Op::amomin_d: return std::min(old, operand);
    case Op::amomax_w:
    case Op::amomax_d: return std::max(old, operand);
    case Op::amominu_w:
    case Op::amominu_d: return std::min<u64>(old, operand);
    case Op::amomaxu_w:
    case Op::amomaxu_d: return std::max<u64>(old, operand);
    default: return operand;
  }
}

bool is_load_reserved(Op op) { return op == Op::lr_w || op == Op::lr_d; }
bool is_store_conditional(Op op) { return op == Op::sc_w || op == Op::sc_d; }

}  // namespace

void Hart::plan_uncommon(const Instruction& instruction, bool semihosting, Effect& effect) const {
  if (opcode_of(instruction.op).needs_fp_unit()) return plan_fp(instruction, effect);
  switch (instruction.op_class) {
    case OpClass::multiply:
    case OpClass::divide:
      effect.rd_value = multiply_or_divide(instruction.op, registers[instruction.rs1],
                                           registers[instruction.rs2]);
      return;
    case OpClass::load:
    case OpClass::atomic: return plan_atomic(instruction, effect);
    case OpClass::csr: return plan_csr(instruction, effect);
    case OpClass::system: return plan_system(instruction, semihosting, effect);
    default: return plan_trap(TrapCause::illegal_instruction, instruction.bits, effect);
  }
}

void Hart::plan_atomic(const Instruction& instruction, Effect& effect) const {
  const u64 address = registers[instruction.rs1];
  const u8 size = instruction.access_size;
  const bool reserves = is_load_reserved(instruction.op);
  if (address % size != 0) {
    return plan_trap(reserves ? TrapCause::misaligned_load : TrapCause::misaligned_store, address,
                     effect);
  }
  effect.address = address;
  if (!is_store_conditional(instruction.op)) {
    effect.load_size = size;
  } else if (reservation_ != address) {
    effect.rd_value = 1;
    return;
  }
  if (reserves) return;
  effect.store_size = size;
  effect.store_value = low_bytes(registers[instruction.rs2], size);
}

void Hart::plan_csr(const Instruction& instruction, Effect& effect) const {
  const Op op = instruction.op;
  const u16 number = instruction.imm;
  const bool replaces = op == Op::csrrw || op == Op::csrrwi;
  const bool writes = replaces || instruction.rs1 != 0 || instruction.modifier != 0;
  const std::optional<u64> old = csrs.read(number);
  if (!old || (writes && csr::is_read_only(number))) {
    return plan_trap(TrapCause::illegal_instruction, instruction.bits, effect);
  }
  effect.rd_value = *old;
  if (!writes) return;
  const u64 operand = registers[instruction.rs1] | instruction.modifier;
  const bool sets = op == Op::csrrs || op == Op::csrrsi;
  effect.csr = number;
  effect.csr_value = csrs.value_after_write(number, replaces ? operand
                                                    : sets   ? *old | operand
                                                             : *old & ~operand);
}

void Hart::plan_fp(const Instruction& instruction, Effect& effect) const {
  const u8 rounding =
      instruction.modifier == kDynamicRounding ? csrs.rounding_mode() : instruction.modifier;
  if (!csrs.fp_enabled() || rounding > static_cast<u8>(Rounding::nearest_away)) {
    return plan_trap(TrapCause::illegal_instruction, instruction.bits, effect);
  }
  const u64 a = registers[instruction.rs1];
  const u64 b = registers[instruction.rs2];
  if (instruction.op_class == OpClass::fp) {
    const FpResult result = fp_execute(instruction, a, b, registers[instruction.rs3], rounding);
    effect.rd_value = result.value;
    effect.fflags = result.flags;
    return;
  }
  effect.address = a + instruction.imm;
  if (instruction.op_class == OpClass::load) {
    effect.load_size = instruction.access_size;
  } else {
    effect.store_size = instruction.access_size;
    effect.store_value = low_bytes(b, instruction.access_size);
  }
}

void Hart::plan_system(const Instruction& instruction, bool semihosting, Effect& effect) const {
  switch (instruction.op) {
    case Op::ecall:
    case Op::ebreak:
      if (!semihosting && instruction.op == Op::ecall)
        return plan_trap(TrapCause::ecall, 0, effect);
      if (!semihosting || instruction.length == 2)
        return plan_trap(TrapCause::breakpoint, pc, effect);
      effect.semihosting = true;
      effect.rd = reg::a0;
      return;
    case Op::mret: effect.next_pc = csrs.return_address(); return;
    default: return;  // With one hart the fences have nothing to do. A core does wfi's waiting.
  }
}

void Hart::plan_trap(TrapCause cause, u64 value, Effect& effect) const {
  effect = {.pc = pc,
            .next_pc = csrs.trap_vector(),
            .trap_value = value,
            .bits = effect.bits,
            .trap_cause = static_cast<u8>(cause),
            .trapped = true};
}

bool Hart::plan_interrupt(const Instruction& instruction, u16 pending, Effect& effect) const {
  const std::optional<u8> cause = csrs.interrupt_among(pending);
  if (!cause) return false;
  effect = {.pc = pc,
            .next_pc = csrs.vector_of(*cause),
            .bits = instruction.bits,
            .trap_cause = *cause,
            .trapped = true};
  return true;
}

u64 Hart::complete_uncommon_load(const Instruction& instruction, u64 loaded, Effect& effect) {
  if (instruction.op == Op::flw) return loaded | kNanBox;
  const unsigned size = instruction.access_size;
  const i64 old = sign_extend(loaded, 8 * size);
  if (instruction.op_class == OpClass::atomic) {
    const i64 operand = sign_extend(effect.store_value, 8 * size);
    effect.store_value = low_bytes(amo_result(instruction.op, old, operand), size);
  }
  return old;
}

void Hart::commit_uncommon(const Instruction& instruction, const Effect& effect) {
  if (effect.trapped) {
    pc = effect.next_pc;
    csrs.enter_trap(effect.pc, effect.trap_cause, effect.trap_value);
    reservation_.reset();
    return;
  }
  commit_common(effect.rd, effect.rd_value, effect.next_pc);
  if (effect.csr != 0) csrs.write(effect.csr, effect.csr_value);
  if (effect.rd >= reg::f0 || effect.fflags != 0) csrs.note_fp_change(effect.fflags);
  if (instruction.op == Op::mret) csrs.return_from_trap();
  if (is_load_reserved(instruction.op)) reservation_ = effect.address;
  if (is_store_conditional(instruction.op) || instruction.op == Op::mret) reservation_.reset();
}

}  // namespace pumpsim
