#pragma once

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// In the encoding of `frm`.
enum class Rounding : u8 { nearest_even, toward_zero, down, up, nearest_away };
/// In an instruction's rounding-mode field: use `frm`.
inline constexpr u8 kDynamicRounding = 7;

/// The bits of `fflags`.
namespace fp_flag {
inline constexpr u8 inexact = 1, underflow = 2, overflow = 4, divide_by_zero = 8, invalid = 16;
}

/// The upper half of an FP register that holds a single.
inline constexpr u64 kNanBox = 0xffffffff'00000000;

struct FpResult {
  u64 value = 0;
  u8 flags = 0;

  bool operator==(const FpResult&) const = default;
};

/// Carries out an instruction of OpClass::fp on the values of rs1, rs2 and rs3, bit for bit as the
/// specification has it, and without the host's FPU state. `rounding` is 0 to 4.
FpResult fp_execute(const Instruction& instruction, u64 a, u64 b, u64 c, u8 rounding);

}  // namespace pumpsim
