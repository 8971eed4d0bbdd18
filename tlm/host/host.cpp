#include "pumpsim/tlm/host/host.hpp"

#include "pumpsim/tlm/host/bare_metal_host.hpp"

namespace pumpsim {

Host::Host(const HostConfig& config)
    : host_(config.implementation ? config.implementation->clone()
                                  : std::make_unique<BareMetalHost>(config)),
      watch_(host_->watch()),
      protects_memory_(host_->protects_memory()) {}

template <class Action>
bool Host::attempt(Action action) {
  bool allowed = true;
  try {
    action();
  } catch (const GuestAccess::Denied&) {
    allowed = false;
  }
  watch_ = host_->watch();
  return allowed;
}

std::optional<u64> Host::call(const RegisterFile& registers, GuestMemory& memory,
                              Environment& environment) {
  std::optional<u64> a0;
  attempt([&] { a0 = host_->call(registers, GuestAccess(memory), environment); });
  return a0;
}

bool Host::observe(const Effect& effect, GuestMemory& memory, Environment& environment) {
  return attempt([&] { host_->observe(effect, GuestAccess(memory), environment); });
}

}  // namespace pumpsim
