#pragma once

#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/protocol/interrupt_source.hpp"

namespace pumpsim {

/// The core-local interruptor of one hart: msip, mtimecmp and mtime. Other harts' registers read as
/// zero. An access is of 4 or 8 bytes, and aligned.
class Clint {
 public:
  explicit Clint(u64 cycles_per_second) : cycles_per_second_(cycles_per_second) {}

  u64 time(u64 cycle) const { return ticks(cycle) + offset_; }
  bool is_software_pending() const { return msip_; }
  /// The timer's interrupt is pending from this cycle on.
  u64 deadline() const { return deadline_; }

  u64 read(u64 address, unsigned size, u64 cycle) const {
    return low_bytes(word_at(address & ~u64{7}, cycle) >> address % 8 * 8, size);
  }

  void write(u64 address, unsigned size, u64 value, u64 cycle) {
    const u64 where = address & ~u64{7};
    const u64 shift = address % 8 * 8;
    const u64 word = (word_at(where, cycle) & ~(low_bytes(~u64{0}, size) << shift)) | value
                                                                                          << shift;
    if (where == virt::kMsip) msip_ = word % 2 != 0;
    if (where == virt::kMtimecmp) mtimecmp_ = word;
    if (where == virt::kMtime) offset_ = word - ticks(cycle);
    deadline_ =
        mtimecmp_ <= time(cycle) ? 0 : cycle_of(u128{ticks(cycle)} + (mtimecmp_ - time(cycle)));
  }

 private:
  /// The kernel's time could not hold a much later cycle. At 1 GHz this is 104 days.
  static constexpr u64 kLastCycle = u64{1} << 53;

  u64 ticks(u64 cycle) const { return u128{cycle} * virt::kTicksPerSecond / cycles_per_second_; }
  u64 cycle_of(u128 tick) const {
    const u128 cycle =
        (tick * cycles_per_second_ + virt::kTicksPerSecond - 1) / virt::kTicksPerSecond;
    return cycle <= kLastCycle ? static_cast<u64>(cycle) : InterruptSource::kNever;
  }
  u64 word_at(u64 address, u64 cycle) const {
    switch (address) {
      case virt::kMsip: return msip_ ? 1 : 0;
      case virt::kMtimecmp: return mtimecmp_;
      case virt::kMtime: return time(cycle);
      default: return 0;
    }
  }

  u64 cycles_per_second_;
  u64 offset_ = 0;  ///< What stores have added to mtime.
  u64 mtimecmp_ = 0, deadline_ = 0;
  bool msip_ = false;
};

}  // namespace pumpsim
