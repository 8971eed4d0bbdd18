#pragma once

#include <algorithm>
#include <array>
#include <deque>
#include <memory>
#include <optional>
#include <string_view>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim::proof {

using StateId = u32;
inline constexpr StateId kNoState = ~StateId{0};

/// Numbers states in the order in which they are added. It keeps and compares all of their bytes,
/// so no two are ever taken for one. Any number of threads may read while none adds.
class StateTable {
 public:
  StateId size() const { return keys_.size(); }
  std::string_view operator[](StateId id) const {
    const char* key = keys_[id];
    return {key + 2, static_cast<size_t>(static_cast<u8>(key[0]) | static_cast<u8>(key[1]) << 8)};
  }

  StateId find(std::string_view key) const { return id_in(slots_[place_of(key, hash_of(key))]); }
  /// Returns the number that it has, or gets.
  StateId add(std::string_view key);

  /// With the room that it needs to grow once more.
  u64 bytes() const;

 private:
  static u32 hash_of(std::string_view key) { return std::hash<std::string_view>()(key) >> 32; }
  static StateId id_in(u64 slot) { return static_cast<u32>(slot) - 1; }
  size_t place_of(std::string_view key, u32 hash) const {
    size_t place = hash & (slots_.size() - 1);
    while (slots_[place] != 0 &&
           (slots_[place] >> 32 != hash || (*this)[id_in(slots_[place])] != key))
      place = (place + 1) & (slots_.size() - 1);
    return place;
  }
  void grow();

  static constexpr size_t kPageBytes = 1 << 16;
  using Page = std::array<char, kPageBytes>;

  std::vector<u64> slots_ = std::vector<u64>(1 << 8);  ///< A hash, and one more than an id.
  std::deque<const char*> keys_;                       ///< Each after its length.
  std::vector<std::unique_ptr<Page>> pages_;
  size_t used_in_page_ = kPageBytes;
};

}  // namespace pumpsim::proof
