#pragma once

#include <vector>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// The pc is an element too, numbered after the registers.
inline constexpr u64 kPcElement = kRegisterCount;

/// A register, or some bytes of one granule.
struct Elements {
  u64 where = 0;  ///< The register's number or the granule's address.
  u8 bytes = 0;   ///< Bit n for byte n; none for a register.

  bool is_register() const { return bytes == 0; }
  std::string_view register_name() const { return where == kPcElement ? "pc" : reg::name(where); }
  bool overlaps(const Elements& other) const {
    return where == other.where &&
           (is_register() ? other.is_register() : (bytes & other.bytes) != 0);
  }
  bool operator==(const Elements&) const = default;
};

struct Payload {
  Elements elements;
  u64 value = 0;  ///< Of the whole register or granule; only the named bytes count.
};

/// How a variant state differs from the state that it varies.
using Variant = std::vector<Payload>;

/// Calls `visit` with the part of each granule that `size` bytes at `address` cover.
template <class Visit>
void for_each_granule(u64 address, u64 size, Visit&& visit) {
  while (size != 0) {
    const u64 offset = address % kGranule;
    const u64 count = std::min(size, kGranule - offset);
    visit(Elements{granule_floor(address), static_cast<u8>(((1U << count) - 1) << offset)});
    address += count;
    size -= count;
  }
}

}  // namespace pumpsim
