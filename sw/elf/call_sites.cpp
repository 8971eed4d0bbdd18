// The formats are those that libgcc reads: unwind-pe.h for encoded values, unwind-dw2-fde.c for
// the augmentation of a CIE, and unwind-c.c for the call-site table.

#include "pumpsim/sw/elf/call_sites.hpp"

#include <dwarf.h>
#include <elfutils/libdw.h>

namespace pumpsim {
namespace {

/// Reads the image from an address on. After a failure every read gives 0.
class EncodedReader {
 public:
  EncodedReader(const Image& image, u64 address) : image_(image), address_(address) {}

  bool is_good() const { return is_good_; }
  u64 address() const { return address_; }

  u64 fixed(unsigned size) {
    const std::optional<u64> value = image_.load(address_, size);
    address_ += size;
    is_good_ &= value.has_value();
    return is_good_ ? value.value_or(0) : 0;
  }

  u64 leb128(bool is_signed = false) {
    u64 value = 0;
    for (unsigned shift = 0; shift < 64; shift += 7) {
      const u64 byte = fixed(1);
      value |= (byte & 0x7f) << shift;
      if ((byte & 0x80) != 0) continue;
      return is_signed && (byte & 0x40) != 0 ? value | ~u64{0x7f} << shift : value;
    }
    return fail();
  }

  /// A number in one of the DW_EH_PE forms, with no base.
  u64 number(u8 encoding) {
    switch (encoding & 0x0f) {
      case DW_EH_PE_absptr:
      case DW_EH_PE_udata8:
      case DW_EH_PE_sdata8: return fixed(8);
      case DW_EH_PE_uleb128: return leb128();
      case DW_EH_PE_sleb128: return leb128(true);
      case DW_EH_PE_udata2: return fixed(2);
      case DW_EH_PE_udata4: return fixed(4);
      case DW_EH_PE_sdata2: return static_cast<std::int16_t>(fixed(2));
      case DW_EH_PE_sdata4: return static_cast<i32>(fixed(4));
      default: return fail();
    }
  }

  /// Zero stands for null, whatever the base.
  u64 pointer(u8 encoding) {
    const u64 place = address_;
    const u64 value = number(encoding);
    const unsigned base = encoding & 0x70;
    if (base != DW_EH_PE_absptr && base != DW_EH_PE_pcrel) return fail();
    if (value == 0) return 0;
    const u64 target = base == DW_EH_PE_pcrel ? place + value : value;
    if ((encoding & DW_EH_PE_indirect) == 0) return target;
    const std::optional<u64> held = image_.load(target, 8);
    return held ? *held : fail();
  }

 private:
  u64 fail() {
    is_good_ = false;
    return 0;
  }

