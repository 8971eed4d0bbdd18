#include "pumpsim/tlm/isa/compressed.hpp"

#include "pumpsim/tlm/isa/bits.hpp"

namespace pumpsim {
namespace {

/// The fields of a 16-bit encoding.
struct Parcel {
  u32 bits;

  /// Bits `high` to `low`, moved to start at bit `to`.
  u32 at(unsigned high, unsigned low, unsigned to = 0) const {
    return bit_field(bits, high, low) << to;
  }
  u32 funct3() const { return at(15, 13); }
  Reg rd() const { return at(11, 7); }
  Reg rs2() const { return at(6, 2); }
  Reg short_rs1() const { return 8 + at(9, 7); }
  Reg short_rs2() const { return 8 + at(4, 2); }
  u32 shift() const { return at(12, 12, 5) | at(6, 2); }
  i64 immediate() const { return sign_extend(shift(), 6); }
};

Instruction expanded(Op op, Reg rd, Reg rs1, Reg rs2, i64 imm = 0) {
  return {.imm = static_cast<i32>(imm), .op = op, .rd = rd, .rs1 = rs1, .rs2 = rs2};
}

Instruction unless_reserved(bool reserved, const Instruction& instruction) {
  return reserved ? Instruction{} : instruction;
}

Instruction expand_quadrant0(Parcel c) {
  const Reg base = c.short_rs1();
  const Reg data = c.short_rs2();
  const u32 word_offset = c.at(12, 10, 3) | c.at(6, 6, 2) | c.at(5, 5, 6);
  const u32 double_offset = c.at(12, 10, 3) | c.at(6, 5, 6);
  switch (c.funct3()) {
    case 0: {
      const u32 imm = c.at(12, 11, 4) | c.at(10, 7, 6) | c.at(6, 6, 2) | c.at(5, 5, 3);
      return unless_reserved(imm == 0, expanded(Op::addi, data, reg::sp, 0, imm));
    }
    case 1: return expanded(Op::fld, reg::f0 + data, base, 0, double_offset);
    case 2: return expanded(Op::lw, data, base, 0, word_offset);
    case 3: return expanded(Op::ld, data, base, 0, double_offset);
    case 5: return expanded(Op::fsd, 0, base, reg::f0 + data, double_offset);
    case 6: return expanded(Op::sw, 0, base, data, word_offset);
    case 7: return expanded(Op::sd, 0, base, data, double_offset);
    default: return {};
  }
}

Instruction expand_arithmetic(Parcel c) {
  constexpr std::array kOps = {Op::sub,  Op::xor_, Op::or_,     Op::and_,
                               Op::subw, Op::addw, Op::illegal, Op::illegal};
  const Reg rd = c.short_rs1();
  switch (c.at(11, 10)) {
    case 0: return expanded(Op::srli, rd, rd, 0, c.shift());
    case 1: return expanded(Op::srai, rd, rd, 0, c.shift());
    case 2: return expanded(Op::andi, rd, rd, 0, c.immediate());
    default: {
      const Op op = kOps[c.at(12, 12, 2) | c.at(6, 5)];
      return unless_reserved(op == Op::illegal, expanded(op, rd, rd, c.short_rs2()));
    }
  }
}

Instruction expand_quadrant1(Parcel c) {
  const Reg rd = c.rd();
  switch (c.funct3()) {
    case 0: return expanded(Op::addi, rd, rd, 0, c.immediate());
    case 1: return unless_reserved(rd == 0, expanded(Op::addiw, rd, rd, 0, c.immediate()));
    case 2: return expanded(Op::addi, rd, 0, 0, c.immediate());
    case 3: {
      if (c.immediate() == 0) return {};
      if (rd != reg::sp) return expanded(Op::lui, rd, 0, 0, c.immediate() * 4096);
      const u32 imm =
          c.at(12, 12, 9) | c.at(6, 6, 4) | c.at(5, 5, 6) | c.at(4, 3, 7) | c.at(2, 2, 5);
      return expanded(Op::addi, rd, rd, 0, sign_extend(imm, 10));
    }
    case 4: return expand_arithmetic(c);
    case 5: {
      const u32 offset = c.at(12, 12, 11) | c.at(11, 11, 4) | c.at(10, 9, 8) | c.at(8, 8, 10) |
                         c.at(7, 7, 6) | c.at(6, 6, 7) | c.at(5, 3, 1) | c.at(2, 2, 5);
      return expanded(Op::jal, 0, 0, 0, sign_extend(offset, 12));
    }
    default: {
      const u32 offset =
          c.at(12, 12, 8) | c.at(11, 10, 3) | c.at(6, 5, 6) | c.at(4, 3, 1) | c.at(2, 2, 5);
      return expanded(c.funct3() == 6 ? Op::beq : Op::bne, 0, c.short_rs1(), 0,
                      sign_extend(offset, 9));
    }
  }
}

Instruction expand_jump_or_add(Parcel c) {
  const bool links_or_adds = c.at(12, 12) != 0;
  if (c.rs2() != 0) return expanded(Op::add, c.rd(), links_or_adds ? c.rd() : 0, c.rs2());
  if (c.rd() != 0) return expanded(Op::jalr, links_or_adds ? reg::ra : 0, c.rd(), 0);
  return unless_reserved(!links_or_adds, expanded(Op::ebreak, 0, 0, 0));
}

Instruction expand_quadrant2(Parcel c) {
  const Reg rd = c.rd();
  const u32 load_word = c.at(12, 12, 5) | c.at(6, 4, 2) | c.at(3, 2, 6);
  const u32 load_double = c.at(12, 12, 5) | c.at(6, 5, 3) | c.at(4, 2, 6);
  const u32 store_word = c.at(12, 9, 2) | c.at(8, 7, 6);
  const u32 store_double = c.at(12, 10, 3) | c.at(9, 7, 6);
  switch (c.funct3()) {
    case 0: return expanded(Op::slli, rd, rd, 0, c.shift());
    case 1: return expanded(Op::fld, reg::f0 + rd, reg::sp, 0, load_double);
    case 2: return unless_reserved(rd == 0, expanded(Op::lw, rd, reg::sp, 0, load_word));
    case 3: return unless_reserved(rd == 0, expanded(Op::ld, rd, reg::sp, 0, load_double));
    case 4: return expand_jump_or_add(c);
    case 5: return expanded(Op::fsd, 0, reg::sp, reg::f0 + c.rs2(), store_double);
    case 6: return expanded(Op::sw, 0, reg::sp, c.rs2(), store_word);
    default: return expanded(Op::sd, 0, reg::sp, c.rs2(), store_double);
  }
}

}  // namespace

Instruction expand_compressed(u16 bits) {
  switch (bits & 3) {
    case 0: return expand_quadrant0({bits});
    case 1: return expand_quadrant1({bits});
    default: return expand_quadrant2({bits});
  }
}

}  // namespace pumpsim
