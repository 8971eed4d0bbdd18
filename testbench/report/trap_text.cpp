#include "pumpsim/testbench/report/trap_text.hpp"

#include <fmt/format.h>

#include "pumpsim/testbench/platform/trap_follower.hpp"
#include "pumpsim/tlm/isa/absent_extension.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

constexpr u32 kUnimp = 0xc0001073;  // csrrw zero, cycle, zero
constexpr unsigned kRoundingShift = 12;

std::string fpu_off_text(std::string_view what) {
  return fmt::format(
      "{} needs the FPU, which is off (mstatus.FS is 0). Start-up code turns it on with "
      "'li t0, 0x2000; csrs mstatus, t0'",
      what);
}

std::string csr_text(u16 number) {
  const std::string name = csr::name(number);
  if (number >= csr::fflags && number <= csr::fcsr) return fpu_off_text("the CSR " + name);
  if (CsrFile().read(number))
    return fmt::format("the CSR {} is read-only. Take out the write, or read it with csrr", name);
  const unsigned privilege = number >> 8 & 3;
  const std::string_view reason = privilege == 1 || privilege == 2 || name.ends_with("deleg")
                                      ? ", since it has machine mode only"
                                  : name.starts_with('v') ? ", since it lacks the extension V"
                                                          : "";
  return fmt::format("this core has no CSR {}{}. Take out the access, or skip it in a trap handler",
                     name, reason);
}

std::string extension_text(std::string_view extension) {
  if (extension == "custom")
    return "it has a custom opcode, which this core lacks. Build without it";
  if (extension == "S" || extension == "H") {
    return fmt::format("it needs {} mode (the extension {}), and this core has machine mode only",
                       extension == "S" ? "supervisor" : "hypervisor", extension);
  }
  return fmt::format(
      "it belongs to the extension {}, which this core lacks. Build the program and its libraries "
      "without it, as with -march=rv64gc",
      extension);
}

/// For an encoding that does not decode.
std::string undecoded_text(const Effect& effect, const Program& program) {
  const std::optional<Instruction> loaded = loaded_instruction(program, effect.pc);
  // Data can look like any extension.
  if (!program.is_code(effect.pc) || !loaded)
    return fmt::format("the pc is {:#x}, where the program has no code", effect.pc);
  if (loaded->bits != effect.bits) return "the code there has been overwritten";
  if (const auto extension = absent_extension(effect.bits))
    return fmt::format("the instruction is {:#x}: {}", effect.bits, extension_text(*extension));
  const Instruction dynamic = decode(effect.bits | kDynamicRounding << kRoundingShift);
  if (dynamic.op_class == OpClass::fp && dynamic.modifier == kDynamicRounding) {
    return fmt::format("this {} has the reserved rounding mode {}; the modes are 0 to 4, and 7",
                       mnemonic(dynamic.op), effect.bits >> kRoundingShift & 7);
  }
  return {};
}

}  // namespace

std::string trap_name(u8 cause) {
  switch (static_cast<TrapCause>(cause)) {
    case TrapCause::misaligned_load: return "misaligned atomic load";
    case TrapCause::misaligned_store: return "misaligned atomic store";
    default: return std::string(trap_cause_name(cause));
  }
}

std::string trap_cause_text(const Symptoms::Trap& trap, const Program& program) {
  const Effect& effect = trap.effect;
  if (effect.trap_cause == static_cast<u8>(TrapCause::ecall) && is_surely_fatal(effect, program))
    return "nothing serves an ecall here. If it is a Linux system call, use --machine linux";
  if (effect.trap_cause != static_cast<u8>(TrapCause::illegal_instruction)) return {};
  const Instruction instruction = decode(effect.bits);
  if (instruction.op == Op::illegal) return undecoded_text(effect, program);
  if (effect.bits == kUnimp) return "the instruction is unimp, which is meant to trap";
  if (instruction.op_class == OpClass::csr) return csr_text(instruction.imm);
  if (!opcode_of(instruction.op).needs_fp_unit()) return {};
  if (instruction.modifier != kDynamicRounding || !trap.reserved_frm)
    return fpu_off_text(mnemonic(instruction.op));
  return fmt::format(
      "{} rounds as frm says, and frm holds the reserved rounding mode {}. Write 0 to 4 there",
      mnemonic(instruction.op), *trap.reserved_frm);
}

}  // namespace pumpsim
