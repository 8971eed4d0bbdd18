#include "pumpsim/tlm/host/host.hpp"

namespace pumpsim {

Host::Host(const HostConfig& config)
    : semihosting_(config.clock_hz), htif_(config.tohost, config.fromhost) {}

bool Host::is_semihosting(u32 before, u32 after) {
  return before == Semihosting::kMarkerBefore && after == Semihosting::kMarkerAfter;
}

std::optional<u64> Host::semihost(u64 a0, u64 a1, GuestMemory& memory, Environment& environment) {
  try {
    return semihosting_.call(a0, a1, GuestAccess(memory), environment);
  } catch (const GuestAccess::Denied&) {
    return std::nullopt;
  }
}

bool Host::htif(const Effect& effect, GuestMemory& memory, Environment& environment) {
  try {
    htif_.observe(effect, GuestAccess(memory), environment);
    return true;
  } catch (const GuestAccess::Denied&) {
    return false;
  }
}

}  // namespace pumpsim
