#pragma once

#include "pumpsim/sw/labels/label.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Where the result of an instruction that does not access memory gets its provenance. These are
/// the paper's propagate and clear, which follow from the opcode unless a label states them.
enum class Derivation : u8 {
  none,
  sum,         ///< From rs1 if that has any, and else from rs2.
  difference,  ///< From rs1, unless rs2 has any.
};

/// `stated` is the instruction's promote, propagate or clear, if it has one.
inline Derivation derivation_of(const Instruction& instruction, const Operation* stated) {
  if (stated != nullptr && stated->kind != Operation::Kind::promote)
    return stated->kind == Operation::Kind::propagate ? Derivation::sum : Derivation::none;
  switch (instruction.op) {
    // Compilers align with masks and shifts, and move a misaligned pointer with shifts and `or`.
    case Op::addi:
    case Op::add:
    case Op::and_:
    case Op::or_:
    case Op::ori:
    case Op::xor_:
    case Op::slli:
    case Op::srli:
    case Op::srai:
    case Op::fmv_d_x:
    case Op::fmv_x_d: return Derivation::sum;
    case Op::xori: return instruction.imm != -1 ? Derivation::sum : Derivation::none;
    case Op::sub: return Derivation::difference;
    case Op::andi: return instruction.imm < 0 ? Derivation::sum : Derivation::none;
    default: return instruction.moved_register() != reg::zero ? Derivation::sum : Derivation::none;
  }
}

/// The granule whose object a promote names.
inline u64 promoted_granule(const Operation& promote, const RegisterFile& before, u64 result) {
  const Extent& extent = promote.extent;
  return granule_floor((extent.base == reg::zero ? result : before[extent.base]) + extent.offset);
}

}  // namespace pumpsim
