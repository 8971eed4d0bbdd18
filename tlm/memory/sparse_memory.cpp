#include "pumpsim/tlm/memory/sparse_memory.hpp"

#include <cstring>
#include <functional>
#include <string>

namespace pumpsim {

MemoryLimitError::MemoryLimitError(u64 limit_bytes)
    : std::runtime_error("the program wrote to more than the limit of " +
                         std::to_string(limit_bytes) + " bytes of memory") {}

SparseMemory& SparseMemory::operator=(const SparseMemory& other) {
  if (this == &other) return *this;
  pages_ = other.pages_;
  limit_bytes_ = other.limit_bytes_;
  readable_ = other.readable_;
  writable_ = other.writable_ = {};
  return *this;
}

void SparseMemory::read(u64 address, std::span<u8> bytes) const {
  while (!bytes.empty()) {
    const u64 offset = address % kPageBytes;
    const u64 count = std::min<u64>(bytes.size(), kPageBytes - offset);
    std::memcpy(bytes.data(), bytes_of(readable_page(address)) + offset, count);
    address += count;
    bytes = bytes.subspan(count);
  }
}

void SparseMemory::write(u64 address, std::span<const u8> bytes) {
  while (!bytes.empty()) {
    const u64 offset = address % kPageBytes;
    const u64 count = std::min<u64>(bytes.size(), kPageBytes - offset);
    // So that clearing pages that were never used takes no memory.
    const bool is_blank = count == kPageBytes && !has_page(address) &&
                          std::ranges::all_of(bytes.first(count), std::logical_not());
    if (!is_blank) std::memcpy(page_bytes(address) + offset, bytes.data(), count);
    address += count;
    bytes = bytes.subspan(count);
  }
}

void SparseMemory::clear() {
  pages_.clear();
  readable_ = {};
  writable_ = {};
}

const SparseMemory::Page& SparseMemory::find_page(u64 number) const {
  static constexpr Page kZeros{};
  const auto found = pages_.find(number);
  const Page* page = found == pages_.end() ? &kZeros : found->second.get();
  readable_[number] = {number, page};
  return *page;
}

SparseMemory::Page& SparseMemory::own_page(u64 number) {
  auto found = pages_.find(number);
  if (found == pages_.end()) {
    if (bytes_in_use() + kPageBytes > limit_bytes_) throw MemoryLimitError(limit_bytes_);
    found = pages_.emplace(number, std::make_shared<Page>()).first;
  } else if (found->second.use_count() > 1) {
    found->second = std::make_shared<Page>(*found->second);
  }
  Page* page = found->second.get();
  readable_[number] = {number, page};
  writable_[number] = {number, page};
  return *page;
}

u64 SparseMemory::load_near_page_end(u64 address, unsigned size) const {
  u64 word = 0;
  read(address, {reinterpret_cast<u8*>(&word), size});
  return word;
}

void SparseMemory::store_across_words(u64 address, unsigned size, u64 value) {
  const unsigned first = 8 - address % 8;
  store(address, first, value);
  store(address + first, size - first, value >> 8 * first);
}

}  // namespace pumpsim
