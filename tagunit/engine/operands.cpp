#include "pumpsim/tagunit/engine/operands.hpp"

#include <utility>

namespace pumpsim {
namespace {

Opgroup opgroup_of(OpClass op_class) {
  switch (op_class) {
    case OpClass::alu:
    case OpClass::multiply:
    case OpClass::divide:
    case OpClass::fp: return Opgroup::compute;
    case OpClass::branch: return Opgroup::branch;
    case OpClass::jump: return Opgroup::jump;
    case OpClass::load: return Opgroup::load;
    case OpClass::store: return Opgroup::store;
    case OpClass::atomic: return Opgroup::atomic;
    case OpClass::csr: return Opgroup::csr;
    case OpClass::system:
    case OpClass::illegal: break;
  }
  return Opgroup::system;
}

}  // namespace

Operands Operands::of(const Instruction& instruction, const Operation* stated) {
  const Reg rd = instruction.rd;
  const Reg moved = instruction.moved_register();
  const Opgroup group = moved != reg::zero ? Opgroup::move : opgroup_of(instruction.op_class);
  const Derivation derivation = derivation_of(instruction, stated);
  u8 flags = 0;
  if (rd != reg::zero && (reg::kFixed & reg::bit(rd)) != 0)
    flags |= flag_bit(group, Flag::public_rd);
  if (derivation == Derivation::none) flags |= flag_bit(group, Flag::clears);
  if (derivation == Derivation::difference) flags |= flag_bit(group, Flag::subtracts);
  if (group == Opgroup::move) return {group, flags, moved, reg::zero, reg::zero, rd};
  if (derivation == Derivation::first || derivation == Derivation::choice)
    flags |= flag_bit(group, Flag::selects);
  Operands operands{group, flags, instruction.rs1, instruction.rs2, instruction.rs3};
  operands.named = group == Opgroup::store ? instruction.rs2 : rd;
  operands.is_choice = derivation == Derivation::choice;
  if (derivation == Derivation::indexed) std::swap(operands.rs1, operands.rs2);
  return operands;
}

std::optional<Reg> passed_register(const Instruction& instruction, const RegisterFile& registers) {
  const Reg rs1 = instruction.rs1, rs2 = instruction.rs2;
  const u64 first = registers[rs1], second = registers[rs2];
  switch (instruction.op) {
    case Op::and_:
      if (second == ~u64{0} || first == 0) return rs1;
      return first == ~u64{0} || second == 0 ? std::optional(rs2) : std::nullopt;
    case Op::or_:
    case Op::xor_:
      if (second == 0) return rs1;
      return first == 0 ? std::optional(rs2) : std::nullopt;
    default:
      if (opcode_of(instruction.op).provenance != Opcode::Provenance::choice) return {};
      return instruction.chosen_register(registers);
  }
}

Operands Operands::with_choice(Reg chosen) const {
  Operands operands = *this;
  if (chosen == reg::zero) {
    operands.flags = (flags & ~flag_bit(group, Flag::selects)) | flag_bit(group, Flag::clears);
  } else if (chosen != rs1) {
    std::swap(operands.rs1, operands.rs2);
  }
  return operands;
}

}  // namespace pumpsim
