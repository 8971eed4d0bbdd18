#pragma once

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// One row drives decode, encode and disassemble. `operands` has a letter for each field of the
/// encoding, in assembly order; every bit outside those fields must equal `match`.
///
///   d s t    integer rd, rs1, rs2          D S T R  FP rd, rs1, rs2, rs3
///   i o      I-type and store immediates   b j      branch and jal offsets
///   u        upper immediate               > <      6-bit and 5-bit shift amounts
///   c z      CSR and its 5-bit immediate   A        aq and rl
///   m        rounding mode                 M        rounding mode of an exact conversion
///   F        a fence's ordering sets       _        reserved fields, which are ignored
struct Opcode {
  std::string_view mnemonic;
  u32 match;
  std::string_view operands;
  OpClass op_class;
  u8 access_size = 0;
};

/// In the order of Op.
inline constexpr std::array<Opcode, kOpCount> kOpcodes = {{
    {"illegal", 0x00000000, "", OpClass::illegal},
    {"lui", 0x00000037, "d,u", OpClass::alu},
    {"auipc", 0x00000017, "d,u", OpClass::alu},
    {"jal", 0x0000006f, "d,j", OpClass::jump},
    {"jalr", 0x00000067, "d,i(s)", OpClass::jump},
    {"beq", 0x00000063, "s,t,b", OpClass::branch},
    {"bne", 0x00001063, "s,t,b", OpClass::branch},
    {"blt", 0x00004063, "s,t,b", OpClass::branch},
    {"bge", 0x00005063, "s,t,b", OpClass::branch},
    {"bltu", 0x00006063, "s,t,b", OpClass::branch},
    {"bgeu", 0x00007063, "s,t,b", OpClass::branch},
    {"lb", 0x00000003, "d,i(s)", OpClass::load, 1},
    {"lh", 0x00001003, "d,i(s)", OpClass::load, 2},
    {"lw", 0x00002003, "d,i(s)", OpClass::load, 4},
    {"ld", 0x00003003, "d,i(s)", OpClass::load, 8},
    {"lbu", 0x00004003, "d,i(s)", OpClass::load, 1},
    {"lhu", 0x00005003, "d,i(s)", OpClass::load, 2},
    {"lwu", 0x00006003, "d,i(s)", OpClass::load, 4},
    {"sb", 0x00000023, "t,o(s)", OpClass::store, 1},
    {"sh", 0x00001023, "t,o(s)", OpClass::store, 2},
    {"sw", 0x00002023, "t,o(s)", OpClass::store, 4},
    {"sd", 0x00003023, "t,o(s)", OpClass::store, 8},
    {"addi", 0x00000013, "d,s,i", OpClass::alu},
    {"slti", 0x00002013, "d,s,i", OpClass::alu},
    {"sltiu", 0x00003013, "d,s,i", OpClass::alu},
    {"xori", 0x00004013, "d,s,i", OpClass::alu},
    {"ori", 0x00006013, "d,s,i", OpClass::alu},
    {"andi", 0x00007013, "d,s,i", OpClass::alu},
    {"slli", 0x00001013, "d,s,>", OpClass::alu},
    {"srli", 0x00005013, "d,s,>", OpClass::alu},
    {"srai", 0x40005013, "d,s,>", OpClass::alu},
    {"addiw", 0x0000001b, "d,s,i", OpClass::alu},
    {"slliw", 0x0000101b, "d,s,<", OpClass::alu},
    {"srliw", 0x0000501b, "d,s,<", OpClass::alu},
    {"sraiw", 0x4000501b, "d,s,<", OpClass::alu},
    {"add", 0x00000033, "d,s,t", OpClass::alu},
    {"sub", 0x40000033, "d,s,t", OpClass::alu},
    {"sll", 0x00001033, "d,s,t", OpClass::alu},
    {"slt", 0x00002033, "d,s,t", OpClass::alu},
    {"sltu", 0x00003033, "d,s,t", OpClass::alu},
    {"xor", 0x00004033, "d,s,t", OpClass::alu},
    {"srl", 0x00005033, "d,s,t", OpClass::alu},
    {"sra", 0x40005033, "d,s,t", OpClass::alu},
    {"or", 0x00006033, "d,s,t", OpClass::alu},
    {"and", 0x00007033, "d,s,t", OpClass::alu},
    {"addw", 0x0000003b, "d,s,t", OpClass::alu},
    {"subw", 0x4000003b, "d,s,t", OpClass::alu},
    {"sllw", 0x0000103b, "d,s,t", OpClass::alu},
    {"srlw", 0x0000503b, "d,s,t", OpClass::alu},
    {"sraw", 0x4000503b, "d,s,t", OpClass::alu},
    {"mul", 0x02000033, "d,s,t", OpClass::multiply},
    {"mulh", 0x02001033, "d,s,t", OpClass::multiply},
    {"mulhsu", 0x02002033, "d,s,t", OpClass::multiply},
    {"mulhu", 0x02003033, "d,s,t", OpClass::multiply},
    {"div", 0x02004033, "d,s,t", OpClass::divide},
    {"divu", 0x02005033, "d,s,t", OpClass::divide},
    {"rem", 0x02006033, "d,s,t", OpClass::divide},
    {"remu", 0x02007033, "d,s,t", OpClass::divide},
    {"mulw", 0x0200003b, "d,s,t", OpClass::multiply},
    {"divw", 0x0200403b, "d,s,t", OpClass::divide},
    {"divuw", 0x0200503b, "d,s,t", OpClass::divide},
    {"remw", 0x0200603b, "d,s,t", OpClass::divide},
    {"remuw", 0x0200703b, "d,s,t", OpClass::divide},
    {"lr.w", 0x1000202f, "Ad,(s)", OpClass::load, 4},
    {"sc.w", 0x1800202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amoswap.w", 0x0800202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amoadd.w", 0x0000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amoxor.w", 0x2000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amoand.w", 0x6000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amoor.w", 0x4000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amomin.w", 0x8000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amomax.w", 0xa000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amominu.w", 0xc000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"amomaxu.w", 0xe000202f, "Ad,t,(s)", OpClass::atomic, 4},
    {"lr.d", 0x1000302f, "Ad,(s)", OpClass::load, 8},
    {"sc.d", 0x1800302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amoswap.d", 0x0800302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amoadd.d", 0x0000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amoxor.d", 0x2000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amoand.d", 0x6000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amoor.d", 0x4000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amomin.d", 0x8000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amomax.d", 0xa000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amominu.d", 0xc000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"amomaxu.d", 0xe000302f, "Ad,t,(s)", OpClass::atomic, 8},
    {"fence", 0x0000000f, "F", OpClass::system},
    {"fence.i", 0x0000100f, "_", OpClass::system},
    {"ecall", 0x00000073, "", OpClass::system},
    {"ebreak", 0x00100073, "", OpClass::system},
    {"mret", 0x30200073, "", OpClass::system},
    {"wfi", 0x10500073, "", OpClass::system},
    {"csrrw", 0x00001073, "d,c,s", OpClass::csr},
    {"csrrs", 0x00002073, "d,c,s", OpClass::csr},
    {"csrrc", 0x00003073, "d,c,s", OpClass::csr},
    {"csrrwi", 0x00005073, "d,c,z", OpClass::csr},
    {"csrrsi", 0x00006073, "d,c,z", OpClass::csr},
    {"csrrci", 0x00007073, "d,c,z", OpClass::csr},
    {"flw", 0x00002007, "D,i(s)", OpClass::load, 4},
    {"fsw", 0x00002027, "T,o(s)", OpClass::store, 4},
    {"fld", 0x00003007, "D,i(s)", OpClass::load, 8},
    {"fsd", 0x00003027, "T,o(s)", OpClass::store, 8},
    {"fmadd.s", 0x00000043, "D,S,T,Rm", OpClass::fp},
    {"fmsub.s", 0x00000047, "D,S,T,Rm", OpClass::fp},
    {"fnmsub.s", 0x0000004b, "D,S,T,Rm", OpClass::fp},
    {"fnmadd.s", 0x0000004f, "D,S,T,Rm", OpClass::fp},
    {"fadd.s", 0x00000053, "D,S,Tm", OpClass::fp},
    {"fsub.s", 0x08000053, "D,S,Tm", OpClass::fp},
    {"fmul.s", 0x10000053, "D,S,Tm", OpClass::fp},
    {"fdiv.s", 0x18000053, "D,S,Tm", OpClass::fp},
    {"fsqrt.s", 0x58000053, "D,Sm", OpClass::fp},
    {"fsgnj.s", 0x20000053, "D,S,T", OpClass::fp},
    {"fsgnjn.s", 0x20001053, "D,S,T", OpClass::fp},
    {"fsgnjx.s", 0x20002053, "D,S,T", OpClass::fp},
    {"fmin.s", 0x28000053, "D,S,T", OpClass::fp},
    {"fmax.s", 0x28001053, "D,S,T", OpClass::fp},
    {"feq.s", 0xa0002053, "d,S,T", OpClass::fp},
    {"flt.s", 0xa0001053, "d,S,T", OpClass::fp},
    {"fle.s", 0xa0000053, "d,S,T", OpClass::fp},
    {"fclass.s", 0xe0001053, "d,S", OpClass::fp},
    {"fcvt.w.s", 0xc0000053, "d,Sm", OpClass::fp},
    {"fcvt.wu.s", 0xc0100053, "d,Sm", OpClass::fp},
    {"fcvt.l.s", 0xc0200053, "d,Sm", OpClass::fp},
    {"fcvt.lu.s", 0xc0300053, "d,Sm", OpClass::fp},
    {"fcvt.s.w", 0xd0000053, "D,sm", OpClass::fp},
    {"fcvt.s.wu", 0xd0100053, "D,sm", OpClass::fp},
    {"fcvt.s.l", 0xd0200053, "D,sm", OpClass::fp},
    {"fcvt.s.lu", 0xd0300053, "D,sm", OpClass::fp},
    {"fmv.x.w", 0xe0000053, "d,S", OpClass::fp},
    {"fmv.w.x", 0xf0000053, "D,s", OpClass::fp},
    {"fcvt.s.d", 0x40100053, "D,Sm", OpClass::fp},
    {"fmadd.d", 0x02000043, "D,S,T,Rm", OpClass::fp},
    {"fmsub.d", 0x02000047, "D,S,T,Rm", OpClass::fp},
    {"fnmsub.d", 0x0200004b, "D,S,T,Rm", OpClass::fp},
    {"fnmadd.d", 0x0200004f, "D,S,T,Rm", OpClass::fp},
    {"fadd.d", 0x02000053, "D,S,Tm", OpClass::fp},
    {"fsub.d", 0x0a000053, "D,S,Tm", OpClass::fp},
    {"fmul.d", 0x12000053, "D,S,Tm", OpClass::fp},
    {"fdiv.d", 0x1a000053, "D,S,Tm", OpClass::fp},
    {"fsqrt.d", 0x5a000053, "D,Sm", OpClass::fp},
    {"fsgnj.d", 0x22000053, "D,S,T", OpClass::fp},
    {"fsgnjn.d", 0x22001053, "D,S,T", OpClass::fp},
    {"fsgnjx.d", 0x22002053, "D,S,T", OpClass::fp},
    {"fmin.d", 0x2a000053, "D,S,T", OpClass::fp},
    {"fmax.d", 0x2a001053, "D,S,T", OpClass::fp},
    {"feq.d", 0xa2002053, "d,S,T", OpClass::fp},
    {"flt.d", 0xa2001053, "d,S,T", OpClass::fp},
    {"fle.d", 0xa2000053, "d,S,T", OpClass::fp},
    {"fclass.d", 0xe2001053, "d,S", OpClass::fp},
    {"fcvt.w.d", 0xc2000053, "d,Sm", OpClass::fp},
    {"fcvt.wu.d", 0xc2100053, "d,Sm", OpClass::fp},
    {"fcvt.l.d", 0xc2200053, "d,Sm", OpClass::fp},
    {"fcvt.lu.d", 0xc2300053, "d,Sm", OpClass::fp},
    {"fcvt.d.w", 0xd2000053, "D,sM", OpClass::fp},
    {"fcvt.d.wu", 0xd2100053, "D,sM", OpClass::fp},
    {"fcvt.d.l", 0xd2200053, "D,sm", OpClass::fp},
    {"fcvt.d.lu", 0xd2300053, "D,sm", OpClass::fp},
    {"fmv.x.d", 0xe2000053, "d,S", OpClass::fp},
    {"fmv.d.x", 0xf2000053, "D,s", OpClass::fp},
    {"fcvt.d.s", 0x42000053, "D,SM", OpClass::fp},
}};

constexpr const Opcode& opcode_of(Op op) { return kOpcodes[static_cast<unsigned>(op)]; }

/// The bits of the encoding that tell this instruction from all others.
constexpr u32 fixed_bits(const Opcode& opcode) {
  u32 fields = 0;
  for (const char letter : opcode.operands) {
    switch (letter) {
      case 'd':
      case 'D': fields |= 0x00000f80; break;
      case 's':
      case 'S':
      case 'z': fields |= 0x000f8000; break;
      case 't':
      case 'T':
      case '<': fields |= 0x01f00000; break;
      case 'R': fields |= 0xf8000000; break;
      case 'i':
      case 'c': fields |= 0xfff00000; break;
      case 'o':
      case 'b': fields |= 0xfe000f80; break;
      case 'j':
      case 'u': fields |= 0xfffff000; break;
      case '>': fields |= 0x03f00000; break;
      case 'A': fields |= 0x06000000; break;
      case 'm':
      case 'M': fields |= 0x00007000; break;
      case 'F':
      case '_': fields |= 0xffff8f80; break;
      default: break;
    }
  }
  return ~fields;
}

}  // namespace pumpsim
