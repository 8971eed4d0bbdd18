#pragma once

#include <span>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A 64-bit address space that reads as zero until written. A copy is an independent fork.
class SparseMemory {
 public:
  static constexpr u64 kPageBytes = 4096;

  /// `size` is 1 to 8 bytes, at any alignment.
  u64 load(u64 address, unsigned size) const;
  void store(u64 address, unsigned size, u64 value);

  void read(u64 address, std::span<u8> bytes) const;
  void write(u64 address, std::span<const u8> bytes);

  /// Back to all zeros. Cheap enough to call between random tests.
  void clear();
  u64 bytes_in_use() const;
};

}  // namespace pumpsim
