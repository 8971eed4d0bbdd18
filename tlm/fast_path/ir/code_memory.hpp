#pragma once

#include <sys/mman.h>

#include <span>

#include "pumpsim/tlm/fast_path/ir/adapter.hpp"

namespace pumpsim::ir {

/// Memory for host code. Each page is either writable or executable, and never both.
///
/// Code that seldom runs is kept apart, so that the rest takes fewer of the host's lines and pages.
class CodeMemory {
 public:
  enum Part : u8 { hot, cold };

  CodeMemory()
      : mapped_(mmap(nullptr, kMappedBytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE,
                     -1, 0)) {
    if (mapped_ == MAP_FAILED) return;
    first_ = from_bits<u8*>((to_bits(mapped_) + kHugePageBytes - 1) & ~(kHugePageBytes - 1));
    madvise(first_, 2 * kPartBytes, MADV_HUGEPAGE);
  }
  ~CodeMemory() {
    if (mapped_ != MAP_FAILED) munmap(mapped_, kMappedBytes);
  }
  CodeMemory(const CodeMemory&) = delete;
  CodeMemory& operator=(const CodeMemory&) = delete;

  /// Where append() will put its code.
  u8* next(Part part) const { return first_ + part * kPartBytes + used_[part]; }
  /// In each part.
  size_t room() const { return first_ != nullptr ? kPartBytes - std::ranges::max(used_) : 0; }
  void keep_only(size_t hot_bytes) { used_ = {hot_bytes, 0}; }

  /// Never while code in this memory runs. After a failure, none of it may be run again.
  bool append(Part part, std::span<const u8> code) {
    if (code.size() > room()) return false;
    // To protect part of a huge page would break it up.
    u8* const pages = next(part) - used_[part] % kHugePageBytes;
    const size_t bytes =
        (used_[part] % kHugePageBytes + code.size() + kHugePageBytes - 1) & ~(kHugePageBytes - 1);
    if (mprotect(pages, bytes, PROT_READ | PROT_WRITE) != 0) return false;
    std::ranges::copy(code, next(part));
    used_[part] += code.size();
    return mprotect(pages, bytes, PROT_READ | PROT_EXEC) == 0;
  }

 private:
  static constexpr size_t kHugePageBytes = 2 << 20, kPartBytes = 32 << 20;
  static constexpr size_t kMappedBytes = 2 * kPartBytes + kHugePageBytes;

  void* mapped_;
  u8* first_ = nullptr;
  std::array<size_t, 2> used_{};
};

}  // namespace pumpsim::ir
