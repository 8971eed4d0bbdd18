#include "pumpsim/tlm/fast_path/direct_caches.hpp"

#include "pumpsim/tlm/isa/bits.hpp"

namespace pumpsim {

void DirectCaches::reset(const std::vector<Range>& devices) {
  devices_ = devices;
  ++run_;
  // So that it revokes, as it does what it has granted itself.
  memory_.granted_code_ = memory_.granted_data_ = true;
}

[[gnu::always_inline]] inline u8* DirectCaches::find(u64 address) {
  const u64 number = address / kPageBytes;
  Page& page = pages_[number];
  if (page.number != number || page.run != run_) [[unlikely]] {
    if (!memory_.contents_.has_page(address)) return nullptr;
    page = {number, run_, memory_.contents_.page_bytes(address)};
  }
  return page.bytes + address % kPageBytes;
}

[[gnu::always_inline]] inline u64 DirectCaches::access(Port port, u64 address, u64 size,
                                                       bool writes) {
  CacheHierarchy& caches = memory_.caches_;
  if (caches.repeats_last_line(port, address, size, writes)) return 0;
  const u64 line_bytes = caches.line_bytes();
  const u64 first = address & ~(line_bytes - 1);
  for (u64 offset = 0; offset < address - first + size; offset += line_bytes) {
    if (const auto rival = caches.last_line(port, first + offset);
        rival && rival->address != first + offset)
      table_of(port).revoke(rival->address, rival->address + line_bytes - 1);
  }
  return caches.access_lines(port, address, size, writes);
}

/// `bytes` are those of `address`.
[[gnu::always_inline]] inline void DirectCaches::grant(Port port, u64 address, u8* bytes,
                                                       bool may_write) {
  constexpr u64 kBlockBytes = DirectMemory::kBlockBytes;
  const u64 line_bytes = memory_.caches_.line_bytes();
  const std::optional<Cache::Line> line = memory_.caches_.last_line(port, address);
  if (bytes == nullptr || line_bytes < kBlockBytes || !line ||
      address - line->address >= line_bytes)
    return;
  table_of(port).grant(address, bytes, may_write && line->dirty);
  // A line of the default size has two blocks. Which ones a fetch is granted decides what is
  // counted.
  if (port == Port::fetch || line_bytes == kBlockBytes) return;
  table_of(port).grant(address ^ kBlockBytes,
                       (address & kBlockBytes) != 0 ? bytes - kBlockBytes : bytes + kBlockBytes,
                       may_write && line->dirty);
}

[[gnu::flatten]] u64 DirectCaches::fetch(u64 pc) {
  const u64 cycles = access(Port::fetch, pc, 4, false);
  grant(Port::fetch, pc, find(pc), false);
  if ((pc + 2) % DirectMemory::kBlockBytes == 0) grant(Port::fetch, pc + 2, find(pc + 2), false);
  return cycles;
}

[[gnu::flatten]] DirectCaches::Read DirectCaches::load(u64 address, unsigned size,
                                                       bool may_grant_writes) {
  u8* const bytes = find(address);
  const bool is_in_page = bytes != nullptr && address % kPageBytes + size <= kPageBytes;
  const Read read{is_in_page ? read_word(bytes, size) : memory_.contents_.load(address, size),
                  access(Port::data, address, size, false)};
  grant(Port::data, address, bytes, may_grant_writes);
  return read;
}

[[gnu::flatten]] u64 DirectCaches::store(u64 address, unsigned size, u64 value) {
  u8* const bytes = find(address);
  const bool is_in_page = bytes != nullptr && address % kPageBytes + size <= kPageBytes;
  is_in_page ? write_word(bytes, size, value) : memory_.contents_.store(address, size, value);
  const u64 cycles = access(Port::data, address, size, true);
  grant(Port::data, address, bytes, true);
  return cycles;
}

template <class First>
u64 DirectCaches::write_lines(Range granules, First first) {
  const u64 step = std::min(memory_.caches_.line_bytes(), kPageBytes);
  u64 cycles = 0;
  for (u64 left = granules.end - granules.begin, address = granules.begin; left != 0;) {
    const u64 size = std::min(left, step - (address & (step - 1)));
    first(address, size);
    cycles += access(Port::tag, address, kGranule, true);
    memory_.caches_.count_repeats(Port::tag, size / kGranule - 1);
    address += size;
    left -= size;
  }
  return cycles;
}

u64 DirectCaches::touch_tags(Range granules) {
  return write_lines(granules, [](u64 /*address*/, u64 /*size*/) {});
}

u64 DirectCaches::zero(Range granules) {
  return write_lines(granules, [&](u64 address, u64 size) {
    u8* bytes = find(address);
    if (bytes == nullptr) bytes = memory_.contents_.page_bytes(address) + address % kPageBytes;
    std::fill_n(bytes, size, 0);
  });
}

u64 DirectCaches::read_own(u64 granule) { return access(Port::tag, granule, kGranule, false); }

}  // namespace pumpsim
