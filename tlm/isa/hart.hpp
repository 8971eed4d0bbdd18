#pragma once

#include <utility>

#include "pumpsim/tlm/isa/common_ops.hpp"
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

  /// Changes nothing. `semihosting` says that the instruction, if an ebreak or an ecall, is a host
  /// call; the caller then puts the host's answer in rd_value.
  Effect plan(const Instruction& instruction, bool semihosting = false) const {
    Effect effect;
    plan(instruction, semihosting, effect);
    return effect;
  }
  /// The same, in place, which spares a hot loop the copy.
  void plan(const Instruction& instruction, bool semihosting, Effect& effect) const;
  /// The same for the instructions of common_ops.hpp. False for any other.
  bool plan_common(const Instruction& instruction, Effect& effect) const;

  /// Replaces `effect` by the interrupt that is taken if these bits of mip are set. False if none
  /// is.
  bool plan_interrupt(const Instruction& instruction, u16 pending, Effect& effect) const;

  /// Fills in rd_value, and an AMO's store_value, from the zero-extended bytes that were read.
  static void complete_load(const Instruction& instruction, u64 loaded, Effect& effect);

  void commit(const Instruction& instruction, const Effect& effect);
  void commit_common(Reg rd, u64 value, u64 next_pc);
  void write_register(Reg rd, u64 value) {
    registers[rd] = value;
    registers[0] = 0;
  }

  /// Whether rd_value and csr_value depend on the cycle count, which only a core knows.
  static bool reads_clock(const Instruction& instruction);
  static bool reads_mip(const Instruction& instruction) {
    return instruction.op_class == OpClass::csr && instruction.imm == csr::mip;
  }
  /// Whether a trap has no handler, or is an exception at the handler's own first instruction.
  static bool is_unhandled(const Effect& trap) {
    return trap.next_pc == 0 || (trap.next_pc == trap.pc && !is_interrupt(trap.trap_cause));
  }

 private:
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

[[gnu::always_inline]] inline bool Hart::plan_common(const Instruction& instruction,
                                                     Effect& effect) const {
  struct Planner {
    const Instruction& instruction;
    Effect& effect;

    bool compute(u64 value) {
      effect.rd_value = instruction.rd != 0 ? value : 0;
      return true;
    }
    bool branch(u64 next_pc) {
      effect.next_pc = next_pc;
      return true;
    }
    bool jump(u64 next_pc) { return compute(std::exchange(effect.next_pc, next_pc)); }
    bool load(u64 address) {
      effect.address = address;
      effect.load_size = instruction.access_size;
      return true;
    }
    bool store(u64 address, u64 value) {
      effect.address = address;
      effect.store_size = instruction.access_size;
      effect.store_value = value;
      return true;
    }
    static bool other() { return false; }
  };
  effect = {
      .pc = pc, .next_pc = pc + instruction.length, .bits = instruction.bits, .rd = instruction.rd};
  return perform_common_op(
      instruction, [this] { return pc; }, registers, Planner{instruction, effect});
}

[[gnu::always_inline]] inline void Hart::plan(const Instruction& instruction, bool semihosting,
                                              Effect& effect) const {
  if (plan_common(instruction, effect)) return;
  plan_uncommon(instruction, semihosting, effect);
  if (instruction.rd == 0) effect.rd_value = 0;
}

inline void Hart::complete_load(const Instruction& instruction, u64 loaded, Effect& effect) {
  loaded = is_common_op(instruction.op) ? extend_common_load(instruction, loaded)
                                        : complete_uncommon_load(instruction, loaded, effect);
  effect.rd_value = effect.rd != 0 ? loaded : 0;
}

[[gnu::always_inline]] inline void Hart::commit_common(Reg rd, u64 value, u64 next_pc) {
  pc = next_pc;
  write_register(rd, value);
  csrs.count_instructions(1);
}

inline void Hart::commit(const Instruction& instruction, const Effect& effect) {
  if (opcode_of(instruction.op).traps == Opcode::Traps::never && !effect.trapped) [[likely]] {
    commit_common(effect.rd, effect.rd_value, effect.next_pc);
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
