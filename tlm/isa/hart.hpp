#pragma once

#include <utility>

#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/effect.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// The functional RV64GC machine-mode hart. A step is split so that a tag check can come between
/// working out what an instruction does and letting it happen:
///
///   plan;  if trapped, commit and stop;  check;  if load_size, complete_load;
///   if store_size, write memory;  commit.
///
/// It is a plain value: a copy is a fork.
class Hart {
 public:
  u64 pc = 0;
  RegisterFile registers{};
  CsrFile csrs;

  /// Changes nothing. `semihosting` says that the instruction, if an ebreak, has the marker
  /// instructions around it; the caller then puts the host's answer in rd_value.
  Effect plan(const Instruction& instruction, bool semihosting = false) const {
    Effect effect;
    plan(instruction, semihosting, effect);
    return effect;
  }
  /// The same, in place, which spares a hot loop the copy.
  void plan(const Instruction& instruction, bool semihosting, Effect& effect) const;

  /// Fills in rd_value, and an AMO's store_value, from the zero-extended bytes that were read.
  static void complete_load(const Instruction& instruction, u64 loaded, Effect& effect);

  void commit(const Instruction& instruction, const Effect& effect);

  /// Whether rd_value and csr_value depend on the cycle count, which only a core knows.
  static bool reads_clock(const Instruction& instruction);

 private:
  /// Everything but RV64I and mul. Kept out of line, so that plan() is small enough to inline.
  void plan_uncommon(const Instruction& instruction, bool semihosting, Effect& effect) const;
  void plan_atomic(const Instruction& instruction, Effect& effect) const;
  void plan_csr(const Instruction& instruction, Effect& effect) const;
  void plan_fp(const Instruction& instruction, Effect& effect) const;
  void plan_system(const Instruction& instruction, bool semihosting, Effect& effect) const;
  void plan_trap(TrapCause cause, u64 value, Effect& effect) const;
  static u64 complete_uncommon_load(const Instruction& instruction, u64 loaded, Effect& effect);
  void commit_uncommon(const Instruction& instruction, const Effect& effect);

  /// Set by lr; dropped by any sc, trap or mret.
  std::optional<u64> reservation_;
};

[[gnu::always_inline]] inline void Hart::plan(const Instruction& instruction, bool semihosting,
                                              Effect& effect) const {
  const u64 a = registers[instruction.rs1];
  const u64 b = registers[instruction.rs2];
  const u64 imm = static_cast<i64>(instruction.imm);
  const auto word = [](u64 value) -> u64 { return sign_extend(value, 32); };
  const auto less = [](u64 x, u64 y) { return static_cast<i64>(x) < static_cast<i64>(y); };
  effect = {};
  effect.pc = pc;
  effect.next_pc = pc + instruction.length;
  effect.bits = instruction.bits;
  effect.rd = instruction.rd;
  u64 value = 0;
  switch (instruction.op) {
    case Op::lui: value = imm; break;
    case Op::auipc: value = pc + imm; break;
    case Op::jal: value = std::exchange(effect.next_pc, pc + imm); break;
    case Op::jalr: value = std::exchange(effect.next_pc, (a + imm) & ~u64{1}); break;
    // clang-format off
    case Op::beq: if (a == b) effect.next_pc = pc + imm; break;
    case Op::bne: if (a != b) effect.next_pc = pc + imm; break;
    case Op::blt: if (less(a, b)) effect.next_pc = pc + imm; break;
    case Op::bge: if (!less(a, b)) effect.next_pc = pc + imm; break;
    case Op::bltu: if (a < b) effect.next_pc = pc + imm; break;
    case Op::bgeu: if (a >= b) effect.next_pc = pc + imm; break;
    // clang-format on
    case Op::lb:
    case Op::lh:
    case Op::lw:
    case Op::ld:
    case Op::lbu:
    case Op::lhu:
    case Op::lwu:
      effect.address = a + imm;
      effect.load_size = instruction.access_size;
      break;
    case Op::sb:
    case Op::sh:
    case Op::sw:
    case Op::sd:
      effect.address = a + imm;
      effect.store_size = instruction.access_size;
      effect.store_value = low_bytes(b, instruction.access_size);
      break;
    case Op::addi: value = a + imm; break;
    case Op::slti: value = less(a, imm); break;
    case Op::sltiu: value = a < imm; break;
    case Op::xori: value = a ^ imm; break;
    case Op::ori: value = a | imm; break;
    case Op::andi: value = a & imm; break;
    case Op::slli: value = a << imm; break;
    case Op::srli: value = a >> imm; break;
    case Op::srai: value = static_cast<i64>(a) >> imm; break;
    case Op::addiw: value = word(a + imm); break;
    case Op::slliw: value = word(a << imm); break;
    case Op::srliw: value = word(static_cast<u32>(a) >> imm); break;
    case Op::sraiw: value = word(static_cast<i32>(a) >> imm); break;
    case Op::add: value = a + b; break;
    case Op::sub: value = a - b; break;
    case Op::sll: value = a << (b & 63); break;
    case Op::slt: value = less(a, b); break;
    case Op::sltu: value = a < b; break;
    case Op::xor_: value = a ^ b; break;
    case Op::srl: value = a >> (b & 63); break;
    case Op::sra: value = static_cast<i64>(a) >> (b & 63); break;
    case Op::or_: value = a | b; break;
    case Op::and_: value = a & b; break;
    case Op::addw: value = word(a + b); break;
    case Op::subw: value = word(a - b); break;
    case Op::sllw: value = word(a << (b & 31)); break;
    case Op::srlw: value = word(static_cast<u32>(a) >> (b & 31)); break;
    case Op::sraw: value = word(static_cast<i32>(a) >> (b & 31)); break;
    case Op::mul: value = a * b; break;
    case Op::mulw: value = word(a * b); break;
    default: plan_uncommon(instruction, semihosting, effect); value = effect.rd_value;
  }
  effect.rd_value = instruction.rd != 0 ? value : 0;
}

inline void Hart::complete_load(const Instruction& instruction, u64 loaded, Effect& effect) {
  if (instruction.op <= Op::ld) {
    loaded = sign_extend(loaded, 8 * instruction.access_size);
  } else if (instruction.op > Op::lwu) {
    loaded = complete_uncommon_load(instruction, loaded, effect);
  }
  effect.rd_value = effect.rd != 0 ? loaded : 0;
}

inline void Hart::commit(const Instruction& instruction, const Effect& effect) {
  pc = effect.next_pc;
  registers[effect.rd] = effect.rd_value;
  registers[0] = 0;
  // RV64IM comes first in Op: it cannot trap and changes no other state.
  if (instruction.op != Op::illegal && instruction.op <= Op::remuw) [[likely]] {
    csrs.count_instruction();
  } else {
    commit_uncommon(instruction, effect);
  }
}

inline bool Hart::reads_clock(const Instruction& instruction) {
  return instruction.op_class == OpClass::csr &&
         (instruction.imm == csr::mcycle || instruction.imm == csr::cycle ||
          instruction.imm == csr::time);
}

}  // namespace pumpsim
