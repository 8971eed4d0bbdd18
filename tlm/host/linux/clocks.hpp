#pragma once

#include "pumpsim/tlm/host/linux/call.hpp"

namespace pumpsim::linux_host {

/// The calls about time, which is the simulated cycles. A sleep takes none of those: it puts
/// forward the clocks that do not measure the processor's time.
class Clocks {
 public:
  static constexpr u64 kTicksPerSecond = 100;

  explicit Clocks(u64 clock_hz) : clock_hz_(clock_hz) {}

  u64 clock_gettime(const Call& call) const;
  u64 clock_getres(const Call& call) const;
  u64 gettimeofday(const Call& call) const;
  u64 time(const Call& call) const;
  u64 times(const Call& call) const;
  u64 getrusage(const Call& call) const;
  /// For as long as the `timespec` says, or until then.
  u64 sleep(const Call& call, GuestPointer time, bool is_deadline);

 private:
  // In nanoseconds.
  u64 processor_time(const Call& call) const;
  u64 wall_time(const Call& call) const { return processor_time(call) + slept_; }

  u64 clock_hz_;
  u64 slept_ = 0;
};

}  // namespace pumpsim::linux_host
