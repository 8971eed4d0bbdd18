#include "flat_memory.hpp"

#include <elf.h>

#include <fstream>

namespace pumpsim {

// load_program would also label the program, and that time is not the core's.
FlatMemory::FlatMemory(const std::string& elf_path) {
  if (!bytes_) throw std::bad_alloc();
  std::ifstream file(elf_path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot open it");
  const auto read = [&](uint64_t offset, void* into, uint64_t size) {
    if (!file.seekg(offset).read(static_cast<char*>(into), size))
      throw std::runtime_error("it is not a whole ELF file");
  };

  Elf64_Ehdr header{};
  read(0, &header, sizeof header);
  if (std::memcmp(header.e_ident, ELFMAG, SELFMAG) != 0 || header.e_ident[EI_CLASS] != ELFCLASS64 ||
      header.e_machine != EM_RISCV) {
    throw std::runtime_error("it is not an RV64 ELF file");
  }
  entry_ = header.e_entry;
  for (unsigned index = 0; index < header.e_phnum; ++index) {
    Elf64_Phdr segment{};
    read(header.e_phoff + index * sizeof segment, &segment, sizeof segment);
    if (segment.p_type == PT_LOAD && segment.p_filesz != 0)
      read(segment.p_offset, at(segment.p_paddr, segment.p_filesz), segment.p_filesz);
  }
}

}  // namespace pumpsim
