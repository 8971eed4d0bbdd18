#include "pumpsim/sw/debug/debug_file.hpp"

#include <elfutils/libdwelf.h>
#include <fmt/format.h>
#include <gelf.h>
#include <zlib.h>
#include <zstd.h>

#include <cstring>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

constexpr u32 kZstd = 2;  // ELFCOMPRESS_ZSTD
constexpr u64 kMaxDebugBytes = u64{1} << 30;

bool has_dwarf(const ElfFile& elf) {
  return !elf.section_bytes(".debug_info").empty() || !elf.section_bytes(".zdebug_info").empty();
}

/// Nothing if `packed` is damaged. It grows as it goes, since the stated size may be a lie.
std::optional<std::string> expand(std::string_view packed, u64 size) {
  const std::unique_ptr<ZSTD_DCtx, size_t (*)(ZSTD_DCtx*)> context(ZSTD_createDCtx(),
                                                                   ZSTD_freeDCtx);
  std::string whole;
  std::string chunk(ZSTD_DStreamOutSize(), '\0');
  ZSTD_inBuffer in{packed.data(), packed.size(), 0};
  while (whole.size() < size) {
    ZSTD_outBuffer out{chunk.data(), chunk.size(), 0};
    const size_t read = in.pos;
    if (ZSTD_isError(ZSTD_decompressStream(context.get(), &out, &in)) != 0 ||
        (out.pos == 0 && in.pos == read))
      return std::nullopt;
    whole.append(chunk, 0, out.pos);
  }
  return whole.size() == size ? std::optional(std::move(whole)) : std::nullopt;
}

}  // namespace

DebugFile::DebugFile(const ElfFile& program) : own_(nullptr, elf_end) {
  if (has_dwarf(program)) {
    handle_ = program.handle();
    expand_zstd_sections(program.bytes());
  } else if (program.handle() != nullptr) {
    follow_link(program);
  }
}

void DebugFile::open(std::string bytes) {
  own_.reset();
  bytes_ = std::make_unique<std::string>(std::move(bytes));
  own_.reset(elf_memory(bytes_->data(), bytes_->size()));
  handle_ = own_.get();
}

/// Looks where GDB does first: beside the program, and in .debug there.
void DebugFile::follow_link(const ElfFile& program) {
  GElf_Word checksum = 0;
  const char* link = dwelf_elf_gnu_debuglink(program.handle(), &checksum);
  if (link == nullptr) return;
  const fs::path name = fs::path(link).filename();
  const fs::path folder = fs::path(program.name()).parent_path();
  problem_ = fmt::format("the debug file {} is not beside the program", name.string());
  for (const fs::path& path : {folder / name, folder / ".debug" / name}) {
    std::error_code ignored;
    if (!fs::is_regular_file(path, ignored)) continue;
    try {
      std::string bytes = read_file(path, kMaxDebugBytes);
      if (crc32_z(0, reinterpret_cast<const u8*>(bytes.data()), bytes.size()) != checksum) {
        problem_ = fmt::format("the debug file {} is from another build", name.string());
        continue;
      }
      problem_.clear();
      open(std::move(bytes));
      return expand_zstd_sections(*bytes_);
    } catch (const InputError& error) {
      problem_ = fmt::format("the debug file {}", error.what());
    }
  }
}

// Debian 12's elfutils knows only zlib. Each section is expanded onto the end of a copy of the
// file.
void DebugFile::expand_zstd_sections(std::string_view bytes) {
  GElf_Ehdr file;
  if (gelf_getclass(handle_) != ELFCLASS64 || gelf_getehdr(handle_, &file) == nullptr) return;
  const auto part = [&](u64 offset, u64 size) {
    return offset <= bytes.size() ? bytes.substr(offset, size) : std::string_view{};
  };
  std::string copy;
  for (Elf_Scn* scn = nullptr; (scn = elf_nextscn(handle_, scn)) != nullptr;) {
    GElf_Shdr section;
    Elf64_Chdr header;
    if (gelf_getshdr(scn, &section) == nullptr || (section.sh_flags & SHF_COMPRESSED) == 0)
      continue;
    const std::string_view packed = part(section.sh_offset, section.sh_size);
    const u64 section_at = file.e_shoff + elf_ndxscn(scn) * sizeof section;
    if (packed.size() < sizeof header || part(section_at, sizeof section).size() < sizeof section)
      continue;
    std::memcpy(&header, packed.data(), sizeof header);
    if (header.ch_type != kZstd) continue;
    const bool fits = header.ch_size < kMaxDebugBytes && copy.size() < kMaxDebugBytes;
    const auto whole = fits ? expand(packed.substr(sizeof header), header.ch_size) : std::nullopt;
    if (!whole) {
      handle_ = nullptr;
      problem_ = "a compressed debug section is damaged or over 1 GiB";
      return;
    }
    if (copy.empty()) copy = bytes;
    section.sh_flags &= ~u64{SHF_COMPRESSED};
    section.sh_offset = copy.size();
    section.sh_size = whole->size();
    section.sh_addralign = 1;
    std::memcpy(&copy[section_at], &section, sizeof section);
    copy += *whole;
  }
  if (!copy.empty()) open(std::move(copy));
}

}  // namespace pumpsim
