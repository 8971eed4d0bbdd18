#pragma once

#include <sys/mman.h>
#include <unistd.h>

#include <span>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim::ir {

/// Memory for host code. Each page is either writable or executable, and never both.
class CodeMemory {
 public:
  explicit CodeMemory(size_t bytes) {
    void* const mapped =
        mmap(nullptr, bytes, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (mapped != MAP_FAILED) all_ = {static_cast<u8*>(mapped), bytes};
  }
  ~CodeMemory() {
    if (!all_.empty()) munmap(all_.data(), all_.size());
  }
  CodeMemory(const CodeMemory&) = delete;
  CodeMemory& operator=(const CodeMemory&) = delete;

  /// Where append() will put its code.
  const u8* next() const { return all_.data() + used_; }
  size_t room() const { return all_.size() - used_; }
  size_t used() const { return used_; }
  void rewind(size_t used) { used_ = used; }

  /// Never while code in this memory runs. After a failure, none of it may be run again.
  bool append(std::span<const u8> code) {
    if (code.size() > room()) return false;
    u8* const page = all_.data() + used_ - used_ % page_bytes_;
    const size_t bytes = used_ % page_bytes_ + code.size();
    if (mprotect(page, bytes, PROT_READ | PROT_WRITE) != 0) return false;
    std::ranges::copy(code, all_.data() + used_);
    used_ += code.size();
    return mprotect(page, bytes, PROT_READ | PROT_EXEC) == 0;
  }

 private:
  std::span<u8> all_;
  size_t used_ = 0;
  size_t page_bytes_ = sysconf(_SC_PAGESIZE);
};

}  // namespace pumpsim::ir