  const Image& image_;
  u64 address_;
  bool is_good_ = true;
};

/// How the FDEs of one CIE write their pointers.
struct PointerEncodings {
  u8 code = DW_EH_PE_absptr;
  u8 table = DW_EH_PE_omit;
};

struct FrameEntry {
  Range code;
  u64 table = 0;
};

PointerEncodings read_augmentation(std::string_view letters, EncodedReader data) {
  PointerEncodings encodings;
  if (!letters.starts_with('z')) return encodings;
  for (const char letter : letters.substr(1)) {
    if (letter == 'R') {
      encodings.code = data.fixed(1);
    } else if (letter == 'L') {
      encodings.table = data.fixed(1);
    } else if (letter == 'P') {
      data.number(data.fixed(1));
    } else if (letter != 'S') {
      break;
    }
  }
  return data.is_good() ? encodings : PointerEncodings{};
}

FrameEntry read_frame_entry(PointerEncodings encodings, EncodedReader fields) {
  FrameEntry entry;
  entry.code.begin = fields.pointer(encodings.code);
  entry.code.end = entry.code.begin + fields.number(encodings.code);
  if (encodings.table != DW_EH_PE_omit && fields.leb128() != 0)
    entry.table = fields.pointer(encodings.table);
  return fields.is_good() ? entry : FrameEntry{};
}

/// Sorted by address.
std::vector<FrameEntry> frame_entries(const ElfFile& elf) {
  constexpr std::string_view kName = ".eh_frame";
  const auto section = std::ranges::find(elf.sections(), kName, &LoadedSection::name);
  if (section == elf.sections().end()) return {};
  // libdw wants bytes that it could write to.
  const std::string_view stored = elf.section_bytes(kName);
  std::vector<u8> bytes(stored.begin(), stored.end());
  Elf_Data data{};
  data.d_buf = bytes.data();
  data.d_size = bytes.size();
  const auto reader_at = [&](const u8* place) {
    return EncodedReader(elf.image(), section->range.begin + (place - bytes.data()));
  };

  const auto* identity = reinterpret_cast<const u8*>(elf.bytes().data());
  std::map<u64, PointerEncodings> cies;
  std::vector<FrameEntry> entries;
  for (Dwarf_Off offset = 0, next = 0; offset < bytes.size(); offset = next) {
    Dwarf_CFI_Entry record;
    if (dwarf_next_cfi(identity, &data, true, offset, &next, &record) != 0 || next <= offset) break;
    if (dwarf_cfi_cie_p(&record)) {
      cies[offset] =
          read_augmentation(record.cie.augmentation, reader_at(record.cie.augmentation_data));
    } else if (const auto cie = cies.find(record.fde.CIE_pointer); cie != cies.end()) {
      const FrameEntry entry = read_frame_entry(cie->second, reader_at(record.fde.start));
      // The linker gives address 0 to a function that it discards.
      if (entry.code.begin != 0 && entry.code.begin < entry.code.end) entries.push_back(entry);
    }
  }
  std::ranges::sort(entries, {}, [](const FrameEntry& entry) { return entry.code.begin; });
  return entries;
}

/// Nothing unless the whole table is sound. Each of its rows takes one from `rows_left`.
std::vector<CallSites::Site> read_call_sites(const Image& image, const FrameEntry& entry,
                                             u64& rows_left) {
  EncodedReader table(image, entry.table);
  const u8 base_encoding = table.fixed(1);
  const u64 base = base_encoding == DW_EH_PE_omit ? entry.code.begin : table.pointer(base_encoding);
  if (table.fixed(1) != DW_EH_PE_omit) table.leb128();  // Where the types are.
  const u8 encoding = table.fixed(1);
  const u64 length = table.leb128();

  std::vector<CallSites::Site> sites;
  u64 covered = 0;
  for (const u64 first_row = table.address(); table.address() - first_row < length; --rows_left) {
    const u64 start = table.pointer(encoding);
    const u64 size = table.pointer(encoding);
    const u64 pad = table.pointer(encoding);
    table.leb128();  // The action.
    if (!table.is_good() || rows_left == 0 || start < covered || start > entry.code.size() ||
        size > entry.code.size() - start)
      return {};
    covered = start + size;
    if (pad != 0 && size != 0 && entry.code.contains(base + pad))
      sites.push_back({{entry.code.begin + start, entry.code.begin + covered}, base + pad});
  }
  return sites;
}

}  // namespace

CallSites::CallSites(const ElfFile& elf) {
  const std::vector<FrameEntry> entries = frame_entries(elf);
  // Sound tables share no rows, so there are fewer of those than bytes.
  u64 rows_left = elf.bytes().size();
  u64 covered = 0;
  for (size_t i = 0; i < entries.size(); ++i) {
    const FrameEntry& entry = entries[i];
    // Any object file can add an entry for code that is not its own.
    const bool overlaps = entry.code.begin < covered ||
                          (i + 1 < entries.size() && entries[i + 1].code.begin < entry.code.end);
    covered = std::max(covered, entry.code.end);
    if (overlaps || entry.table == 0) continue;
    const std::vector<Site> sites = read_call_sites(elf.image(), entry, rows_left);
    sites_.insert(sites_.end(), sites.begin(), sites.end());
  }
}

u64 CallSites::landing_pad(u64 return_address) const {
  const u64 within_call = return_address - 1;
  const auto site = std::ranges::upper_bound(sites_, within_call, {},
                                             [](const Site& one) { return one.calls.end; });
  return site != sites_.end() && site->calls.contains(within_call) ? site->landing_pad : 0;
}

}  // namespace pumpsim
