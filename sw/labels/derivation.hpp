#pragma once

#include "pumpsim/sw/labels/label.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {

/// Where the result of an instruction that does not access memory gets its provenance. These are
/// the paper's propagate and clear, which follow from the opcode unless a label states them.
enum class Derivation : u8 {
  none,
  sum,         ///< From rs1 if that has any, and else from rs2.
  difference,  ///< From rs1, unless rs2 has any.
  indexed,     ///< From rs2 if that has any, and else from rs1.
  first,       ///< From rs1 alone.
  choice,      ///< From Instruction::chosen_register alone.
};

/// `stated` is the instruction's promote, propagate or clear, if it has one.
inline Derivation derivation_of(const Instruction& instruction, const Operation* stated) {
  if (stated != nullptr && stated->kind != Operation::Kind::promote)
    return stated->kind == Operation::Kind::propagate ? Derivation::sum : Derivation::none;
  const auto sum_if = [](bool holds) { return holds ? Derivation::sum : Derivation::none; };
  switch (opcode_of(instruction.op).provenance) {
    case Opcode::Provenance::sum: return Derivation::sum;
    case Opcode::Provenance::difference: return Derivation::difference;
    case Opcode::Provenance::indexed: return Derivation::indexed;
    case Opcode::Provenance::first: return Derivation::first;
    case Opcode::Provenance::choice: return Derivation::choice;
    case Opcode::Provenance::if_aligning: return sum_if(instruction.imm < 0);
    case Opcode::Provenance::unless_not: return sum_if(instruction.imm != -1);
    case Opcode::Provenance::if_move: return sum_if(instruction.moved_register() != reg::zero);
    case Opcode::Provenance::lost:
    case Opcode::Provenance::memory: break;
  }
  return Derivation::none;
}

/// The granule whose object a promote names.
inline u64 promoted_granule(const Operation& promote, const RegisterFile& before, u64 result) {
  const Extent& extent = promote.extent;
  return granule_floor((extent.base == reg::zero ? result : before[extent.base]) + extent.offset);
}

}  // namespace pumpsim
