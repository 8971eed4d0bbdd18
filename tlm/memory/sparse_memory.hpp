#pragma once

#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <span>
#include <stdexcept>
#include <unordered_map>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The guest has written to more memory than it may.
class MemoryLimitError : public std::runtime_error {
 public:
  explicit MemoryLimitError(u64 limit_bytes);
};

/// A 64-bit address space that reads as zero until written. A copy is an independent fork, which
/// shares each page until one side writes to it.
class SparseMemory {
 public:
  static constexpr u64 kPageBytes = 4096;

  SparseMemory() = default;
  SparseMemory(const SparseMemory& other) { *this = other; }
  SparseMemory& operator=(const SparseMemory& other);

  /// `size` is 1 to 8 bytes, at any alignment.
  u64 load(u64 address, unsigned size) const {
    if (address % kPageBytes > kPageBytes - 8) [[unlikely]]
      return load_near_page_end(address, size);
    u64 word = 0;
    std::memcpy(&word, bytes_of(readable_page(address)) + address % kPageBytes, sizeof word);
    return word & mask_of(size);
  }
  void store(u64 address, unsigned size, u64 value) {
    if (address % 8 + size > 8) [[unlikely]]
      return store_across_words(address, size, value);
    u64& word = writable_page(address)[word_index(address)];
    word ^= (word ^ (value << word_shift(address))) & (mask_of(size) << word_shift(address));
  }

  /// From `address` on. It lasts until the next write.
  std::span<const u8> rest_of_page(u64 address) const {
    return std::span(bytes_of(readable_page(address)), kPageBytes).subspan(address % kPageBytes);
  }

  void read(u64 address, std::span<u8> bytes) const;
  void write(u64 address, std::span<const u8> bytes);

  /// The bytes of the page around `address`, until this memory is next cleared or copied.
  u8* page_bytes(u64 address) { return reinterpret_cast<u8*>(writable_page(address).data()); }
  bool has_page(u64 address) const { return pages_.contains(address / kPageBytes); }

  /// Back to all zeros. Cheap enough to call between random tests.
  void clear();
  u64 bytes_in_use() const { return pages_.size() * kPageBytes; }
  /// A write that would take bytes_in_use() past this throws MemoryLimitError.
  void set_limit(u64 bytes) { limit_bytes_ = bytes; }

 private:
  static_assert(std::endian::native == std::endian::little);
  using Page = std::array<u64, kPageBytes / 8>;

  /// The pages used lately, so that most accesses skip the hash map.
  template <class PageType>
  struct Shortcuts {
    struct Entry {
      u64 number = ~u64{0};
      PageType* page = nullptr;
    };
    Entry& operator[](u64 number) { return entries[number * 0x9e3779b97f4a7c15 >> 58]; }
    std::array<Entry, 64> entries;
  };

  static const u8* bytes_of(const Page& page) { return reinterpret_cast<const u8*>(page.data()); }
  static u64 word_index(u64 address) { return address % kPageBytes / 8; }
  static unsigned word_shift(u64 address) { return address % 8 * 8; }
  static u64 mask_of(unsigned size) { return ~u64{0} >> (64 - 8 * size); }

  const Page& readable_page(u64 address) const {
    const u64 number = address / kPageBytes;
    const auto& entry = readable_[number];
    return entry.number == number ? *entry.page : find_page(number);
  }
  Page& writable_page(u64 address) {
    const u64 number = address / kPageBytes;
    const auto& entry = writable_[number];
    return entry.number == number ? *entry.page : own_page(number);
  }
  const Page& find_page(u64 number) const;
  Page& own_page(u64 number);
  u64 load_near_page_end(u64 address, unsigned size) const;
  void store_across_words(u64 address, unsigned size, u64 value);

  std::unordered_map<u64, std::shared_ptr<Page>> pages_;
  mutable Shortcuts<const Page> readable_;
  mutable Shortcuts<Page> writable_;  ///< Only pages that no copy shares.
  u64 limit_bytes_ = ~u64{0};
};

}  // namespace pumpsim
