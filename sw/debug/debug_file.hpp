#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// The ELF image that holds a program's DWARF, in a form that libdw reads: the program itself, or
/// the file that its .gnu_debuglink names, with any zstd sections expanded.
class DebugFile {
 public:
  /// `program` outlives it.
  explicit DebugFile(const ElfFile& program);

  /// Null if there is no DWARF to be had.
  Elf* handle() const { return handle_; }
  /// If there is some, but it is out of reach: why.
  const std::string& problem() const { return problem_; }

 private:
  void open(std::string bytes);
  void follow_link(const ElfFile& program);
  void expand_zstd_sections(std::string_view bytes);

  std::unique_ptr<std::string> bytes_;  ///< libelf points into them, so a move must not shift them.
  std::unique_ptr<Elf, int (*)(Elf*)> own_;
  Elf* handle_ = nullptr;
  std::string problem_;
};

}  // namespace pumpsim
