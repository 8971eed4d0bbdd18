#pragma once

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// What one instruction does to the architectural state. Fields that do not apply are zero, so
/// two correct cores give equal effects.
struct Effect {
  u64 pc = 0;
  u64 next_pc = 0;  ///< After a trap, the handler.
  u64 rd_value = 0;
  u64 address = 0;      ///< Of the memory access; also set for a failed sc.
  u64 store_value = 0;  ///< Zero above store_size.
  u64 csr_value = 0;    ///< What `csr` holds after the write.
  u64 trap_value = 0;
  u32 bits = 0;
  u16 csr = 0;  ///< The CSR that a CSR instruction wrote.
  Reg rd = 0;
  u8 load_size = 0;
  u8 store_size = 0;
  u8 fflags = 0;  ///< The FP flags that it raised.
  u8 trap_cause = 0;
  bool trapped = false;      ///< Then only pc, next_pc, bits and the trap fields are set.
  bool semihosting = false;  ///< An ebreak or ecall that the host serves. rd is a0.

  bool operator==(const Effect&) const = default;
};

}  // namespace pumpsim
