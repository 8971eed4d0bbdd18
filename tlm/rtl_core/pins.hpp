// What the values on the Verilated core's pins stand for.
#pragma once

#include <Vcore.h>

#include <bit>

#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/effect.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// A bit each for rs1, rs2 and rs3.
inline u8 sources_among(const Instruction& instruction, RegSet registers) {
  return (registers >> instruction.rs1 & 1) | (registers >> instruction.rs2 & 1) << 1 |
         (registers >> instruction.rs3 & 1) << 2;
}

// The pins have a bit for each interrupt, in the order of mip.
inline u8 pins_of(u16 interrupts) {
  return (interrupts >> irq::kSoftwareCode & 1) | (interrupts >> irq::kTimerCode & 1) << 1 |
         (interrupts >> irq::kExternalCode & 1) << 2;
}
inline u16 interrupts_on(u8 pins) {
  return (pins & 1) * irq::kSoftware | (pins >> 1 & 1) * irq::kTimer |
         (pins >> 2 & 1) * irq::kExternal;
}

/// Sets all but the store's value and size. It goes field by field, since a whole Effect would be
/// built on the stack, and copied with a stall.
inline void read_rvfi(const Vcore& pins, Effect& effect) {
  effect.pc = pins.rvfi_pc_rdata;
  effect.next_pc = pins.rvfi_halt != 0 ? 0 : pins.rvfi_pc_wdata;
  effect.rd_value = pins.rvfi_ext_rd_wdata;
  effect.address = pins.rvfi_mem_addr;
  effect.csr_value = pins.rvfi_ext_csr_wdata;
  effect.trap_value = pins.rvfi_ext_trap_value;
  effect.bits = pins.rvfi_insn;
  effect.csr = pins.rvfi_ext_csr_addr;
  effect.rd = pins.rvfi_ext_rd_addr;
  effect.load_size = std::bit_width(pins.rvfi_mem_rmask);
  effect.fflags = pins.rvfi_ext_fflags;
  effect.trap_cause = pins.rvfi_ext_trap_cause | pins.rvfi_ext_interrupt * irq::kCauseFlag;
  effect.trapped = pins.rvfi_trap != 0;
  effect.semihosting = pins.rvfi_ext_semihosting != 0;
}

}  // namespace pumpsim
