#pragma once

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <stdexcept>
#include <string>

namespace pumpsim {

/// One array at the address where QEMU's virt board has memory, with a program loaded into it.
class FlatMemory {
 public:
  /// Throws if the file is no RV64 executable or does not fit.
  explicit FlatMemory(const std::string& elf_path);

  uint64_t entry() const { return entry_; }

  uint64_t load(uint64_t address, unsigned size) const {
    uint64_t word = 0;
    std::memcpy(&word, at(address, sizeof word), sizeof word);
    return word & ~uint64_t{0} >> (64 - 8 * size);
  }

  void store(uint64_t address, unsigned size, uint64_t value) {
    std::memcpy(at(address, size), &value, size);
  }

 private:
  static constexpr uint64_t kBase = 0x80000000;
  static constexpr uint64_t kBytes = 64 << 20;

  char* at(uint64_t address, uint64_t size) const {
    if (size > kBytes || address - kBase > kBytes - size) [[unlikely]]
      throw std::runtime_error("an address is outside the 64 MiB at 0x80000000");
    return bytes_.get() + (address - kBase);
  }

  // calloc leaves untouched pages unmapped, so they cost no time.
  std::unique_ptr<char, void (*)(void*)> bytes_{static_cast<char*>(std::calloc(kBytes, 1)),
                                                std::free};
  uint64_t entry_ = 0;
};

}  // namespace pumpsim
