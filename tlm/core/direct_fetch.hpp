#pragma once

#include <array>
#include <cstring>
#include <optional>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The code that the memory lets a core read without a transaction, in small aligned blocks. The
/// pointers lead to the memory's own bytes, so what is read is always coherent with stores.
class DirectFetch {
 public:
  bool covers(u64 address) const { return block_at(address).number == address / kBlockBytes; }

  /// The four bytes at `pc`, if they are covered.
  std::optional<u32> read(u64 pc) const {
    // Looking for the last byte's block in the first byte's place also rules out a straddle.
    if (block_at(pc).number == (pc + 3) / kBlockBytes) [[likely]]
      return read_covered<u32>(pc);
    if (pc % 2 != 0 || !covers(pc) || !covers(pc + 2)) return std::nullopt;
    return read_covered<u16>(pc) | u32{read_covered<u16>(pc + 2)} << 16;
  }

  /// Takes the block around `address` from a grant of `first` to `last`, if it lies within that.
  void grant(u64 address, u64 first, u64 last, const u8* bytes) {
    const u64 start = address - address % kBlockBytes;
    if (start < first || start + kBlockBytes - 1 > last) return;
    blocks_[address / kBlockBytes % kBlocks] = {address / kBlockBytes, bytes + (start - first)};
  }

  /// May drop more than `first` to `last`.
  void revoke(u64 first, u64 last) {
    const u64 count = std::min(last / kBlockBytes - first / kBlockBytes + 1, kBlocks);
    for (u64 i = 0; i < count; ++i) blocks_[(first / kBlockBytes + i) % kBlocks] = {};
  }

 private:
  static constexpr u64 kBlockBytes = 32, kBlocks = 512;

  struct Block {
    u64 number = ~u64{0};
    const u8* bytes = nullptr;
  };

  const Block& block_at(u64 address) const { return blocks_[address / kBlockBytes % kBlocks]; }

  template <class Word>
  Word read_covered(u64 address) const {
    Word word = 0;
    std::memcpy(&word, block_at(address).bytes + address % kBlockBytes, sizeof word);
    return word;
  }

  std::array<Block, kBlocks> blocks_;
};

}  // namespace pumpsim
