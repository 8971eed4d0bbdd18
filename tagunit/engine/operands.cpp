#include "pumpsim/tagunit/engine/operands.hpp"

namespace pumpsim {

Operands Operands::of(const Instruction& instruction, const Operation* stated) {
  static constexpr std::array kByClass = {Opgroup::system,  Opgroup::compute, Opgroup::compute,
                                          Opgroup::compute, Opgroup::branch,  Opgroup::jump,
                                          Opgroup::load,    Opgroup::store,   Opgroup::atomic,
                                          Opgroup::compute, Opgroup::csr,     Opgroup::system};
  static_assert(kByClass.size() == static_cast<size_t>(OpClass::system) + 1);
  const Opgroup group = kByClass[static_cast<size_t>(instruction.op_class)];
  const Reg rd = instruction.rd;
  u8 flags = rd != reg::zero && (reg::kFixed & reg::bit(rd)) != 0 ? flag::public_rd : 0;
  if (group == Opgroup::compute) {
    const Derivation derivation = derivation_of(instruction, stated);
    if (derivation == Derivation::none) flags |= flag::clears;
    if (derivation == Derivation::difference) flags |= flag::subtracts;
  }
  if (const Reg moved = instruction.moved_register(); moved != reg::zero)
    return {Opgroup::move, flags, moved, reg::zero, reg::zero, rd};
  return {group,           flags,           instruction.rs1,
          instruction.rs2, instruction.rs3, group == Opgroup::store ? instruction.rs2 : rd};
}

}  // namespace pumpsim
