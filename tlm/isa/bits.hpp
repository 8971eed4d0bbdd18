#pragma once

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

using u128 = __uint128_t;
using i128 = __int128_t;

/// Bits `high` down to `low` of `word`, as the ISA manual writes them.
constexpr u32 bit_field(u32 word, unsigned high, unsigned low) {
  return (word >> low) & (~u32{0} >> (31 - high + low));
}

/// `width` is 1 to 64 bits.
constexpr i64 sign_extend(u64 value, unsigned width) {
  return static_cast<i64>(value << (64 - width)) >> (64 - width);
}

/// `size` is 1 to 8.
constexpr u64 low_bytes(u64 value, unsigned size) { return value & (~u64{0} >> (64 - 8 * size)); }

}  // namespace pumpsim
