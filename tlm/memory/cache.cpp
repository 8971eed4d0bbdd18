#include "pumpsim/tlm/memory/cache.hpp"

#include <bit>

namespace pumpsim {

Cache::Cache(u64 bytes, u32 ways, u32 line_bytes)
    : ways_(ways),
      line_shift_(std::countr_zero(line_bytes)),
      line_mask_(~u64{0} << line_shift_),
      set_mask_(bytes / line_bytes / ways - 1),
      entries_(bytes / line_bytes) {}

Cache::Cache(u64 bytes, u32 ways, u32 line_bytes, u32 tag_bits) : Cache(bytes, ways, line_bytes) {
  constexpr u64 kDataBits = 8 * kGranule;
  if (tag_bits == 0) return;
  uneven_sets_ = std::max<u64>((set_mask_ + 1) * kDataBits / (kDataBits + tag_bits), 1);
  entries_.resize(uneven_sets_ * ways);
}

void Cache::clear() {
  for (const u64 first : used_sets_) std::fill_n(&entries_[first], ways_, 0);
  used_sets_.clear();
}

}  // namespace pumpsim
