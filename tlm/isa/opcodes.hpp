#pragma once

#include "pumpsim/tlm/isa/enum_table.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Sm is the machine mode of the privileged specification.
enum class IsaExtension : u8 { none, I, M, A, F, D, Zicsr, Zifencei, Sm, Zba, Zbb, Zbs, Zicond };

/// All that is known of an instruction but its semantics, which are in common_ops.hpp, hart.cpp
/// and fpu.cpp. One row drives decode, encode and disassemble. `operands` has a letter for each
/// field of the encoding, in assembly order; every bit outside those fields must equal `match`.
///
///   d s t    integer rd, rs1, rs2          D S T R  FP rd, rs1, rs2, rs3
///   i o      I-type and store immediates   b j      branch and jal offsets
///   u        upper immediate               > <      6-bit and 5-bit shift amounts
///   c z      CSR and its 5-bit immediate   A        aq and rl
///   m        rounding mode                 M        rounding mode of an exact conversion
///   F        a fence's ordering sets       _        reserved fields, which are ignored
struct Opcode {
  enum class Traps : u8 {
    never,  ///< Nor does it change any state but the pc, an integer register and memory.
    always,
    misaligned,     ///< If its address is.
    bad_csr,        ///< If the CSR does not exist, or is written and read-only.
    fp_off,         ///< If the FP unit is off, or the rounding mode is reserved.
    unless_served,  ///< Unless the host serves it as a semihosting call.
    returns,        ///< It ends a trap.
  };

  /// How a pointer's provenance gets to the result. Compilers align with masks and shifts, and
  /// move a misaligned pointer with shifts and `or`, so those count as sums.
  enum class Provenance : u8 {
    lost,
    sum,          ///< From rs1 if that has any, and else from rs2.
    difference,   ///< From rs1, unless rs2 has any.
    if_aligning,  ///< As a sum if the mask keeps the upper bits.
    unless_not,   ///< As a sum, unless it inverts every bit.
    if_move,      ///< As a sum if it copies a register.
    memory,       ///< With the value that is loaded or stored.
    indexed,      ///< From rs2 if that has any, and else from rs1, which is scaled.
    first,        ///< From rs1 alone: rs2 selects bits of it.
    choice,       ///< From the operand that is the result, which depends on their values.
  };

  enum Trait : u8 {
    kCommon = 1,     ///< Its semantics are in common_ops.hpp.
    kWord = 2,       ///< Integer arithmetic on 32 bits.
    kUnsigned = 4,   ///< A load that does not extend the sign.
    kCompares = 8,   ///< Its result is the truth of a comparison.
    kIterates = 16,  ///< An FP operation that takes as long as a division.
  };

  std::string_view mnemonic;
  u32 match;
  std::string_view operands;
  OpClass op_class;
  u8 access_size = 0;
  Op op = Op::illegal;
  IsaExtension extension = IsaExtension::none;
  Traps traps = Traps::always;
  Provenance provenance = Provenance::lost;
  u8 traits = 0;

  constexpr bool is(Trait trait) const { return (traits & trait) != 0; }
  constexpr bool has_operand(char letter) const {
    return operands.find(letter) != std::string_view::npos;
  }
  constexpr bool needs_fp_unit() const { return traps == Traps::fp_off; }
};

