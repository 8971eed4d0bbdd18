#pragma once

#include <array>
#include <tlm>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// What the memory lets a core reach without a transaction, in small aligned blocks. The pointers
/// lead to the memory's own bytes, so what is read is always coherent with stores.
class DirectMemory {
 public:
  static constexpr u64 kBlockBytes = 32;

  /// Null unless the `size` bytes at `address` are all in one block that may be read.
  const u8* readable(u64 address, unsigned size) const {
    // Looking for the last byte's block in the first byte's place also rules out a straddle.
    const Block& block = blocks_[index_of(address)];
    return block.readable == first_of(address + size - 1) ? at(block, address) : nullptr;
  }
  u8* writable(u64 address, unsigned size) const {
    const Block& block = blocks_[index_of(address)];
    return block.writable == first_of(address + size - 1) ? at(block, address) : nullptr;
  }

  /// All that was readable still is, while this stays the same. It is never 0.
  u64 version() const { return version_; }

  /// Takes the block around `address`, if it lies within what `dmi` grants.
  void grant(u64 address, const tlm::tlm_dmi& dmi) {
    const u64 first = first_of(address);
    if (first < dmi.get_start_address() || first + kBlockBytes - 1 > dmi.get_end_address()) return;
    // A direct access is not timed.
    const auto is_free = [](const sc_core::sc_time& latency) { return latency.value() == 0; };
    if (blocks_[index_of(address)].readable != kNone) ++version_;
    blocks_[index_of(address)] = {
        dmi.is_read_allowed() && is_free(dmi.get_read_latency()) ? first : kNone,
        dmi.is_write_allowed() && is_free(dmi.get_write_latency()) ? first : kNone,
        reinterpret_cast<uintptr_t>(dmi.get_dmi_ptr()) - dmi.get_start_address()};
    is_empty_ = false;
  }

  /// The same, where `address` is at `bytes`.
  void grant(u64 address, u8* bytes, bool is_writable) {
    const u64 first = first_of(address);
    blocks_[index_of(address)] = {first, is_writable ? first : kNone,
                                  reinterpret_cast<uintptr_t>(bytes) - address};
    is_empty_ = false;
    ++version_;
  }

  /// May drop more than `first` to `last`.
  void revoke(u64 first, u64 last) {
    if (is_empty_) return;
    const u64 count = std::min(last / kBlockBytes - first / kBlockBytes + 1, kBlocks);
    for (u64 i = 0; i < count; ++i) blocks_[(index_of(first) + i) % kBlocks] = {};
    is_empty_ = count == kBlocks;
    ++version_;
  }

  // For a routine that does what readable() and writable() do.
  static constexpr u64 kBlocks = 512, kNone = ~u64{0};
  struct alignas(32) Block {
    u64 readable = kNone, writable = kNone;  ///< The block's first address, if it is.
    u64 to_host = 0;                         ///< What to add to an address.
  };
  const Block* entries() const { return blocks_.data(); }

 private:
  static u64 first_of(u64 address) { return address & ~(kBlockBytes - 1); }
  static size_t index_of(u64 address) { return address / kBlockBytes % kBlocks; }
  static u8* at(const Block& block, u64 address) {
    if (address + block.to_host == 0) __builtin_unreachable();
    return reinterpret_cast<u8*>(address + block.to_host);  // NOLINT(performance-no-int-to-ptr)
  }

  std::array<Block, kBlocks> blocks_;
  bool is_empty_ = true;
  u64 version_ = 1;
};

}  // namespace pumpsim
