#include "pumpsim/monitor/flow/taint.hpp"

#include <bit>

#include "pumpsim/monitor/properties/variant.hpp"

namespace pumpsim {
namespace {

constexpr u8 kAllBytes = 0xff;

u8 with_carries(u8 bytes) { return bytes | -bytes; }

u8 sign_extended_word(u8 bytes) { return (bytes & 0x08) != 0 ? bytes | 0xf0 : bytes & 0x0f; }

u8 reversed_bytes(u8 bytes) {
  u8 result = 0;
  for (unsigned i = 0; i < 8; ++i) result |= (bytes >> i & 1) << (7 - i);
  return result;
}

/// The bytes in which some variant may have a bit set.
u8 maybe_nonzero(VariedOperand operand) { return operand.bytes | nonzero_bytes(operand.value); }

}  // namespace

// Compilers spill with sw and reload with ld, so the upper half of a register is often junk that
// no later instruction depends on. This is exact enough for that, and otherwise errs towards "all".
u8 dependent_bytes(const Instruction& instruction, u8 bytes) {
  const unsigned shift = instruction.imm & 63;
  const unsigned partly = (shift + 7) / 8;
  switch (instruction.op) {
    case Op::andi:
      return instruction.imm < 0 ? bytes : bytes & (instruction.imm < 256 ? 0x01 : 0x03);
    case Op::and_:
    case Op::or_:
    case Op::xor_:
    case Op::ori:
    case Op::xori:
    case Op::andn:
    case Op::orn:
    case Op::xnor:
    case Op::bclri:
    case Op::binvi:
    case Op::bseti:
    case Op::orc_b: return bytes;
    case Op::add:
    case Op::addi:
    case Op::sub:
    case Op::add_uw:
    case Op::sh1add:
    case Op::sh2add:
    case Op::sh3add:
    case Op::sh1add_uw:
    case Op::sh2add_uw:
    case Op::sh3add_uw:
    case Op::mul: return with_carries(bytes);
    case Op::addw:
    case Op::addiw:
    case Op::subw:
    case Op::mulw:
    case Op::slliw: return sign_extended_word(with_carries(bytes));
    case Op::slli: return bytes << shift / 8 | bytes << partly;
    case Op::srli: return bytes >> shift / 8 | bytes >> partly;
    case Op::slli_uw: return (bytes & 0x0f) << shift / 8 | (bytes & 0x0f) << partly;
    case Op::rori: return std::rotr(bytes, shift / 8) | std::rotr(bytes, partly);
    case Op::rev8: return reversed_bytes(bytes);
    case Op::zext_h: return bytes & 0x03;
    case Op::sext_b: return with_carries(bytes & 0x01);
    case Op::sext_h: return (bytes & 0x01) | with_carries(bytes & 0x02);
    case Op::bexti: return bytes >> shift / 8 & 1;
    case Op::clzw:
    case Op::ctzw:
    case Op::cpopw:
    case Op::rolw:
    case Op::rorw:
    case Op::roriw:
    case Op::srliw:
    case Op::sraiw:
    case Op::sllw:
    case Op::srlw:
    case Op::sraw:
    case Op::divw:
    case Op::divuw:
    case Op::remw:
    case Op::remuw: return (bytes & 0x0f) != 0 ? kAllBytes : 0;
    default: return bytes != 0 ? kAllBytes : 0;
  }
}

u8 unmasked_bytes(const Instruction& instruction, VariedOperand first, VariedOperand second) {
  switch (instruction.op) {
    case Op::and_: return maybe_nonzero(first) & maybe_nonzero(second);
    case Op::andn: return maybe_nonzero(first) & maybe_nonzero({~second.value, second.bytes});
    case Op::add_uw:
      if (instruction.rs2 == reg::zero) return first.bytes & 0x0f;
      [[fallthrough]];
    case Op::sh1add_uw:
    case Op::sh2add_uw:
    case Op::sh3add_uw: return with_carries((first.bytes & 0x0f) | second.bytes);
    case Op::bclr:
    case Op::binv:
    case Op::bset: return (second.bytes & 1) != 0 ? kAllBytes : first.bytes;
    case Op::bext: return (second.bytes & 1) | (first.bytes >> second.value % 64 / 8 & 1);
    case Op::czero_eqz:
    case Op::czero_nez:
      if (second.bytes != 0) return maybe_nonzero(first);
      return (second.value == 0) == (instruction.op == Op::czero_eqz) ? 0 : first.bytes;
    default: return kAllBytes;
  }
}

}  // namespace pumpsim
