#include "pumpsim/tlm/memory/cache_hierarchy.hpp"

namespace pumpsim {

CacheHierarchy::CacheHierarchy(const MemoryConfig& config, bool tagged)
    : config_((validate(config), config)),
      tagged_(tagged),
      l1i_(config.l1i_bytes, config.l1i_ways, config.line_bytes),
      l1d_(config.l1d_bytes, config.l1d_ways, config.line_bytes, config.tag_bits) {
  if (config.l2_bytes != 0)
    l2_.emplace(config.l2_bytes, config.l2_ways, config.line_bytes, config.tag_bits);
}

void CacheHierarchy::reset(const MemoryConfig& config, bool tagged) {
  if (config != config_) *this = CacheHierarchy(config);
  tagged_ = tagged;
  l1i_.clear();
  l1d_.clear();
  if (l2_) l2_->clear();
  stats_ = {};
}

u64 CacheHierarchy::serve_miss(Port port, u64 address, const Cache::Outcome& outcome) {
  ++l1_stats(port).misses;

  u64 line_cycles = l2_ ? config_.l2_cycles : 0;
  u64 tag_cycles = 0;
  if (!access_l2(address, false)) {
    ++stats_.dram_reads;
    line_cycles += config_.dram_cycles;
    if (tagged_) tag_cycles = config_.dram_tag_cycles;
  }
  // A victim drains through a write buffer after the fill, so nobody waits for it.
  if (outcome.written_back) {
    ++l1_stats(port).writebacks;
    access_l2(*outcome.written_back, true);
  }

  if (port == Port::tag) {
    stats_.tag_socket_cycles += line_cycles + tag_cycles;
  } else {
    (port == Port::fetch ? stats_.fetch_cycles : stats_.data_cycles) += line_cycles;
    stats_.dram_tag_cycles += tag_cycles;
  }
  return line_cycles + tag_cycles;
}

bool CacheHierarchy::access_l2(u64 address, bool write) {
  if (!l2_) {
    if (write) ++stats_.dram_writes;
    return false;
  }
  const Cache::Outcome outcome = l2_->access(address, write);
  if (!write) {
    ++stats_.l2.accesses;
    if (!outcome.hit) ++stats_.l2.misses;
  }
  if (outcome.written_back) {
    ++stats_.l2.writebacks;
    ++stats_.dram_writes;
  }
  return outcome.hit;
}

}  // namespace pumpsim
