#pragma once

#include <string>
#include <string_view>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

// clang-format off
/// RV64GC, Zba, Zbb, Zbs and Zicond. A compressed instruction decodes to the one that it expands
/// to. Each has a row in opcodes.hpp.
enum class Op : u8 {
  illegal,
  lui, auipc, jal, jalr, beq, bne, blt, bge, bltu, bgeu,
  lb, lh, lw, ld, lbu, lhu, lwu, sb, sh, sw, sd,
  addi, slti, sltiu, xori, ori, andi, slli, srli, srai, addiw, slliw, srliw, sraiw,
  add, sub, sll, slt, sltu, xor_, srl, sra, or_, and_, addw, subw, sllw, srlw, sraw,
  mul, mulh, mulhsu, mulhu, div, divu, rem, remu, mulw, divw, divuw, remw, remuw,
  lr_w, sc_w, amoswap_w, amoadd_w, amoxor_w, amoand_w, amoor_w,
  amomin_w, amomax_w, amominu_w, amomaxu_w,
  lr_d, sc_d, amoswap_d, amoadd_d, amoxor_d, amoand_d, amoor_d,
  amomin_d, amomax_d, amominu_d, amomaxu_d,
  fence, fence_i, ecall, ebreak, mret, wfi, csrrw, csrrs, csrrc, csrrwi, csrrsi, csrrci,
  flw, fsw, fld, fsd,
  fmadd_s, fmsub_s, fnmsub_s, fnmadd_s, fadd_s, fsub_s, fmul_s, fdiv_s, fsqrt_s,
  fsgnj_s, fsgnjn_s, fsgnjx_s, fmin_s, fmax_s, feq_s, flt_s, fle_s, fclass_s,
  fcvt_w_s, fcvt_wu_s, fcvt_l_s, fcvt_lu_s, fcvt_s_w, fcvt_s_wu, fcvt_s_l, fcvt_s_lu,
  fmv_x_w, fmv_w_x, fcvt_s_d,
  fmadd_d, fmsub_d, fnmsub_d, fnmadd_d, fadd_d, fsub_d, fmul_d, fdiv_d, fsqrt_d,
  fsgnj_d, fsgnjn_d, fsgnjx_d, fmin_d, fmax_d, feq_d, flt_d, fle_d, fclass_d,
  fcvt_w_d, fcvt_wu_d, fcvt_l_d, fcvt_lu_d, fcvt_d_w, fcvt_d_wu, fcvt_d_l, fcvt_d_lu,
  fmv_x_d, fmv_d_x, fcvt_d_s,
  add_uw, sh1add, sh2add, sh3add, sh1add_uw, sh2add_uw, sh3add_uw, slli_uw,
  andn, orn, xnor, clz, ctz, cpop, clzw, ctzw, cpopw, min, minu, max, maxu,
  sext_b, sext_h, zext_h, rol, ror, rori, rolw, rorw, roriw, orc_b, rev8,
  bclr, bext, binv, bset, bclri, bexti, binvi, bseti,
  czero_eqz, czero_nez,
};
// clang-format on
inline constexpr unsigned kOpCount = static_cast<unsigned>(Op::czero_nez) + 1;

enum class OpClass : u8 {
  illegal,
  alu,  ///< With lui and auipc.
  multiply,
  divide,
  branch,
  jump,
  load,  ///< With FP loads and lr.
  store,
  atomic,  ///< AMOs and sc.
  fp,
  csr,
  system,  ///< Fences, ecall, ebreak, mret and wfi.
};

struct Instruction {
  u32 bits = 0;  ///< As fetched: the upper half of a compressed instruction is zero.
  i32 imm = 0;   ///< Sign-extended and scaled (lui: already shifted). For a CSR op, the CSR.
  Op op = Op::illegal;
  OpClass op_class = OpClass::illegal;
  u8 length = 2;
  Reg rd = 0, rs1 = 0, rs2 = 0, rs3 = 0;  ///< x0 where the instruction has no such operand.
  u8 access_size = 0;                     ///< Bytes of memory that it touches.
  u8 modifier = 0;  ///< FP rounding mode, a CSR op's 5-bit immediate, or an atomic's aq and rl.

  RegSet reads() const { return reg::bit(rs1) | reg::bit(rs2) | reg::bit(rs3); }
  bool transfers_control() const {
    return op_class == OpClass::branch || op_class == OpClass::jump;
  }
  bool is_csr_or_system() const { return op_class == OpClass::csr || op_class == OpClass::system; }

  /// The register that is copied whole to rd (mv in any spelling, fmv.d), or else x0.
  Reg moved_register() const {
    if (op == Op::addi && imm == 0) return rs1;
    if (op == Op::add && (rs1 == 0 || rs2 == 0)) return rs1 | rs2;
    return op == Op::fsgnj_d && rs1 == rs2 ? rs1 : reg::zero;
  }

  /// For min, max and czero: the register whose value rd gets, given the registers before.
  Reg chosen_register(const RegisterFile& registers) const {
    const u64 a = registers[rs1];
    const u64 b = registers[rs2];
    switch (op) {
      case Op::min: return static_cast<i64>(b) < static_cast<i64>(a) ? rs2 : rs1;
      case Op::max: return static_cast<i64>(b) > static_cast<i64>(a) ? rs2 : rs1;
      case Op::minu: return b < a ? rs2 : rs1;
      case Op::maxu: return b > a ? rs2 : rs1;
      case Op::czero_eqz: return b == 0 ? reg::zero : rs1;
      case Op::czero_nez: return b != 0 ? reg::zero : rs1;
      default: return reg::zero;
    }
  }
};

constexpr bool is_compressed(u32 bits) { return (bits & 3) != 3; }

/// Ignores the upper half of `bits` if the lower half is a compressed instruction.
Instruction decode(u32 bits);

/// The 32-bit encoding of `op`, the registers, `imm` and `modifier`, which must fit.
u32 encode(const Instruction& instruction);

/// The whole instruction, `bits` included, for operands that fit. FP registers are 32 to 63.
Instruction make_instruction(Op op, Reg rd = 0, Reg rs1 = 0, Reg rs2 = 0, i32 imm = 0);

std::string_view mnemonic(Op op);

/// GNU syntax. A branch or jal target is `target_name` if given, and else an absolute address.
std::string disassemble(const Instruction& instruction, u64 pc, std::string_view target_name = {});

/// `srai zero, zero, 7`, which makes the ebreak before it a host call.
inline constexpr u32 kAfterSemihostingBreak = 0x40705013;

}  // namespace pumpsim
