#include "pumpsim/sw/elf/elf_file.hpp"

#include <fmt/format.h>
#include <gelf.h>

#include <algorithm>
#include <cstring>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxSegmentBytes = u64{16} << 30;
constexpr u64 kMaxSegments = 1024;

/// Copied out, because nothing aligns a table within the file.
template <class Record>
Record record_at(std::string_view bytes, u64 offset) {
  Record record;
  std::memcpy(&record, bytes.data() + offset, sizeof record);
  return record;
}

std::string architecture_name(unsigned machine) {
  switch (machine) {
    case EM_386: return "x86";
    case EM_X86_64: return "x86-64";
    case EM_ARM: return "Arm";
    case EM_AARCH64: return "AArch64";
    case EM_MIPS: return "MIPS";
    case EM_PPC:
    case EM_PPC64: return "PowerPC";
    default: return fmt::format("machine {}", machine);
  }
}

std::vector<Range> sorted_union(std::vector<Range> ranges) {
  std::ranges::sort(ranges, {}, &Range::begin);
  std::vector<Range> merged;
  for (const Range& range : ranges) {
    if (range.empty()) continue;
    if (!merged.empty() && range.begin <= merged.back().end) {
      merged.back().end = std::max(merged.back().end, range.end);
    } else {
      merged.push_back(range);
    }
  }
  return merged;
}

/// Mapping symbols and assembler temporaries name nothing that a person wrote.
bool is_internal_name(std::string_view name) {
  return name.empty() || name.starts_with("$x") || name.starts_with("$d") || name.starts_with(".L");
}

}  // namespace

std::optional<u64> Image::load(u64 address, unsigned size) const {
  for (const Part& part : parts_) {
    const u64 offset = address - part.address;
    if (offset >= part.bytes.size() || part.bytes.size() - offset < size) continue;
    u64 value = 0;
    std::memcpy(&value, part.bytes.data() + offset, size);
    return value;
  }
  return std::nullopt;
}

u32 Image::fetch(u64 pc) const {
  if (const auto word = load(pc, 4)) return *word;
  const u32 half = load(pc, 2).value_or(0);
  return (half & 3) == 3 ? 0 : half;
}

ElfFile::ElfFile(std::string name, std::string bytes)
    : name_(std::move(name)), bytes_(std::move(bytes)), elf_(nullptr, elf_end) {
  check_identity();
  const auto header = record_at<Elf64_Ehdr>(bytes_, 0);
  const unsigned float_abi = (header.e_flags & EF_RISCV_FLOAT_ABI) >> 1;
  float_abi_bytes_ = float_abi == 0 ? 0 : 2 << float_abi;
  read_segments();
  read_sections();
  code_ = sorted_union(std::move(code_));
}

void ElfFile::reject(std::string_view cause) const {
  throw InputError(fmt::format("{}: {}", name_, cause));
}

bool ElfFile::holds(u64 offset, u64 size) const {
  return offset <= bytes_.size() && size <= bytes_.size() - offset;
}

// libelf says only "invalid file" for most of these.
void ElfFile::check_identity() const {
  if (bytes_.empty()) reject("is empty");
  if (!bytes_.starts_with(ELFMAG)) reject("is not an ELF file");
  if (bytes_.size() < sizeof(Elf64_Ehdr)) reject("is truncated: the ELF header is incomplete");
  const auto header = record_at<Elf64_Ehdr>(bytes_, 0);
  if (header.e_ident[EI_DATA] != ELFDATA2LSB) {
    reject("is big-endian; pumpsim runs little-endian RV64 programs");
  }
  if (header.e_machine != EM_RISCV) {
    reject(fmt::format("is for {}, not RISC-V; build it with riscv64-unknown-elf-gcc",
                       architecture_name(header.e_machine)));
  }
  if (header.e_ident[EI_CLASS] != ELFCLASS64) {
    reject("is an RV32 program; rebuild it for RV64, for example with -march=rv64gc -mabi=lp64d");
  }
  if (header.e_type == ET_REL) reject("is an object file; link it into an executable first");
  if (header.e_type != ET_EXEC && header.e_type != ET_DYN) reject("is not an executable");
  if (header.e_phnum > kMaxSegments) reject(fmt::format("has {} segments", header.e_phnum));
  if ((header.e_phnum != 0 && header.e_phentsize != sizeof(Elf64_Phdr)) ||
      (header.e_shoff != 0 && header.e_shentsize != sizeof(Elf64_Shdr))) {
    reject("is corrupt: its header tables have entries of the wrong size");
  }
  if (!holds(header.e_phoff, header.e_phnum * sizeof(Elf64_Phdr))) {
    reject("is truncated: the program headers end after the file does");
  }
}