inline constexpr std::array<Opcode, kOpCount> kOpcodes = [] {
  using enum IsaExtension;
  using enum OpClass;
  using enum Opcode::Traps;
  using enum Opcode::Provenance;
  using enum Opcode::Trait;
  const auto row = [](Op op, std::string_view name, u32 match, std::string_view operands,
                      IsaExtension extension, OpClass op_class, Opcode::Traps traps,
                      Opcode::Provenance provenance, u8 size = 0, u8 traits = 0) {
    return Opcode{name, match, operands, op_class, size, op, extension, traps, provenance, traits};
  };
  // clang-format off
  return std::array{
    row(Op::illegal, "illegal", 0x00000000, "", none, illegal, always, lost),
    row(Op::lui, "lui", 0x00000037, "d,u", I, alu, never, lost, 0, kCommon),
    row(Op::auipc, "auipc", 0x00000017, "d,u", I, alu, never, lost, 0, kCommon),
    row(Op::jal, "jal", 0x0000006f, "d,j", I, jump, never, lost, 0, kCommon),
    row(Op::jalr, "jalr", 0x00000067, "d,i(s)", I, jump, never, lost, 0, kCommon),
    row(Op::beq, "beq", 0x00000063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::bne, "bne", 0x00001063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::blt, "blt", 0x00004063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::bge, "bge", 0x00005063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::bltu, "bltu", 0x00006063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::bgeu, "bgeu", 0x00007063, "s,t,b", I, branch, never, lost, 0, kCommon),
    row(Op::lb, "lb", 0x00000003, "d,i(s)", I, load, never, memory, 1, kCommon),
    row(Op::lh, "lh", 0x00001003, "d,i(s)", I, load, never, memory, 2, kCommon),
    row(Op::lw, "lw", 0x00002003, "d,i(s)", I, load, never, memory, 4, kCommon),
    row(Op::ld, "ld", 0x00003003, "d,i(s)", I, load, never, memory, 8, kCommon),
    row(Op::lbu, "lbu", 0x00004003, "d,i(s)", I, load, never, memory, 1, kCommon | kUnsigned),
    row(Op::lhu, "lhu", 0x00005003, "d,i(s)", I, load, never, memory, 2, kCommon | kUnsigned),
    row(Op::lwu, "lwu", 0x00006003, "d,i(s)", I, load, never, memory, 4, kCommon | kUnsigned),
    row(Op::sb, "sb", 0x00000023, "t,o(s)", I, store, never, memory, 1, kCommon),
    row(Op::sh, "sh", 0x00001023, "t,o(s)", I, store, never, memory, 2, kCommon),
    row(Op::sw, "sw", 0x00002023, "t,o(s)", I, store, never, memory, 4, kCommon),
    row(Op::sd, "sd", 0x00003023, "t,o(s)", I, store, never, memory, 8, kCommon),
    row(Op::addi, "addi", 0x00000013, "d,s,i", I, alu, never, sum, 0, kCommon),
    row(Op::slti, "slti", 0x00002013, "d,s,i", I, alu, never, lost, 0, kCommon | kCompares),
    row(Op::sltiu, "sltiu", 0x00003013, "d,s,i", I, alu, never, lost, 0, kCommon | kCompares),
    row(Op::xori, "xori", 0x00004013, "d,s,i", I, alu, never, unless_not, 0, kCommon),
    row(Op::ori, "ori", 0x00006013, "d,s,i", I, alu, never, sum, 0, kCommon),
    row(Op::andi, "andi", 0x00007013, "d,s,i", I, alu, never, if_aligning, 0, kCommon),
    row(Op::slli, "slli", 0x00001013, "d,s,>", I, alu, never, sum, 0, kCommon),
    row(Op::srli, "srli", 0x00005013, "d,s,>", I, alu, never, sum, 0, kCommon),
    row(Op::srai, "srai", 0x40005013, "d,s,>", I, alu, never, sum, 0, kCommon),
    row(Op::addiw, "addiw", 0x0000001b, "d,s,i", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::slliw, "slliw", 0x0000101b, "d,s,<", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::srliw, "srliw", 0x0000501b, "d,s,<", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::sraiw, "sraiw", 0x4000501b, "d,s,<", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::add, "add", 0x00000033, "d,s,t", I, alu, never, sum, 0, kCommon),
    row(Op::sub, "sub", 0x40000033, "d,s,t", I, alu, never, difference, 0, kCommon),
    row(Op::sll, "sll", 0x00001033, "d,s,t", I, alu, never, lost, 0, kCommon),
    row(Op::slt, "slt", 0x00002033, "d,s,t", I, alu, never, lost, 0, kCommon | kCompares),
    row(Op::sltu, "sltu", 0x00003033, "d,s,t", I, alu, never, lost, 0, kCommon | kCompares),
    row(Op::xor_, "xor", 0x00004033, "d,s,t", I, alu, never, sum, 0, kCommon),
    row(Op::srl, "srl", 0x00005033, "d,s,t", I, alu, never, lost, 0, kCommon),
    row(Op::sra, "sra", 0x40005033, "d,s,t", I, alu, never, lost, 0, kCommon),
    row(Op::or_, "or", 0x00006033, "d,s,t", I, alu, never, sum, 0, kCommon),
    row(Op::and_, "and", 0x00007033, "d,s,t", I, alu, never, sum, 0, kCommon),
    row(Op::addw, "addw", 0x0000003b, "d,s,t", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::subw, "subw", 0x4000003b, "d,s,t", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::sllw, "sllw", 0x0000103b, "d,s,t", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::srlw, "srlw", 0x0000503b, "d,s,t", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::sraw, "sraw", 0x4000503b, "d,s,t", I, alu, never, lost, 0, kCommon | kWord),
    row(Op::mul, "mul", 0x02000033, "d,s,t", M, multiply, never, lost, 0, kCommon),
    row(Op::mulh, "mulh", 0x02001033, "d,s,t", M, multiply, never, lost),
    row(Op::mulhsu, "mulhsu", 0x02002033, "d,s,t", M, multiply, never, lost),
    row(Op::mulhu, "mulhu", 0x02003033, "d,s,t", M, multiply, never, lost),
    row(Op::div, "div", 0x02004033, "d,s,t", M, divide, never, lost),
    row(Op::divu, "divu", 0x02005033, "d,s,t", M, divide, never, lost),
    row(Op::rem, "rem", 0x02006033, "d,s,t", M, divide, never, lost),
    row(Op::remu, "remu", 0x02007033, "d,s,t", M, divide, never, lost),
    row(Op::mulw, "mulw", 0x0200003b, "d,s,t", M, multiply, never, lost, 0, kCommon | kWord),
    row(Op::divw, "divw", 0x0200403b, "d,s,t", M, divide, never, lost, 0, kWord),
    row(Op::divuw, "divuw", 0x0200503b, "d,s,t", M, divide, never, lost, 0, kWord),
    row(Op::remw, "remw", 0x0200603b, "d,s,t", M, divide, never, lost, 0, kWord),
    row(Op::remuw, "remuw", 0x0200703b, "d,s,t", M, divide, never, lost, 0, kWord),
    row(Op::lr_w, "lr.w", 0x1000202f, "Ad,(s)", A, load, misaligned, memory, 4),
    row(Op::sc_w, "sc.w", 0x1800202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amoswap_w, "amoswap.w", 0x0800202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amoadd_w, "amoadd.w", 0x0000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amoxor_w, "amoxor.w", 0x2000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amoand_w, "amoand.w", 0x6000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amoor_w, "amoor.w", 0x4000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amomin_w, "amomin.w", 0x8000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amomax_w, "amomax.w", 0xa000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amominu_w, "amominu.w", 0xc000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::amomaxu_w, "amomaxu.w", 0xe000202f, "Ad,t,(s)", A, atomic, misaligned, memory, 4),
    row(Op::lr_d, "lr.d", 0x1000302f, "Ad,(s)", A, load, misaligned, memory, 8),
    row(Op::sc_d, "sc.d", 0x1800302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amoswap_d, "amoswap.d", 0x0800302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amoadd_d, "amoadd.d", 0x0000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amoxor_d, "amoxor.d", 0x2000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amoand_d, "amoand.d", 0x6000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amoor_d, "amoor.d", 0x4000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amomin_d, "amomin.d", 0x8000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amomax_d, "amomax.d", 0xa000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amominu_d, "amominu.d", 0xc000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::amomaxu_d, "amomaxu.d", 0xe000302f, "Ad,t,(s)", A, atomic, misaligned, memory, 8),
    row(Op::fence, "fence", 0x0000000f, "F", I, system, never, lost),
    row(Op::fence_i, "fence.i", 0x0000100f, "_", Zifencei, system, never, lost),
    row(Op::ecall, "ecall", 0x00000073, "", I, system, always, lost),
    row(Op::ebreak, "ebreak", 0x00100073, "", I, system, unless_served, lost),
    row(Op::mret, "mret", 0x30200073, "", Sm, system, returns, lost),
    row(Op::wfi, "wfi", 0x10500073, "", Sm, system, never, lost),
    row(Op::csrrw, "csrrw", 0x00001073, "d,c,s", Zicsr, csr, bad_csr, lost),
    row(Op::csrrs, "csrrs", 0x00002073, "d,c,s", Zicsr, csr, bad_csr, lost),
    row(Op::csrrc, "csrrc", 0x00003073, "d,c,s", Zicsr, csr, bad_csr, lost),
    row(Op::csrrwi, "csrrwi", 0x00005073, "d,c,z", Zicsr, csr, bad_csr, lost),
    row(Op::csrrsi, "csrrsi", 0x00006073, "d,c,z", Zicsr, csr, bad_csr, lost),
    row(Op::csrrci, "csrrci", 0x00007073, "d,c,z", Zicsr, csr, bad_csr, lost),
    row(Op::flw, "flw", 0x00002007, "D,i(s)", F, load, fp_off, memory, 4, kUnsigned),
    row(Op::fsw, "fsw", 0x00002027, "T,o(s)", F, store, fp_off, memory, 4),
    row(Op::fld, "fld", 0x00003007, "D,i(s)", D, load, fp_off, memory, 8),
    row(Op::fsd, "fsd", 0x00003027, "T,o(s)", D, store, fp_off, memory, 8),
    row(Op::fmadd_s, "fmadd.s", 0x00000043, "D,S,T,Rm", F, fp, fp_off, lost),
    row(Op::fmsub_s, "fmsub.s", 0x00000047, "D,S,T,Rm", F, fp, fp_off, lost),
    row(Op::fnmsub_s, "fnmsub.s", 0x0000004b, "D,S,T,Rm", F, fp, fp_off, lost),
    row(Op::fnmadd_s, "fnmadd.s", 0x0000004f, "D,S,T,Rm", F, fp, fp_off, lost),
    row(Op::fadd_s, "fadd.s", 0x00000053, "D,S,Tm", F, fp, fp_off, lost),
    row(Op::fsub_s, "fsub.s", 0x08000053, "D,S,Tm", F, fp, fp_off, lost),
    row(Op::fmul_s, "fmul.s", 0x10000053, "D,S,Tm", F, fp, fp_off, lost),
    row(Op::fdiv_s, "fdiv.s", 0x18000053, "D,S,Tm", F, fp, fp_off, lost, 0, kIterates),
    row(Op::fsqrt_s, "fsqrt.s", 0x58000053, "D,Sm", F, fp, fp_off, lost, 0, kIterates),
    row(Op::fsgnj_s, "fsgnj.s", 0x20000053, "D,S,T", F, fp, fp_off, lost),
    row(Op::fsgnjn_s, "fsgnjn.s", 0x20001053, "D,S,T", F, fp, fp_off, lost),
    row(Op::fsgnjx_s, "fsgnjx.s", 0x20002053, "D,S,T", F, fp, fp_off, lost),
    row(Op::fmin_s, "fmin.s", 0x28000053, "D,S,T", F, fp, fp_off, lost),
    row(Op::fmax_s, "fmax.s", 0x28001053, "D,S,T", F, fp, fp_off, lost),
    row(Op::feq_s, "feq.s", 0xa0002053, "d,S,T", F, fp, fp_off, lost, 0, kCompares),
    row(Op::flt_s, "flt.s", 0xa0001053, "d,S,T", F, fp, fp_off, lost, 0, kCompares),
    row(Op::fle_s, "fle.s", 0xa0000053, "d,S,T", F, fp, fp_off, lost, 0, kCompares),
    row(Op::fclass_s, "fclass.s", 0xe0001053, "d,S", F, fp, fp_off, lost),
    row(Op::fcvt_w_s, "fcvt.w.s", 0xc0000053, "d,Sm", F, fp, fp_off, lost),
    row(Op::fcvt_wu_s, "fcvt.wu.s", 0xc0100053, "d,Sm", F, fp, fp_off, lost),
    row(Op::fcvt_l_s, "fcvt.l.s", 0xc0200053, "d,Sm", F, fp, fp_off, lost),
    row(Op::fcvt_lu_s, "fcvt.lu.s", 0xc0300053, "d,Sm", F, fp, fp_off, lost),
    row(Op::fcvt_s_w, "fcvt.s.w", 0xd0000053, "D,sm", F, fp, fp_off, lost),
    row(Op::fcvt_s_wu, "fcvt.s.wu", 0xd0100053, "D,sm", F, fp, fp_off, lost),
    row(Op::fcvt_s_l, "fcvt.s.l", 0xd0200053, "D,sm", F, fp, fp_off, lost),
    row(Op::fcvt_s_lu, "fcvt.s.lu", 0xd0300053, "D,sm", F, fp, fp_off, lost),
    row(Op::fmv_x_w, "fmv.x.w", 0xe0000053, "d,S", F, fp, fp_off, lost),
    row(Op::fmv_w_x, "fmv.w.x", 0xf0000053, "D,s", F, fp, fp_off, lost),
    row(Op::fcvt_s_d, "fcvt.s.d", 0x40100053, "D,Sm", D, fp, fp_off, lost),
    row(Op::fmadd_d, "fmadd.d", 0x02000043, "D,S,T,Rm", D, fp, fp_off, lost),
    row(Op::fmsub_d, "fmsub.d", 0x02000047, "D,S,T,Rm", D, fp, fp_off, lost),
    row(Op::fnmsub_d, "fnmsub.d", 0x0200004b, "D,S,T,Rm", D, fp, fp_off, lost),
    row(Op::fnmadd_d, "fnmadd.d", 0x0200004f, "D,S,T,Rm", D, fp, fp_off, lost),
    row(Op::fadd_d, "fadd.d", 0x02000053, "D,S,Tm", D, fp, fp_off, lost),
    row(Op::fsub_d, "fsub.d", 0x0a000053, "D,S,Tm", D, fp, fp_off, lost),
    row(Op::fmul_d, "fmul.d", 0x12000053, "D,S,Tm", D, fp, fp_off, lost),
    row(Op::fdiv_d, "fdiv.d", 0x1a000053, "D,S,Tm", D, fp, fp_off, lost, 0, kIterates),
    row(Op::fsqrt_d, "fsqrt.d", 0x5a000053, "D,Sm", D, fp, fp_off, lost, 0, kIterates),
    row(Op::fsgnj_d, "fsgnj.d", 0x22000053, "D,S,T", D, fp, fp_off, if_move),
    row(Op::fsgnjn_d, "fsgnjn.d", 0x22001053, "D,S,T", D, fp, fp_off, lost),
    row(Op::fsgnjx_d, "fsgnjx.d", 0x22002053, "D,S,T", D, fp, fp_off, lost),
    row(Op::fmin_d, "fmin.d", 0x2a000053, "D,S,T", D, fp, fp_off, lost),
    row(Op::fmax_d, "fmax.d", 0x2a001053, "D,S,T", D, fp, fp_off, lost),
    row(Op::feq_d, "feq.d", 0xa2002053, "d,S,T", D, fp, fp_off, lost, 0, kCompares),
    row(Op::flt_d, "flt.d", 0xa2001053, "d,S,T", D, fp, fp_off, lost, 0, kCompares),
    row(Op::fle_d, "fle.d", 0xa2000053, "d,S,T", D, fp, fp_off, lost, 0, kCompares),
    row(Op::fclass_d, "fclass.d", 0xe2001053, "d,S", D, fp, fp_off, lost),
    row(Op::fcvt_w_d, "fcvt.w.d", 0xc2000053, "d,Sm", D, fp, fp_off, lost),
    row(Op::fcvt_wu_d, "fcvt.wu.d", 0xc2100053, "d,Sm", D, fp, fp_off, lost),
    row(Op::fcvt_l_d, "fcvt.l.d", 0xc2200053, "d,Sm", D, fp, fp_off, lost),
    row(Op::fcvt_lu_d, "fcvt.lu.d", 0xc2300053, "d,Sm", D, fp, fp_off, lost),
    row(Op::fcvt_d_w, "fcvt.d.w", 0xd2000053, "D,sM", D, fp, fp_off, lost),
    row(Op::fcvt_d_wu, "fcvt.d.wu", 0xd2100053, "D,sM", D, fp, fp_off, lost),
    row(Op::fcvt_d_l, "fcvt.d.l", 0xd2200053, "D,sm", D, fp, fp_off, lost),
    row(Op::fcvt_d_lu, "fcvt.d.lu", 0xd2300053, "D,sm", D, fp, fp_off, lost),
    row(Op::fmv_x_d, "fmv.x.d", 0xe2000053, "d,S", D, fp, fp_off, sum),
    row(Op::fmv_d_x, "fmv.d.x", 0xf2000053, "D,s", D, fp, fp_off, sum),
    row(Op::fcvt_d_s, "fcvt.d.s", 0x42000053, "D,SM", D, fp, fp_off, lost),
    row(Op::add_uw, "add.uw", 0x0800003b, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh1add, "sh1add", 0x20002033, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh2add, "sh2add", 0x20004033, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh3add, "sh3add", 0x20006033, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh1add_uw, "sh1add.uw", 0x2000203b, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh2add_uw, "sh2add.uw", 0x2000403b, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::sh3add_uw, "sh3add.uw", 0x2000603b, "d,s,t", Zba, alu, never, indexed, 0, kCommon),
    row(Op::slli_uw, "slli.uw", 0x0800101b, "d,s,>", Zba, alu, never, sum, 0, kCommon),
    row(Op::andn, "andn", 0x40007033, "d,s,t", Zbb, alu, never, first, 0, kCommon),
    row(Op::orn, "orn", 0x40006033, "d,s,t", Zbb, alu, never, first, 0, kCommon),
    row(Op::xnor, "xnor", 0x40004033, "d,s,t", Zbb, alu, never, sum, 0, kCommon),
    row(Op::clz, "clz", 0x60001013, "d,s", Zbb, alu, never, lost, 0, kCommon),
    row(Op::ctz, "ctz", 0x60101013, "d,s", Zbb, alu, never, lost, 0, kCommon),
    row(Op::cpop, "cpop", 0x60201013, "d,s", Zbb, alu, never, lost, 0, kCommon),
    row(Op::clzw, "clzw", 0x6000101b, "d,s", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::ctzw, "ctzw", 0x6010101b, "d,s", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::cpopw, "cpopw", 0x6020101b, "d,s", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::min, "min", 0x0a004033, "d,s,t", Zbb, alu, never, choice, 0, kCommon),
    row(Op::minu, "minu", 0x0a005033, "d,s,t", Zbb, alu, never, choice, 0, kCommon),
    row(Op::max, "max", 0x0a006033, "d,s,t", Zbb, alu, never, choice, 0, kCommon),
    row(Op::maxu, "maxu", 0x0a007033, "d,s,t", Zbb, alu, never, choice, 0, kCommon),
    row(Op::sext_b, "sext.b", 0x60401013, "d,s", Zbb, alu, never, sum, 0, kCommon),
    row(Op::sext_h, "sext.h", 0x60501013, "d,s", Zbb, alu, never, sum, 0, kCommon),
    row(Op::zext_h, "zext.h", 0x0800403b, "d,s", Zbb, alu, never, sum, 0, kCommon),
    row(Op::rol, "rol", 0x60001033, "d,s,t", Zbb, alu, never, lost, 0, kCommon),
    row(Op::ror, "ror", 0x60005033, "d,s,t", Zbb, alu, never, lost, 0, kCommon),
    row(Op::rori, "rori", 0x60005013, "d,s,>", Zbb, alu, never, sum, 0, kCommon),
    row(Op::rolw, "rolw", 0x6000103b, "d,s,t", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::rorw, "rorw", 0x6000503b, "d,s,t", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::roriw, "roriw", 0x6000501b, "d,s,<", Zbb, alu, never, lost, 0, kCommon | kWord),
    row(Op::orc_b, "orc.b", 0x28705013, "d,s", Zbb, alu, never, lost, 0, kCommon),
    row(Op::rev8, "rev8", 0x6b805013, "d,s", Zbb, alu, never, sum, 0, kCommon),
    row(Op::bclr, "bclr", 0x48001033, "d,s,t", Zbs, alu, never, first, 0, kCommon),
    row(Op::bext, "bext", 0x48005033, "d,s,t", Zbs, alu, never, lost, 0, kCommon),
    row(Op::binv, "binv", 0x68001033, "d,s,t", Zbs, alu, never, first, 0, kCommon),
    row(Op::bset, "bset", 0x28001033, "d,s,t", Zbs, alu, never, first, 0, kCommon),
    row(Op::bclri, "bclri", 0x48001013, "d,s,>", Zbs, alu, never, sum, 0, kCommon),
    row(Op::bexti, "bexti", 0x48005013, "d,s,>", Zbs, alu, never, lost, 0, kCommon),
    row(Op::binvi, "binvi", 0x68001013, "d,s,>", Zbs, alu, never, sum, 0, kCommon),
    row(Op::bseti, "bseti", 0x28001013, "d,s,>", Zbs, alu, never, sum, 0, kCommon),
    row(Op::czero_eqz, "czero.eqz", 0x0e005033, "d,s,t", Zicond, alu, never, choice, 0, kCommon),
    row(Op::czero_nez, "czero.nez", 0x0e007033, "d,s,t", Zicond, alu, never, choice, 0, kCommon),
  };
  // clang-format on
}();
static_assert(is_indexed_by(kOpcodes, &Opcode::op));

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
