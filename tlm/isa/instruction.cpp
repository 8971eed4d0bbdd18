#include "pumpsim/tlm/isa/instruction.hpp"

#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/compressed.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

constexpr auto kFixedBits = [] {
  std::array<u32, kOpCount> masks{};
  std::ranges::transform(kOpcodes, masks.begin(), fixed_bits);
  return masks;
}();

constexpr u32 kBucketBits = 0x707f;
constexpr unsigned bucket_of(u32 bits) {
  return bit_field(bits, 14, 12) << 5 | bit_field(bits, 6, 2);
}

/// For each major opcode and funct3, the operations that it may be; Op::illegal ends a list.
constexpr auto kCandidates = [] {
  std::array<std::array<Op, 48>, 256> buckets{};
  std::array<unsigned, 256> sizes{};
  for (const Opcode& opcode : kOpcodes) {
    if (opcode.op == Op::illegal) continue;
    const u32 fixed = fixed_bits(opcode) & kBucketBits;
    for (u32 funct3 = 0; funct3 < 8; ++funct3) {
      const u32 bits = (opcode.match & 0x7f) | funct3 << 12;
      if (((bits ^ opcode.match) & fixed) != 0) continue;
      buckets[bucket_of(bits)][sizes[bucket_of(bits)]++] = opcode.op;
    }
  }
  return buckets;
}();

Op find_operation(u32 bits) {
  for (const Op op : kCandidates[bucket_of(bits)]) {
    if (op == Op::illegal) break;
    if ((bits & kFixedBits[static_cast<unsigned>(op)]) == opcode_of(op).match) return op;
  }
  return Op::illegal;
}

/// A register or a modifier. An operation that lacks it has a mask of 0.
struct OperandField {
  u8 shift = 0, mask = 0, base = 0;

  u8 from(u32 bits) const { return base + (bits >> shift & mask); }
  u32 holding(u8 value) const { return static_cast<u32>(value & mask) << shift; }
};

/// Where an operation has its operands. Code that is decoded only once, as a random test's is,
/// would mispredict a branch on each letter of Opcode::operands.
struct OperandLayout {
  enum Immediate : u8 { none, signed_field, unsigned_field, store, branch, jump, upper };

  OperandField rd, rs1, rs2, rs3, modifier;
  Immediate immediate = none;
  u16 field_mask = 0xfff;  ///< Of an immediate that starts at bit 20.
  bool rounds = false;
};

constexpr OperandLayout layout_of(const Opcode& opcode) {
  using enum OperandLayout::Immediate;
  OperandLayout layout;
  for (const char letter : opcode.operands) {
    switch (letter) {
      case 'd': layout.rd = {7, 31}; break;
      case 's': layout.rs1 = {15, 31}; break;
      case 't': layout.rs2 = {20, 31}; break;
      case 'D': layout.rd = {7, 31, reg::f0}; break;
      case 'S': layout.rs1 = {15, 31, reg::f0}; break;
      case 'T': layout.rs2 = {20, 31, reg::f0}; break;
      case 'R': layout.rs3 = {27, 31, reg::f0}; break;
      case 'i': layout.immediate = signed_field; break;
      case 'o': layout.immediate = store; break;
      case 'b': layout.immediate = branch; break;
      case 'j': layout.immediate = jump; break;
      case 'u': layout.immediate = upper; break;
      case '>':
      case '<': layout.field_mask = letter == '>' ? 63 : 31; [[fallthrough]];
      case 'c':
      case 'F': layout.immediate = unsigned_field; break;
      case 'z': layout.modifier = {15, 31}; break;
      case 'A': layout.modifier = {25, 3}; break;
      case 'm':
      case 'M':
        layout.modifier = {12, 7};
        layout.rounds = true;
        break;
      default: break;
    }
  }
  return layout;
}

constexpr auto kOperandLayouts = [] {
  std::array<OperandLayout, kOpCount> layouts{};
  std::ranges::transform(kOpcodes, layouts.begin(), layout_of);
  return layouts;
}();

Instruction decode_word(u32 bits) {
  const auto at = [bits](unsigned high, unsigned low, unsigned to = 0) {
    return bit_field(bits, high, low) << to;
  };
  const Op op = find_operation(bits);
  const OperandLayout& layout = kOperandLayouts[static_cast<unsigned>(op)];
  const u8 modifier = layout.modifier.from(bits);
  if (layout.rounds && (modifier == 5 || modifier == 6)) return {};  // reserved rounding modes
  // By OperandLayout::Immediate.
  const std::array<i64, 7> immediates = {
      0,
      sign_extend(at(31, 20), 12),
      static_cast<i64>(at(31, 20) & layout.field_mask),
      sign_extend(at(31, 25, 5) | at(11, 7), 12),
      sign_extend(at(31, 31, 12) | at(30, 25, 5) | at(11, 8, 1) | at(7, 7, 11), 13),
      sign_extend(at(31, 31, 20) | at(30, 21, 1) | at(20, 20, 11) | at(19, 12, 12), 21),
      static_cast<i64>(at(31, 12, 12))};
  return {.imm = static_cast<i32>(immediates[layout.immediate]),
          .op = op,
          .rd = layout.rd.from(bits),
          .rs1 = layout.rs1.from(bits),
          .rs2 = layout.rs2.from(bits),
          .rs3 = layout.rs3.from(bits),
          .modifier = modifier};
}

}  // namespace

Instruction decode(u32 bits) {
  const bool compressed = is_compressed(bits);
  Instruction out = compressed ? expand_compressed(bits) : decode_word(bits);
  out.bits = compressed ? bits & 0xffff : bits;
  out.length = compressed ? 2 : 4;
  out.op_class = opcode_of(out.op).op_class;
  out.access_size = opcode_of(out.op).access_size;
  return out;
}

u32 encode(const Instruction& instruction) {
  const auto imm = [&](unsigned high, unsigned low, unsigned to) {
    return bit_field(instruction.imm, high, low) << to;
  };
  const OperandLayout& layout = kOperandLayouts[static_cast<unsigned>(instruction.op)];
  const u64 field = (imm(11, 0, 0) & layout.field_mask) << 20;
  // By OperandLayout::Immediate.
  const std::array<u64, 7> immediates = {
      0,
      field,
      field,
      imm(11, 5, 25) | imm(4, 0, 7),
      imm(12, 12, 31) | imm(10, 5, 25) | imm(4, 1, 8) | imm(11, 11, 7),
      imm(20, 20, 31) | imm(10, 1, 21) | imm(11, 11, 20) | imm(19, 12, 12),
      imm(31, 12, 12)};
  return opcode_of(instruction.op).match | immediates[layout.immediate] |
         layout.rd.holding(instruction.rd) | layout.rs1.holding(instruction.rs1) |
         layout.rs2.holding(instruction.rs2) | layout.rs3.holding(instruction.rs3) |
         layout.modifier.holding(instruction.modifier);
}

Instruction make_instruction(Op op, Reg rd, Reg rs1, Reg rs2, i32 imm) {
  return decode(encode({.imm = imm, .op = op, .rd = rd, .rs1 = rs1, .rs2 = rs2}));
}

std::string_view mnemonic(Op op) { return opcode_of(op).mnemonic; }

}  // namespace pumpsim