void ElfFile::read_segments() {
  const auto header = record_at<Elf64_Ehdr>(bytes_, 0);
  std::vector<Elf64_Phdr> loads;
  for (unsigned i = 0; i < header.e_phnum; ++i) {
    const auto segment = record_at<Elf64_Phdr>(bytes_, header.e_phoff + i * sizeof(Elf64_Phdr));
    if (segment.p_type == PT_INTERP) {
      reject("is a dynamically linked Linux program; link it with -static");
    }
    if (segment.p_type == PT_TLS) tls_bytes_ = segment.p_memsz;
    if (segment.p_type != PT_LOAD || (segment.p_memsz == 0 && segment.p_filesz == 0)) continue;
    if (segment.p_memsz > kMaxSegmentBytes || segment.p_filesz > segment.p_memsz ||
        std::max(segment.p_vaddr, segment.p_paddr) > ~segment.p_memsz) {
      reject(fmt::format("segment {} has an absurd size: {:#x} bytes at {:#x}, {:#x} in the file",
                         i, segment.p_memsz, segment.p_vaddr, segment.p_filesz));
    }
    if (segment.p_filesz != 0 && !holds(segment.p_offset, segment.p_filesz)) {
      reject(fmt::format("is truncated: segment {} ends after the file does", i));
    }
    loads.push_back(segment);
  }
  if (header.e_type == ET_DYN) {
    reject("is a shared library or a position-independent program; link it with -static -no-pie");
  }

  // Some linkers leave every physical address unset.
  const bool has_load_addresses =
      std::ranges::any_of(loads, [](const Elf64_Phdr& load) { return load.p_paddr != 0; }) ||
      loads.size() == 1;
  std::optional<u64> entry;
  u64 total_bytes = 0;
  for (const Elf64_Phdr& load : loads) {
    const u64 address = has_load_addresses ? load.p_paddr : load.p_vaddr;
    occupied_.push_back({load.p_vaddr, load.p_vaddr + load.p_memsz});
    if ((load.p_flags & PF_W) != 0) writable_.push_back(occupied_.back());
    if (load.p_filesz == 0) continue;
    if ((total_bytes += load.p_filesz) > 2 * bytes_.size()) {
      reject("has absurd segment sizes: together they are far larger than the file");
    }
    const std::span bytes(reinterpret_cast<const u8*>(bytes_.data()) + load.p_offset,
                          load.p_filesz);
    segments_.push_back({address, {bytes.begin(), bytes.end()}});
    if (address != load.p_vaddr) segments_.back().run_address = load.p_vaddr;
    image_.add(load.p_vaddr, bytes);
    if (const u64 offset = header.e_phoff - load.p_offset; offset < bytes.size())
      program_headers_ = {address + offset, address + offset + header.e_phnum * sizeof load};
    occupied_.push_back({address, address + bytes.size()});
    if ((load.p_flags & (PF_X | PF_W)) == PF_X) {
      code_.push_back({load.p_vaddr, load.p_vaddr + bytes.size()});
    }
    if (header.e_entry - address < bytes.size()) entry = header.e_entry;
    // Code that has yet to copy itself to its run address starts where it was loaded.
    if (!entry && header.e_entry - load.p_vaddr < bytes.size()) {
      entry = header.e_entry - load.p_vaddr + address;
    }
  }
  if (segments_.empty()) reject("has nothing to load");
  if (!entry || *entry % 2 != 0) {
    reject(fmt::format("has no instruction at its entry point {:#x}", header.e_entry));
  }
  entry_ = *entry;
}

