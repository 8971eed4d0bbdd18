#pragma once

#include <algorithm>
#include <cstdint>

namespace pumpsim {

using u8 = std::uint8_t;
using u16 = std::uint16_t;
using u32 = std::uint32_t;
using u64 = std::uint64_t;
using i32 = std::int32_t;
using i64 = std::int64_t;

/// The addresses from `begin` up to, but not including, `end`.
struct Range {
  u64 begin = 0;
  u64 end = 0;

  bool empty() const { return end <= begin; }
  u64 size() const { return empty() ? 0 : end - begin; }
  bool contains(u64 address) const { return address >= begin && address < end; }
  Range operator&(Range other) const {
    return {std::max(begin, other.begin), std::min(end, other.end)};
  }
  bool operator==(const Range&) const = default;
};

/// One memory tag covers this many bytes.
inline constexpr u64 kGranule = 8;
constexpr u64 granule_floor(u64 address) { return address & ~(kGranule - 1); }
constexpr u64 granule_ceil(u64 address) { return granule_floor(address + kGranule - 1); }

}  // namespace pumpsim
