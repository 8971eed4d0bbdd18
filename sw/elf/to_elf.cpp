#include <elf.h>

#include <algorithm>
#include <cstring>

#include "pumpsim/sw/labels/section.hpp"
#include "pumpsim/sw/program.hpp"

namespace pumpsim {
namespace {

template <class Record>
void append_record(std::string& bytes, const Record& record) {
  bytes.append(reinterpret_cast<const char*>(&record), sizeof record);
}

u32 append_name(std::string& table, std::string_view name) {
  const u32 offset = table.size();
  table.append(name).push_back('\0');
  return offset;
}

class ElfWriter {
 public:
  explicit ElfWriter(const Program& program)
      : program_(program),
        file_(sizeof(Elf64_Ehdr) + program.segments.size() * sizeof(Elf64_Phdr), '\0') {}

  std::string write() && {
    for (const Segment& segment : program_.segments) add_segment(segment);
    add_symbols();
    add_section(kLabelSection, SHT_PROGBITS, write_label_section(program_));
    // The table has to hold its own name before it is copied into the file.
    const u32 own_name = append_name(section_names_, ".shstrtab");
    add_section("", SHT_STRTAB, std::string(section_names_)).sh_name = own_name;
    add_headers();
    return std::move(file_);
  }

 private:
  u64 place(std::string_view bytes) {
    file_.resize(granule_ceil(file_.size()));
    file_.append(bytes);
    return file_.size() - bytes.size();
  }

  Elf64_Shdr& add_section(std::string_view name, u32 type, std::string_view bytes) {
    Elf64_Shdr header{};
    header.sh_type = type;
    header.sh_name = append_name(section_names_, name);
    header.sh_offset = place(bytes);
    header.sh_size = bytes.size();
    return sections_.emplace_back(header);
  }

  /// One section for each stretch of code or data, so that objdump works on the result too.
  void add_segment(const Segment& segment) {
    const u64 run_address = segment.run_address.value_or(segment.address);
    const Range whole{run_address, run_address + segment.bytes.size()};
    const u64 offset = place({reinterpret_cast<const char*>(segment.bytes.data()), whole.size()});
    u32 flags = PF_R;
    const auto add_stretch = [&](Range range, bool is_code) {
      if (range.empty()) return;
      flags |= is_code ? PF_X : PF_W;
      sections_.push_back({.sh_name = append_name(section_names_, is_code ? ".text" : ".data"),
                           .sh_type = SHT_PROGBITS,
                           .sh_flags = u64{SHF_ALLOC} | (is_code ? SHF_EXECINSTR : SHF_WRITE),
                           .sh_addr = range.begin,
                           .sh_offset = offset + (range.begin - whole.begin),
                           .sh_size = range.size(),
                           .sh_link = 0,
                           .sh_info = 0,
                           .sh_addralign = 1,
                           .sh_entsize = 0});
    };
    u64 done = whole.begin;
    for (const Range& code : program_.code) {
      const Range part = code & whole;
      if (part.empty()) continue;
      add_stretch({done, part.begin}, false);
      add_stretch(part, true);
      done = part.end;
    }
    add_stretch({done, whole.end}, false);
    append_record(program_headers_, Elf64_Phdr{PT_LOAD, flags, offset, whole.begin, segment.address,
                                               whole.size(), whole.size(), 1});
  }

  u16 section_holding(u64 address) const {
    const auto found = std::ranges::find_if(sections_, [&](const Elf64_Shdr& section) {
      return address - section.sh_addr < section.sh_size;
    });
    return found == sections_.end() ? SHN_ABS : found - sections_.begin();
  }

  void add_symbols() {
    std::string names(1, '\0');
    std::string table(sizeof(Elf64_Sym), '\0');
    const auto add_those = [&](bool local) {
      for (const Symbol& symbol : program_.symbols) {
        if (symbol.is_local != local) continue;
        const unsigned type = symbol.kind == Symbol::Kind::function ? STT_FUNC
                              : symbol.kind == Symbol::Kind::object ? STT_OBJECT
                                                                    : STT_NOTYPE;
        const u8 info = ELF64_ST_INFO(local ? STB_LOCAL : STB_GLOBAL, type);
        append_record(table,
                      Elf64_Sym{append_name(names, symbol.name), info, STV_DEFAULT,
                                section_holding(symbol.address), symbol.address, symbol.size});
      }
    };
    add_those(true);
    const u32 first_global = table.size() / sizeof(Elf64_Sym);
    add_those(false);
    add_section(".strtab", SHT_STRTAB, names);
    const u32 names_section = sections_.size() - 1;
    Elf64_Shdr& header = add_section(".symtab", SHT_SYMTAB, table);
    header.sh_link = names_section;
    header.sh_info = first_global;
    header.sh_addralign = alignof(Elf64_Sym);
    header.sh_entsize = sizeof(Elf64_Sym);
  }

  void add_headers() {
    const bool hard_float = (program_.callee_saved & reg::kFloat) != 0;
    std::string section_headers;
    for (const Elf64_Shdr& section : sections_) append_record(section_headers, section);
    const Elf64_Ehdr header{
        .e_ident = {ELFMAG0, ELFMAG1, ELFMAG2, ELFMAG3, ELFCLASS64, ELFDATA2LSB, EV_CURRENT},
        .e_type = ET_EXEC,
        .e_machine = EM_RISCV,
        .e_version = EV_CURRENT,
        .e_entry = program_.entry,
        .e_phoff = sizeof(Elf64_Ehdr),
        .e_shoff = place(section_headers),
        .e_flags = u32{EF_RISCV_RVC} | (hard_float ? EF_RISCV_FLOAT_ABI_DOUBLE : 0),
        .e_ehsize = sizeof(Elf64_Ehdr),
        .e_phentsize = sizeof(Elf64_Phdr),
        .e_phnum = static_cast<u16>(program_.segments.size()),
        .e_shentsize = sizeof(Elf64_Shdr),
        .e_shnum = static_cast<u16>(sections_.size()),
        .e_shstrndx = static_cast<u16>(sections_.size() - 1)};
    std::memcpy(file_.data(), &header, sizeof header);
    file_.replace(sizeof header, program_headers_.size(), program_headers_);
  }

  const Program& program_;
  std::string file_;
  std::string program_headers_;
  std::string section_names_ = std::string(1, '\0');
  std::vector<Elf64_Shdr> sections_ = {Elf64_Shdr{}};
};

}  // namespace

std::string to_elf(const Program& program) { return ElfWriter(program).write(); }

}  // namespace pumpsim
