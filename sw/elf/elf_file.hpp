#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "pumpsim/sw/program.hpp"

struct Elf;

namespace pumpsim {

/// The initialised bytes of a program at the addresses where it runs.
class Image {
 public:
  void add(u64 address, std::span<const u8> bytes) { parts_.push_back({address, bytes}); }

  /// Little-endian; nothing unless one segment holds all `size` bytes.
  std::optional<u64> load(u64 address, unsigned size) const;

  /// The instruction word at `pc`, or zero (an illegal instruction) outside the image.
  u32 fetch(u64 pc) const;

 private:
  struct Part {
    u64 address;
    std::span<const u8> bytes;
  };
  std::vector<Part> parts_;
};

/// A statically linked RV64 executable that has passed every check on its headers.
class ElfFile {
 public:
  /// Throws InputError.
  ElfFile(std::string name, std::string bytes);
  ElfFile(const ElfFile&) = delete;
  ElfFile& operator=(const ElfFile&) = delete;

  /// Everything but the stack and what the labeller derives.
  Program contents() const;

  const Image& image() const { return image_; }
  /// The sections that occupy memory.
  const std::vector<LoadedSection>& sections() const { return sections_; }
  /// All memory that the program headers claim, at both load and run addresses.
  const std::vector<Range>& occupied() const { return occupied_; }
  /// The segments that may be written, at their run addresses.
  const std::vector<Range>& writable() const { return writable_; }
  /// Empty if there is no such section.
  std::string_view section_bytes(std::string_view section_name) const;
  /// Bytes of an FP register that the ABI passes arguments in: 0, 4, 8 or 16.
  unsigned float_abi_bytes() const { return float_abi_bytes_; }
  Elf* handle() const { return elf_.get(); }
  const std::string& name() const { return name_; }
  std::string_view bytes() const { return bytes_; }
  /// The size of a thread's copy of the thread-local variables.
  u64 tls_bytes() const { return tls_bytes_; }
  /// Where the program headers are in memory. Empty if they are not loaded.
  Range program_headers() const { return program_headers_; }

 private:
  [[noreturn]] void reject(std::string_view cause) const;
  bool holds(u64 offset, u64 size) const;
  void check_identity() const;
  void read_segments();
  void read_sections();

  std::string name_;
  std::string bytes_;
  std::unique_ptr<Elf, int (*)(Elf*)> elf_;
  u64 entry_ = 0;
  unsigned float_abi_bytes_ = 0;
  u64 tls_bytes_ = 0;
  Range program_headers_;
  Image image_;
  std::vector<Segment> segments_;
  std::vector<Range> occupied_, writable_;
  std::vector<Range> code_;
  std::vector<LoadedSection> sections_;
  std::map<std::string, std::string_view, std::less<>> section_bytes_;
};

/// The symbol table of `elf`, which may be null.
std::vector<Symbol> read_symbols(Elf* elf);

}  // namespace pumpsim
