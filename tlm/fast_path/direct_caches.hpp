#pragma once

#include <vector>

#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/fast_path/direct_memory.hpp"
#include "pumpsim/tlm/memory/memory_system.hpp"

namespace pumpsim {

/// Direct access to main memory for what DMI cannot cover: an access that changes the caches. Each
/// member does what its transaction would, and gives the cycles that it took. Those for the core
/// also make the grants and revocations that would follow.
class DirectCaches {
 public:
  struct Read {
    u64 value, cycles;
  };

  explicit DirectCaches(MemorySystem& memory) : memory_(memory) {}

  /// After the memory's own reset. `devices` are where it is not.
  void reset(const std::vector<Range>& devices);
  /// What the core on the memory's sockets has been granted.
  void attach(DirectMemory& code, DirectMemory& data) { tables_ = {&code, &data}; }

  /// The members below are only for bytes that it serves.
  bool serves(u64 address, u64 size) const {
    return std::ranges::none_of(devices_, [&](Range device) {
      return address - device.begin < device.size() || device.begin - address < size;
    });
  }

  /// Of four bytes, which code_at() gives.
  u64 fetch(u64 pc);
  u32 code_at(u64 pc) const { return memory_.contents_.load(pc, 4); }
  Read load(u64 address, unsigned size, bool may_grant_writes);
  u64 store(u64 address, unsigned size, u64 value);

  // For the tag unit. The first two stand for a transaction for each granule.
  u64 touch_tags(Range granules);
  u64 zero(Range granules);
  u64 read_own(u64 granule);

 private:
  using Port = CacheHierarchy::Port;
  static constexpr u64 kPageBytes = SparseMemory::kPageBytes;

  struct Page {
    u64 number;
    u64 run;  ///< The entry is empty unless this is `run_`.
    u8* bytes;
  };

  DirectMemory& table_of(Port port) { return *tables_[port == Port::fetch ? 0 : 1]; }
  /// Null if nothing has been written to that page.
  u8* find(u64 address);
  u64 access(Port port, u64 address, u64 size, bool writes);
  /// Calls `first(address, size)` before it times each line's share of the granules.
  template <class First>
  u64 write_lines(Range granules, First first);
  void grant(Port port, u64 address, u8* bytes, bool may_write);

  MemorySystem& memory_;
  std::vector<Range> devices_;
  std::array<DirectMemory*, 2> tables_{};
  ZeroedTable<Page, 1 << 14> pages_;
  u64 run_ = 0;
};

}  // namespace pumpsim
