#pragma once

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
  Effect plan(const Instruction& instruction, bool semihosting = false) const;

  /// Fills in rd_value, and an AMO's store_value, from the zero-extended bytes that were read.
  static void complete_load(const Instruction& instruction, u64 loaded, Effect& effect);

  void commit(const Instruction& instruction, const Effect& effect);

  /// Whether rd_value and csr_value depend on the cycle count, which only a core knows.
  static bool reads_clock(const Instruction& instruction);

 private:
  std::optional<u64> reservation_;
};

}  // namespace pumpsim
