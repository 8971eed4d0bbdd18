#pragma once

#include <optional>
#include <utility>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// Which lines a set-associative, write-back, write-allocate LRU cache holds. It keeps no data.
class Cache {
 public:
  struct Outcome {
    bool hit = false;
    std::optional<u64> written_back;  ///< The address of a dirty line that made room.
  };

  /// The line size and the number of sets are powers of two, and a line has at least 8 bytes.
  Cache(u64 bytes, u32 ways, u32 line_bytes);
  /// With fewer sets, so that the same bits also hold `tag_bits` for each granule.
  Cache(u64 bytes, u32 ways, u32 line_bytes, u32 tag_bits);

  Outcome access(u64 address, bool write);

  /// The common case of access(): false, with no change, unless the line is the most
  /// recent one of its set.
  bool hits_most_recent(u64 address, bool write) {
    u64& entry = entries_[first_way(address)];
    if ((entry | kDirty) != (entry_for(address) | kDirty)) return false;
    entry |= write ? kDirty : 0;
    return true;
  }

  struct Line {
    u64 address;
    bool dirty;
  };
  /// The most recent line in the set that `address` belongs to.
  std::optional<Line> most_recent(u64 address) const {
    const u64 entry = entries_[first_way(address)];
    if (entry == 0) return {};
    return Line{entry & ~(kValid | kDirty), (entry & kDirty) != 0};
  }

  /// Takes time in proportion to what was used, not to the size.
  void clear();

 private:
  /// An entry is a line's address with these in its low bits.
  static constexpr u64 kValid = 1, kDirty = 2;

  u64 first_way(u64 address) const {
    const u64 line = address >> line_shift_;
    if (uneven_sets_ != 0) [[unlikely]]
      return line % uneven_sets_ * ways_;
    return (line & set_mask_) * ways_;
  }
  u64 entry_for(u64 address) const { return (address & line_mask_) | kValid; }

  u32 ways_;
  u32 line_shift_;
  u64 line_mask_;
  u64 set_mask_;
  u64 uneven_sets_ = 0;       ///< How many there are, if tags have taken some.
  std::vector<u64> entries_;  ///< Each set runs from the most to the least recent.
  std::vector<u64> used_sets_;
};

inline Cache::Outcome Cache::access(u64 address, bool write) {
  u64* set = &entries_[first_way(address)];
  if (set[0] == 0) used_sets_.push_back(first_way(address));
  // The line goes in at the front, and the others move back until its old place is filled.
  const u64 wanted = entry_for(address);
  u64 displaced = wanted | (write ? kDirty : 0);
  for (u32 way = 0; way < ways_ && displaced != 0; ++way) {
    std::swap(displaced, set[way]);
    if ((displaced & ~kDirty) == wanted) {
      set[0] |= displaced;
      return {true, std::nullopt};
    }
  }
  if ((displaced & kDirty) == 0) return {};
  return {false, displaced & ~(kValid | kDirty)};
}

}  // namespace pumpsim
