#include "pumpsim/tlm/host/linux/clocks.hpp"

#include <cerrno>

#include "pumpsim/tlm/isa/bits.hpp"

namespace pumpsim::linux_host {
namespace {

constexpr u64 kSecond = 1'000'000'000, kTick = kSecond / Clocks::kTicksPerSecond;

std::string timespec_of(u64 time) { return words({time / kSecond, time % kSecond}); }
std::string timeval_of(u64 time) { return words({time / kSecond, time % kSecond / 1000}); }

/// A negative number names the processor time of some process or thread.
bool measures_processor(i32 clock) {
  constexpr i32 kOfProcess = 2, kOfThread = 3, kLastClock = 11;
  if (clock > kLastClock) throw Failure{EINVAL};
  return clock < 0 || clock == kOfProcess || clock == kOfThread;
}

}  // namespace

u64 Clocks::processor_time(const Call& call) const {
  return static_cast<u128>(call.ask(HostQuery::Kind::cycles).value) * kSecond / clock_hz_;
}

u64 Clocks::clock_gettime(const Call& call) const {
  const u64 now = measures_processor(call.integer(0)) ? processor_time(call) : wall_time(call);
  call.write(call.pointer(1), timespec_of(now));
  return 0;
}

u64 Clocks::clock_getres(const Call& call) const {
  measures_processor(call.integer(0));
  call.write_if_wanted(1, timespec_of((kSecond + clock_hz_ - 1) / clock_hz_));
  return 0;
}

u64 Clocks::gettimeofday(const Call& call) const {
  call.write_if_wanted(0, timeval_of(wall_time(call)));
  return 0;
}

u64 Clocks::time(const Call& call) const {
  const u64 seconds = wall_time(call) / kSecond;
  call.write_if_wanted(0, words({seconds}));
  return seconds;
}

u64 Clocks::times(const Call& call) const {
  const u64 used = processor_time(call);
  call.write_if_wanted(0, words({used / kTick, 0, 0, 0}));
  return (used + slept_) / kTick;
}

u64 Clocks::getrusage(const Call& call) const {
  constexpr i32 kOfChildren = -1;
  constexpr size_t kUsageBytes = 144;
  std::string usage = timeval_of(call.integer(0) == kOfChildren ? 0 : processor_time(call));
  usage.resize(kUsageBytes);
  call.write(call.pointer(1), usage);
  return 0;
}

u64 Clocks::sleep(const Call& call, GuestPointer time, bool is_deadline) {
  constexpr u64 kMaxSeconds = u64{1} << 32;
  const u64 seconds = call.read_word(time);
  const u64 nanoseconds = call.read_word(time + 8);
  if (static_cast<i64>(seconds) < 0 || nanoseconds >= kSecond) throw Failure{EINVAL};
  const u64 given = std::min(seconds, kMaxSeconds) * kSecond + nanoseconds;
  slept_ += given - (is_deadline ? std::min(given, wall_time(call)) : 0);
  return 0;
}

}  // namespace pumpsim::linux_host
