#pragma once

#include <bit>

#include "pumpsim/tagunit/lean/formats.hpp"
#include "pumpsim/tagunit/timing/protected_memory.hpp"

/// A line of tags in memory. Its two words have a byte for each granule, and lie in two planes. The
/// first has the state and the colour's low 3 bits, which is all of a colourless tag. So a line
/// with no colour, as in a large array, needs no second word, and what lies there means nothing.
namespace pumpsim::lean {

using TagLine = std::array<u16, kTagsInLine>;
using TagWords = std::array<u64, kWordsInLine>;

/// Far enough apart for any stack, and not by a multiple of a cache's size.
inline constexpr u64 kPlaneBytes = (u64{1} << 32) + 0x5400;
constexpr u64 plane_address(u64 line, unsigned word) {
  return protected_memory::kStackTags + word * kPlaneBytes + line * 8;
}

constexpr bool needs_second_word(u64 first) { return (first & 0xf8f8f8f8'f8f8f8f8) != 0; }

/// A word with `value` in each of its four tags.
constexpr u64 in_each_tag(u16 value) { return u64{value} * 0x0001'0001'0001'0001; }

/// From the low byte of each tag in a word to four bytes side by side, and back.
constexpr u64 gather_bytes(u64 tags) {
  tags &= in_each_tag(0xff);
  tags = (tags | tags >> 8) & 0x0000ffff'0000ffff;
  return static_cast<u32>(tags | tags >> 16);
}
constexpr u64 spread_bytes(u32 bytes) {
  const u64 pairs = (bytes | u64{bytes} << 16) & 0x0000ffff'0000ffff;
  return (pairs | pairs << 8) & in_each_tag(0xff);
}

// These two take four tags at a time.
constexpr TagWords split_line(const TagLine& tags) {
  TagWords words{};
  for (unsigned half = 0; half < 2; ++half) {
    const u64 four = std::bit_cast<TagWords>(tags)[half];
    words[0] |= gather_bytes((four >> 8 & in_each_tag(0xf8)) | (four & in_each_tag(7)))
                << 32 * half;
    words[1] |= gather_bytes(four >> 3) << 32 * half;
  }
  return words;
}

constexpr TagLine join_line(const TagWords& words) {
  const u64 second = needs_second_word(words[0]) ? words[1] : 0;
  TagWords fours{};
  for (unsigned half = 0; half < 2; ++half) {
    const u64 low = spread_bytes(words[0] >> 32 * half), high = spread_bytes(second >> 32 * half);
    fours[half] = (low & in_each_tag(0xf8)) << 8 | high << 3 | (low & in_each_tag(7));
  }
  return std::bit_cast<TagLine>(fours);
}

}  // namespace pumpsim::lean
