#pragma once

#include "pumpsim/tlm/memory/cache.hpp"
#include "pumpsim/tlm/memory/memory_config.hpp"

namespace pumpsim {

/// The timing of split L1 caches over a shared L2 and DRAM.
class CacheHierarchy {
 public:
  enum class Port : u8 { fetch, data, tag };

  /// Throws InputError.
  explicit CacheHierarchy(const MemoryConfig& config = {}, bool tagged = false);

  /// Empties the caches and the counters. Allocates only if `config` has changed.
  void reset(const MemoryConfig& config, bool tagged);

  /// The cycles of delay for the `size` bytes, at least one, at `address`.
  u64 access(Port port, u64 address, u64 size, bool write) {
    return repeats_last_line(port, address, size, write) ? 0
                                                         : access_lines(port, address, size, write);
  }

  /// access() in two parts. The first does nothing unless the bytes are all in the most recent
  /// line of their set.
  bool repeats_last_line(Port port, u64 address, u64 size, bool write) {
    if (port == Port::tag) ++stats_.tag_socket_accesses;
    const bool within_line = (address ^ (address + size - 1)) < config_.line_bytes;
    if (!within_line || !l1(port).hits_most_recent(address, write)) return false;
    ++l1_stats(port).accesses;
    return true;
  }
  u64 access_lines(Port port, u64 address, u64 size, bool write);
  /// The same as so many accesses like the last.
  void count_repeats(Port port, u64 count) {
    if (port == Port::tag) stats_.tag_socket_accesses += count;
    l1_stats(port).accesses += count;
  }

  /// Of the lines that compete with the one at `address`, the one that was used last.
  std::optional<Cache::Line> last_line(Port port, u64 address) {
    return l1(port).most_recent(address);
  }
  u64 line_bytes() const { return config_.line_bytes; }

  const MemoryStats& stats() const { return stats_; }

 private:
  Cache& l1(Port port) { return port == Port::fetch ? l1i_ : l1d_; }
  CacheStats& l1_stats(Port port) { return port == Port::fetch ? stats_.l1i : stats_.l1d; }

  u64 serve_miss(Port port, u64 address, const Cache::Outcome& outcome);
  /// Whether the L2 had the line.
  bool access_l2(u64 address, bool write);

  MemoryConfig config_;
  bool tagged_;
  Cache l1i_, l1d_;
  std::optional<Cache> l2_;
  MemoryStats stats_;
};

inline u64 CacheHierarchy::access_lines(Port port, u64 address, u64 size, bool write) {
  const u64 span = (address & (config_.line_bytes - 1)) + size;
  u64 cycles = 0;
  for (u64 offset = 0; offset < span; offset += config_.line_bytes) {
    ++l1_stats(port).accesses;
    const Cache::Outcome outcome = l1(port).access(address + offset, write);
    if (!outcome.hit) cycles += serve_miss(port, address + offset, outcome);
  }
  return cycles;
}

}  // namespace pumpsim
