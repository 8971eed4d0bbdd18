#pragma once

#include <span>

#include "pumpsim/tlm/base/origin.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// What a core tells the tag unit about something that wants to commit. Checks come in commit
/// order, once each unless the answer asks for a redo, and what is allowed does commit.
struct TagCheck {
  enum class Kind : u8 {
    instruction,
    trap,       ///< The instruction traps instead of committing. Cannot be denied.
    host_read,  ///< Part of the host call that the last instruction started.
    host_write,
  };

  Kind kind = Kind::instruction;
  bool semihosting = false;  ///< A host call, which writes a0. An ebreak reads a0 and a1.
  u64 pc = 0;
  u64 next_pc = 0;
  u64 address = 0;
  u64 size = 0;        ///< Bytes at `address`, for a host access.
  u64 pointer_at = 0;  ///< Where in memory the host found `address`; 0 for the call's parameter.
  u64 result = 0;      ///< The value for rd; valid for OpClass::alu only.
  const Instruction* instruction = nullptr;
  const RegisterFile* registers = nullptr;  ///< As they are before the instruction.
  u64 retired = 0;            ///< How many instructions came before it. Only the report uses this.
  Reg pointer_in = 0;         ///< For a parameter of an ecall: its register.
  bool is_redo = false;       ///< `instruction` has x0 for the last answer's `zero_operands`.
  bool is_interrupt = false;  ///< For a trap: the instruction did not cause it.
  u64 moved = 0;              ///< For a host access: as in GuestPointer.
  Origin origin = Origin::host;  ///< For a host_write.
};

struct TagAnswer {
  bool allowed = true;
  /// Sums up the tags that were written. Opaque to the core, which passes it on to the monitor's
  /// lock-step check. A tag unit that leaves it zero is checked on its verdicts alone.
  u64 digest = 0;
  /// If there are any, `allowed` is false but the machine does not stop. The core *redoes* the
  /// instruction, check included, with x0 in place of these source registers.
  RegSet zero_operands = 0;
  /// Parts of granules that TagUnitModule zeroes before the core is answered, whatever the verdict.
  /// Valid until the next check.
  std::span<const Range> zero_bytes{};
  /// For a pipelined unit: the verdict is known only this many cycles after the check's delay. The
  /// core goes on meanwhile, but holds back all that could be seen.
  u32 verdict_cycles = 0;
};

/// The instruction that a redo carries out. Its `bits` are still those that were fetched.
inline Instruction with_zero_operands(Instruction instruction, RegSet registers) {
  for (Reg* source : {&instruction.rs1, &instruction.rs2, &instruction.rs3}) {
    if ((registers & reg::bit(*source)) != 0) *source = reg::zero;
  }
  return instruction;
}

/// What writing a tag adds to TagAnswer::digest. `seed` stands for the tag.
constexpr u64 write_digest(u64 where, u64 seed) {
  return ((where << 8) + seed) * (2 * where + 0x51);
}

}  // namespace pumpsim
