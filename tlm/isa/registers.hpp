#pragma once

#include <array>
#include <bit>
#include <optional>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// x0 to x31 are 0 to 31; f0 to f31 are 32 to 63.
using Reg = u8;
inline constexpr unsigned kRegisterCount = 64;
using RegisterFile = std::array<u64, kRegisterCount>;

/// Bit n stands for register n.
using RegSet = u64;

namespace reg {

inline constexpr Reg zero = 0, ra = 1, sp = 2, gp = 3, tp = 4, t0 = 5, t1 = 6, t2 = 7, s0 = 8,
                     s1 = 9, a0 = 10, a1 = 11, a2 = 12, a7 = 17, s2 = 18, f0 = 32, fa0 = 42;

constexpr RegSet bit(Reg r) { return RegSet{1} << r; }

/// The calling convention.
inline constexpr RegSet kArguments = 0x0003fc00'0003fc00;
inline constexpr RegSet kResults = 0x00000c00'00000c00;
inline constexpr RegSet kCalleeSaved = 0x0ffc0300'0ffc0300;
inline constexpr RegSet kFloat = 0xffffffff'00000000;
/// Public in every view.
inline constexpr RegSet kPublic = bit(zero) | bit(ra) | bit(sp) | bit(gp) | bit(tp);
/// These keep their start tag whatever is written to them, and never have provenance.
inline constexpr RegSet kFixed = kPublic & ~bit(ra);

template <class Visit>
constexpr void for_each(RegSet set, Visit&& visit) {
  for (; set != 0; set &= set - 1) visit(static_cast<Reg>(std::countr_zero(set)));
}

/// The ABI name, such as "a0" or "fs1".
std::string_view name(Reg r);
/// From an ABI name, "fp", "xN" or "fN".
std::optional<Reg> parse(std::string_view text);

}  // namespace reg
}  // namespace pumpsim
