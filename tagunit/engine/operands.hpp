#pragma once

#include "pumpsim/sw/labels/derivation.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// What the lookup of an instruction with no frame label takes from the instruction itself.
struct Operands {
  Opgroup group = Opgroup::system;
  u8 flags = 0;
  Reg rs1 = 0, rs2 = 0, rs3 = 0;
  Reg named = 0;           ///< The `register` fact.
  bool is_choice = false;  ///< Its result is one operand or the other, as their values decide.

  /// `stated` is its promote, propagate or clear, if it has one.
  static Operands of(const Instruction& instruction, const Operation* stated);

  /// Whether the lookup is that of with_choice(). Only a policy that follows where results come
  /// from is told of the choice, so that under others an instruction has one key.
  bool depends_on_values(const Policy& policy) const {
    return is_choice && policy.tests_flag(Opgroup::compute, Flag::clears);
  }
  /// With the chosen operand as rs1, or else with `clears` if the result is zero.
  Operands with_choice(Reg chosen) const;
};

/// The register whose value the result is, if the other operand only selects it.
std::optional<Reg> passed_register(const Instruction& instruction, const RegisterFile& registers);

}  // namespace pumpsim
