#pragma once

#include <optional>

#include "pumpsim/tlm/host/host_interface.hpp"

namespace pumpsim {

struct HostConfig {
  std::optional<u64> tohost;
  std::optional<u64> fromhost;
  u64 clock_hz = 1'000'000'000;
  /// Each run starts with a copy of this. If it is null, the host is a BareMetalHost.
  std::shared_ptr<const HostInterface> implementation{};
};

/// A HostInterface as a plain value, which is how the cores and the monitor hold theirs.
class Host {
 public:
  explicit Host(const HostConfig& config = {});
  Host(const Host& other)
      : host_(other.host_->clone()),
        watch_(other.watch_),
        protects_memory_(other.protects_memory_) {}
  Host(Host&&) = default;
  Host& operator=(const Host& other) { return *this = Host(other); }
  Host& operator=(Host&&) = default;

  bool is_call(const HostInterface::CallSite& site) const { return host_->is_call(site); }
  bool serves_ecall() const { return host_->serves_ecall(); }
  bool protects_memory() const { return protects_memory_; }
  std::string_view objection(u64 address, u64 size, bool writes) const {
    return protects_memory_ ? host_->objection(address, size, writes) : std::string_view();
  }
  HostInterface::Remarks remarks() const { return host_->remarks(); }
  /// Returns the new a0, or nothing if an access was denied.
  std::optional<u64> call(const RegisterFile& registers, GuestMemory& memory,
                          Environment& environment);

  /// Whether a committed instruction needs observe(). Called for every instruction.
  bool watches(const Effect& effect) const { return watch_.covers(effect); }
  const HostInterface::Watch& watch() const { return watch_; }
  /// Returns false if an access was denied.
  bool observe(const Effect& effect, GuestMemory& memory, Environment& environment);

 private:
  template <class Action>
  bool attempt(Action action);

  std::unique_ptr<HostInterface> host_;
  HostInterface::Watch watch_;  ///< A copy, which spares each instruction a virtual call.
  bool protects_memory_;
};

}  // namespace pumpsim
