#pragma once

#include <cstring>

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

/// Each byte that is not zero becomes 0xff.
constexpr u64 or_combine_bytes(u64 value) {
  constexpr u64 kLowBits = 0x7f7f'7f7f'7f7f'7f7f;
  return (((((value & kLowBits) + kLowBits) | value) & ~kLowBits) >> 7) * 0xff;
}

/// `size` is 1, 2, 4 or 8. These use that very width: a wider read of what was just written would
/// stall the host CPU.
[[gnu::always_inline]] inline u64 read_word(const u8* bytes, unsigned size) {
  const auto as = [bytes](auto word) -> u64 {
    std::memcpy(&word, bytes, sizeof word);
    return word;
  };
  return size == 8 ? as(u64{}) : size == 4 ? as(u32{}) : size == 1 ? as(u8{}) : as(u16{});
}
[[gnu::always_inline]] inline void write_word(u8* bytes, unsigned size, u64 value) {
  const auto as = [bytes](auto word) { std::memcpy(bytes, &word, sizeof word); };
  if (size == 8) return as(value);
  if (size == 4) return as(static_cast<u32>(value));
  size == 1 ? as(static_cast<u8>(value)) : as(static_cast<u16>(value));
}

}  // namespace pumpsim
