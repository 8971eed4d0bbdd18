#include <fmt/format.h>

#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

/// A mnemonic with the operands that it shows, in the letters of Opcode.
struct Spelling {
  std::string_view mnemonic;
  std::string_view operands;
};

Spelling spelling_of(const Instruction& in) {
  if (in.op == Op::addi && in.rs1 == 0) {
    return in.rd == 0 && in.imm == 0 ? Spelling{"nop", ""} : Spelling{"li", "d,i"};
  }
  if (in.op == Op::addi && in.imm == 0) return {"mv", "d,s"};
  if (in.op == Op::add && in.rs1 == 0 && in.length == 2) return {"mv", "d,t"};
  if (in.op == Op::add_uw && in.rs2 == 0) return {"zext.w", "d,s"};
  if (in.op == Op::jal && in.rd == 0) return {"j", "j"};
  if (in.op == Op::jalr && in.rd == 0 && in.imm == 0) {
    return in.rs1 == reg::ra ? Spelling{"ret", ""} : Spelling{"jr", "s"};
  }
  if (in.op == Op::fence_i) return {"fence.i", ""};
  return {mnemonic(in.op), opcode_of(in.op).operands};
}

/// Some legal encodings have no syntax in the GNU assembler.
bool has_syntax(const Instruction& in) {
  if (in.op == Op::fence) {
    return in.bits == encode(in) && in.imm <= 0xff && (in.imm & 0xf0) != 0 && (in.imm & 0xf) != 0;
  }
  if (in.op == Op::fence_i) return in.bits == 0 || in.bits == encode(in);
  return in.modifier == 0 || !opcode_of(in.op).operands.ends_with('M');
}

std::string ordering_set(u32 set) {
  std::string text;
  for (unsigned i = 0; i < 4; ++i) {
    if ((set & (8U >> i)) != 0) text += "iorw"[i];
  }
  return text;
}

std::string operand_text(char letter, const Instruction& in, u64 pc, std::string_view target) {
  constexpr std::array kRounding = {", rne", ", rtz", ", rdn", ", rup", ", rmm", "", "", ""};
  switch (letter) {
    case 'd':
    case 'D': return std::string(reg::name(in.rd));
    case 's':
    case 'S': return std::string(reg::name(in.rs1));
    case 't':
    case 'T': return std::string(reg::name(in.rs2));
    case 'R': return std::string(reg::name(in.rs3));
    case 'i':
    case 'o':
    case '>':
    case '<': return std::to_string(in.imm);
    case 'b':
    case 'j': return target.empty() ? fmt::format("{:#x}", pc + in.imm) : std::string(target);
    case 'u': return fmt::format("{:#x}", bit_field(in.imm, 31, 12));
    case 'c': return csr::name(in.imm);
    case 'z': return std::to_string(in.modifier);
    case 'm': return kRounding.at(in.modifier);
    case 'F': return ordering_set(in.imm >> 4) + ", " + ordering_set(in.imm);
    case ',': return ", ";
    case '(':
    case ')': return {letter};
    default: return {};
  }
}

}  // namespace

std::string disassemble(const Instruction& instruction, u64 pc, std::string_view target_name) {
  if (instruction.op == Op::illegal) {
    return fmt::format(".{}byte {:#x}", instruction.length, instruction.bits);
  }
  if (!has_syntax(instruction)) {
    return fmt::format(".4byte {:#x} # {}",
                       instruction.bits != 0 ? instruction.bits : encode(instruction),
                       mnemonic(instruction.op));
  }
  constexpr std::array kOrdering = {"", ".rl", ".aq", ".aqrl"};
  const Spelling spelling = spelling_of(instruction);
  std::string text(spelling.mnemonic);
  if (spelling.operands.starts_with('A')) text += kOrdering.at(instruction.modifier);
  if (!spelling.operands.empty()) text += ' ';
  for (const char letter : spelling.operands)
    text += operand_text(letter, instruction, pc, target_name);
  return text;
}

}  // namespace pumpsim