void ElfFile::read_sections() {
  const auto header = record_at<Elf64_Ehdr>(bytes_, 0);
  if (header.e_shoff == 0) return;
  if (!holds(header.e_shoff, std::max<u64>(header.e_shnum, 1) * sizeof(Elf64_Shdr))) {
    reject("is truncated: the section headers end after the file does");
  }
  elf_version(EV_CURRENT);
  elf_.reset(elf_memory(bytes_.data(), bytes_.size()));
  size_t names = 0;
  if (!elf_ || elf_getshdrstrndx(handle(), &names) != 0) {
    reject(fmt::format("is corrupt: {}", elf_errmsg(-1)));
  }

  std::vector<Range> executable;
  for (Elf_Scn* scn = nullptr; (scn = elf_nextscn(handle(), scn)) != nullptr;) {
    GElf_Shdr section;
    if (gelf_getshdr(scn, &section) == nullptr) reject("is corrupt: unreadable section header");
    const char* found = elf_strptr(handle(), names, section.sh_name);
    const std::string name = found == nullptr ? "" : found;
    if (section.sh_type != SHT_NOBITS && section.sh_size != 0) {
      if (!holds(section.sh_offset, section.sh_size)) {
        reject(fmt::format("is truncated: section {} ends after the file does", elf_ndxscn(scn)));
      }
      section_bytes_[name] = std::string_view(bytes_).substr(section.sh_offset, section.sh_size);
    }
    const Range range{section.sh_addr, section.sh_addr + section.sh_size};
    if ((section.sh_flags & SHF_ALLOC) == 0 || range.empty()) continue;
    // A linker script may reserve a heap with no flag to say that it is written.
    const bool is_writable = (section.sh_flags & SHF_WRITE) != 0 || section.sh_type == SHT_NOBITS;
    sections_.push_back({name, range, is_writable});
    if ((section.sh_flags & SHF_EXECINSTR) != 0 && section.sh_type != SHT_NOBITS) {
      executable.push_back(range);
    }
  }
  if (!executable.empty()) code_ = std::move(executable);
}

std::vector<Symbol> read_symbols(Elf* elf) {
  std::vector<Symbol> symbols;
  for (Elf_Scn* scn = nullptr; elf != nullptr && (scn = elf_nextscn(elf, scn)) != nullptr;) {
    GElf_Shdr section;
    if (gelf_getshdr(scn, &section) == nullptr || section.sh_type != SHT_SYMTAB) continue;
    Elf_Data* data = elf_getdata(scn, nullptr);
    GElf_Sym entry;
    for (int i = 0; data != nullptr && gelf_getsym(data, i, &entry) != nullptr; ++i) {
      const unsigned type = GELF_ST_TYPE(entry.st_info);
      const char* name = elf_strptr(elf, section.sh_link, entry.st_name);
      if (name == nullptr || is_internal_name(name) || entry.st_shndx == SHN_UNDEF ||
          type > STT_FUNC) {
        continue;
      }
      const Symbol::Kind kind = type == STT_FUNC     ? Symbol::Kind::function
                                : type == STT_OBJECT ? Symbol::Kind::object
                                                     : Symbol::Kind::other;
      symbols.push_back({name, entry.st_value, std::min(entry.st_size, ~entry.st_value), kind,
                         GELF_ST_BIND(entry.st_info) == STB_LOCAL});
    }
    break;
  }
  return symbols;
}

std::string_view ElfFile::section_bytes(std::string_view section_name) const {
  const auto found = section_bytes_.find(section_name);
  return found == section_bytes_.end() ? std::string_view{} : found->second;
}

Program ElfFile::contents() const {
  Program program;
  program.name = name_;
  program.entry = entry_;
  program.segments = segments_;
  program.code = code_;
  program.sections = sections_;
  program.symbols = read_symbols(handle());
  if (float_abi_bytes_ == 0) program.callee_saved &= ~reg::kFloat;
  return program;
}

}  // namespace pumpsim
