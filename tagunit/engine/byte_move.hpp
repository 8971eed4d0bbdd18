#pragma once

#include <optional>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// What an instruction does that only truncates, extends or shifts whole bytes of rs1. Compilers
/// put those between the load and the store of a copy.
struct ByteMove {
  u8 kept = 0;  ///< Bit n is set if byte n of the result is a byte of rs1.
  int up = 0;   ///< By how many places they have moved.
};

inline std::optional<ByteMove> byte_move_of(const Instruction& instruction) {
  const int places = instruction.imm / 8;
  const auto only_if = [](bool holds, unsigned kept, int up = 0) {
    return holds ? std::optional(ByteMove{static_cast<u8>(kept), up}) : std::nullopt;
  };
  const bool by_bytes = instruction.imm % 8 == 0;
  switch (instruction.op) {
    case Op::andi: return only_if(instruction.imm == 0xff, 0x01);
    case Op::sext_b: return ByteMove{0x01};
    case Op::sext_h:
    case Op::zext_h: return ByteMove{0x03};
    case Op::addiw: return only_if(instruction.imm == 0, 0x0f);
    case Op::add_uw: return only_if(instruction.rs2 == reg::zero, 0x0f);
    case Op::slli: return only_if(by_bytes, 0xffU << places, places);
    case Op::slliw: return only_if(by_bytes, 0x0fU << places & 0x0f, places);
    case Op::srli:
    case Op::srai: return only_if(by_bytes, 0xffU >> places, -places);
    case Op::srliw:
    case Op::sraiw: return only_if(by_bytes, 0x0fU >> places, -places);
    default: return {};
  }
}

}  // namespace pumpsim
