#include "pumpsim/testbench/report/instruction_log.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/explain.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSignatureBytes = 64 << 20;

std::string_view spike_csr_name(u16 csr) {
  switch (csr) {
    case 0x001: return "fflags";
    case 0x002: return "frm";
    case 0x003: return "fcsr";
    case 0x300: return "mstatus";
    case 0x301: return "misa";
    case 0x304: return "mie";
    case 0x305: return "mtvec";
    case 0x320: return "mcountinhibit";
    case 0x340: return "mscratch";
    case 0x341: return "mepc";
    case 0x342: return "mcause";
    case 0x343: return "mtval";
    case 0x344: return "mip";
    case 0xb00: return "mcycle";
    case 0xb02: return "minstret";
    default: return "unknown-csr";
  }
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
    line +=
        fmt::format(" c{}_{} {:#018x}", effect.csr, spike_csr_name(effect.csr), effect.csr_value);
  if (effect.load_size != 0) line += fmt::format(" mem {:#018x}", effect.address);
  if (effect.store_size != 0)
    line += fmt::format(" mem {:#018x} 0x{:0{}x}", effect.address, effect.store_value,
                        2 * effect.store_size);
  return line + "\n";
}

std::string trace_lines(const Retirement& retirement, const std::vector<Lookup>& lookups,
                        const RunRequest& request) {
  const Effect& effect = retirement.effect;
  std::string outcome;
  if (retirement.denied) {
    outcome = " DENIED";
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
    if (is_micro_op(lookup.group))
      subject = lookup.reg != reg::zero ? fmt::format(" {}", reg::name(lookup.reg))
                                        : fmt::format(" {:#x}", lookup.granule);
    text += fmt::format("{:20}{}{}: {} -> {}\n", "", words.opgroup, subject, words.inputs_text(),
                        words.rule.empty() ? "no rule" : "rule " + words.rule);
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
