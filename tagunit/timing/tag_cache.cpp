#include "pumpsim/tagunit/timing/tag_cache.hpp"

namespace pumpsim {

TagCache::TagCache(const TagCacheConfig& config)
    : covered_bytes_(config.covered_bytes),
      lines_(config.lines * covered_bytes_, std::min(config.ways, config.lines),
             config.covered_bytes) {}

u64 TagCache::count_misses(const TagCheck& check, const TagActivity& activity) {
  u64 misses = 0;
  if (check.kind == TagCheck::Kind::instruction) {
    misses += read(check.pc, 1);
    misses += read(check.address, check.instruction->access_size);
  } else {
    misses += read(check.address, check.size);
  }
  for (const Range range : activity.granule_micro_ops) misses += read(range.begin, range.size());
  return misses + read(activity.record.begin, activity.record.size());
}

u64 TagCache::read(u64 address, u64 size) {
  u64 misses = 0;
  for (u64 offset = 0; size != 0 && offset < address % covered_bytes_ + size;
       offset += covered_bytes_)
    misses += !lines_.access(address + offset, false).hit;
  return misses;
}

}  // namespace pumpsim
