#pragma once

#include "pumpsim/testbench/random/test_program.hpp"

/// Shorthands for the lines that the generator writes.
namespace pumpsim::line {

/// With room to reach any byte of the granule there.
inline bool fits_offset(i64 offset) { return offset >= -2048 && offset < 2040; }

inline Line immediate(Op op, Reg rd, Reg rs1, i64 imm) {
  return {{.imm = static_cast<i32>(imm), .op = op, .rd = rd, .rs1 = rs1}};
}
inline Line registers(Op op, Reg rd, Reg rs1, Reg rs2 = 0, Reg rs3 = 0) {
  return {{.op = op, .rd = rd, .rs1 = rs1, .rs2 = rs2, .rs3 = rs3}};
}
inline Line add(Reg rd, Reg rs1, i64 imm) { return immediate(Op::addi, rd, rs1, imm); }
inline Line constant(Reg rd, i64 value) { return add(rd, reg::zero, value); }

inline Line move(Reg rd, Reg rs) {
  if (rs < reg::f0) return rd < reg::f0 ? add(rd, rs, 0) : registers(Op::fmv_d_x, rd, rs);
  return rd < reg::f0 ? registers(Op::fmv_x_d, rd, rs) : registers(Op::fsgnj_d, rd, rs, rs);
}

/// For 1, 2, 4 or 8 bytes.
inline unsigned width_index(unsigned size) { return std::countr_zero(size | 8); }

/// An FP register is loaded and stored as 4 or 8 bytes.
inline Line load(Reg rd, Reg base, i64 offset, unsigned size = 8, bool is_unsigned = false) {
  constexpr std::array kSigned = {Op::lb, Op::lh, Op::lw, Op::ld};
  constexpr std::array kUnsigned = {Op::lbu, Op::lhu, Op::lwu, Op::ld};
  const Op integer = (is_unsigned ? kUnsigned : kSigned)[width_index(size)];
  return immediate(rd < reg::f0 ? integer : size == 8 ? Op::fld : Op::flw, rd, base, offset);
}

inline Line store(Reg value, Reg base, i64 offset, unsigned size = 8) {
  const Op integer = std::array{Op::sb, Op::sh, Op::sw, Op::sd}[width_index(size)];
  const Op op = value < reg::f0 ? integer : size == 8 ? Op::fsd : Op::fsw;
  return {{.imm = static_cast<i32>(offset), .op = op, .rs1 = base, .rs2 = value}};
}

inline Line commented(Line line, std::string_view comment) {
  line.comment = comment;
  return line;
}

inline Line output(Reg value) { return commented(store(value, reg::gp, layout::kOut), "output"); }

inline Line referring(Line line, u64 target,
                      Line::Reference reference = Line::Reference::relative) {
  line.reference = reference;
  line.target = target;
  return line;
}

inline Line branch(Op op, Reg rs1, Reg rs2, u64 target) {
  return referring(registers(op, 0, rs1, rs2), target);
}
inline Line jump(Reg link, u64 target) { return referring(registers(Op::jal, link, 0), target); }
/// `base` holds the upper part of the target.
inline Line jump_via(Reg link, Reg base, u64 target) {
  return referring(registers(Op::jalr, link, base), target, Line::Reference::low);
}
inline Line address_high(Reg rd, u64 target) {
  return referring(registers(Op::lui, rd, 0), target, Line::Reference::high);
}

inline Line labelled(Line line, Operation operation) {
  line.label.push_back(std::move(operation));
  return line;
}

inline Line save(Reg value, Reg base, i64 offset, unsigned size = 8) {
  return labelled(store(value, base, offset, size), {Operation::Kind::save});
}

inline Line resize(i64 bytes, bool is_public = false) {
  return labelled(add(reg::sp, reg::sp, bytes), {Operation::Kind::resize, is_public});
}

inline Line return_via(Reg link, i64 offset = 0, Reg rd = reg::zero) {
  return labelled(immediate(Op::jalr, rd, link, offset), {Operation::Kind::return_});
}

}  // namespace pumpsim::line
