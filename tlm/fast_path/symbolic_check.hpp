#pragma once

#include "pumpsim/tlm/fast_path/check_specialiser.hpp"
#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim {

/// The TagCheck of an instruction that does not trap, as a routine will know it.
struct SymbolicCheck {
  u64 pc = 0;
  const Instruction* instruction = nullptr;  ///< BriefRetirement::suits() it.
  /// Cells, which a call may read too. They are as before the instruction.
  const RegisterFile* registers = nullptr;
  ir::Value next_pc, address, result;
  CoreClock* clock = nullptr;
  bool wants_digest = false;
  /// The specialiser may clear this with its effects, if its calls only take time.
  mutable bool may_write_memory = true;

  ir::Value read(ir::Builder& builder, Reg r) const {
    return r == reg::zero ? ir::Value(0) : builder.load((*registers)[r]);
  }
  /// After each call that may add to `clock`, or write to memory.
  void note_possible_stall(ir::Builder& builder) const { builder.forget(clock->owed_ticks); }
};

}  // namespace pumpsim
