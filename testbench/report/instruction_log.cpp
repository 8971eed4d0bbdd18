#include "pumpsim/testbench/report/instruction_log.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/explain.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSignatureBytes = 64 << 20;

std::string_view spike_trap_name(u8 cause) {
  switch (static_cast<TrapCause>(cause)) {
    case TrapCause::illegal_instruction: return "illegal_instruction";
    case TrapCause::breakpoint: return "breakpoint";
    case TrapCause::misaligned_load: return "load_address_misaligned";
    case TrapCause::misaligned_store: return "store_address_misaligned";
    case TrapCause::ecall: return "machine_ecall";
  }
  return "unknown";
}

/// Spike pads the mnemonic, and gives a target as a distance: in hexadecimal for jal, else decimal.
std::string spike_disassembly(const Instruction& instruction, u64 pc) {
  if (instruction.op == Op::illegal) return "unknown";
  const std::string distance = instruction.op == Op::jal
                                   ? fmt::format("{:#x}", std::abs(i64{instruction.imm}))
                                   : std::to_string(std::abs(i64{instruction.imm}));
  const std::string text =
      disassemble(instruction, pc, (instruction.imm < 0 ? "pc - " : "pc + ") + distance);
  const size_t gap = text.find(' ');
  return gap == std::string::npos ? text
                                  : fmt::format("{:<7}{}", text.substr(0, gap), text.substr(gap));
}

}  // namespace

std::string commit_line(const Retirement& retirement) {
  const Effect& effect = retirement.effect;
  if (retirement.denied || effect.trapped) return "";
  const bool compressed = (effect.bits & 3) != 3;
  std::string line =
      fmt::format("core   0: 3 {:#018x} (0x{:0{}x})", effect.pc, effect.bits, compressed ? 4 : 8);
  if (effect.rd != reg::zero)
    line += fmt::format(" {}{:<2} {:#018x}", effect.rd < reg::f0 ? 'x' : 'f', effect.rd % 32,
                        effect.rd_value);
  if (effect.csr != 0)
    line += fmt::format(" c{}_{} {:#018x}", effect.csr, csr::name(effect.csr), effect.csr_value);
  if (effect.load_size != 0) line += fmt::format(" mem {:#018x}", effect.address);
  if (effect.store_size != 0)
    line += fmt::format(" mem {:#018x} 0x{:0{}x}", effect.address, effect.store_value,
                        2 * effect.store_size);
  return line + "\n";
}

std::string instruction_lines(const Retirement& retirement) {
  const Effect& effect = retirement.effect;
  if (retirement.denied) return "";
  if (is_interrupt(effect.trap_cause)) {
    return fmt::format("core   0: exception interrupt #{}, epc {:#018x}\n",
                       effect.trap_cause ^ irq::kCauseFlag, effect.pc);
  }
  std::string text = fmt::format("core   0: {:#018x} ({:#010x}) {}\n", effect.pc, effect.bits,
                                 spike_disassembly(decode(effect.bits), effect.pc));
  if (!effect.trapped) return text;
  text += fmt::format("core   0: exception trap_{}, epc {:#018x}\n",
                      spike_trap_name(effect.trap_cause), effect.pc);
  if (static_cast<TrapCause>(effect.trap_cause) == TrapCause::ecall) return text;
  return text + fmt::format("core   0:           tval {:#018x}\n", effect.trap_value);
}

std::string trace_lines(const Retirement& retirement, const std::vector<Lookup>& lookups,
                        const RunRequest& request) {
  const Effect& effect = retirement.effect;
  std::string outcome;
  if (retirement.denied) {
    outcome = " DENIED";
  } else if (is_interrupt(effect.trap_cause)) {
    outcome = fmt::format(" not run: {}", trap_cause_name(effect.trap_cause));
  } else if (effect.trapped) {
    outcome = fmt::format(" trap {}", effect.trap_cause);
  } else {
    if (effect.rd != reg::zero)
      outcome += fmt::format(" {} = {:#x}", reg::name(effect.rd), effect.rd_value);
    if (effect.store_size != 0)
      outcome += fmt::format(" [{:#x}] = {:#x}", effect.address, effect.store_value);
  }
  std::string text =
      fmt::format("{:>8} {:08x} {:<28} {}{}\n", retirement.cycle, effect.pc,
                  disassemble(decode(effect.bits), effect.pc), request.program->describe(effect.pc),
                  outcome.empty() ? "" : ":" + outcome);
  for (const Lookup& lookup : lookups) {
    const LookupText words = explain(*request.policy, lookup);
    std::string subject;
    if (is_micro_op(lookup.group) && (lookup.reg != reg::zero || lookup.granule != 0))
      subject = lookup.reg != reg::zero ? fmt::format(" {}", reg::name(lookup.reg))
                                        : fmt::format(" {:#x}", lookup.granule);
    const std::string part = request.policy->part_count() > 1 ? words.policy + " " : "";
    text += fmt::format("{:20}{}{}{}: {} -> {}\n", "", part, words.opgroup, subject,
                        words.inputs_text(), words.rule.empty() ? "no rule" : "rule " + words.rule);
  }
  return text;
}

SignatureDump::SignatureDump(const Program& program, u64 bytes_per_line)
    : bytes_per_line_(bytes_per_line) {
  const Symbol* begin = program.find_symbol("begin_signature");
  const Symbol* end = program.find_symbol("end_signature");
  if (begin == nullptr || end == nullptr || end->address - begin->address > kMaxSignatureBytes) {
    throw InputError(program.name +
                     ": +signature needs the symbols begin_signature and end_signature, in that "
                     "order and at most 64 MiB apart");
  }
  if (bytes_per_line == 0 || bytes_per_line > 4096)
    throw InputError("+signature-granularity must be from 1 to 4096");
  range_ = {begin->address, end->address};
}

std::string SignatureDump::text(const SparseMemory& memory) const {
  std::string text;
  for (u64 line = 0; line < range_.size(); line += bytes_per_line_) {
    for (u64 offset = line + bytes_per_line_; offset-- > line;) {
      text +=
          fmt::format("{:02x}", offset < range_.size() ? memory.load(range_.begin + offset, 1) : 0);
    }
    text += '\n';
  }
  return text;
}

}  // namespace pumpsim
