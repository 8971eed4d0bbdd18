#pragma once

#include <optional>

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/host/htif.hpp"
#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

struct HostConfig {
  std::optional<u64> tohost;
  std::optional<u64> fromhost;
  u64 clock_hz = 1'000'000'000;
};

/// Semihosting and HTIF. A plain value that touches the outside only through an Environment, so
/// the monitor can copy it. It reads no guest byte that the call does not need, and prints or
/// exits only after every read was allowed.
class Host {
 public:
  explicit Host(const HostConfig& config = {});

  /// Whether the 4-byte ebreak between these two instruction words is a semihosting call.
  static bool is_semihosting(u32 before, u32 after);

  /// Returns the new a0, or nothing if an access was denied.
  std::optional<u64> semihost(u64 a0, u64 a1, GuestMemory& memory, Environment& environment);

  /// Whether a committed instruction needs htif(): it stored to `tohost`, or a half-written
  /// command is waiting. Called for every instruction.
  bool wants_htif(const Effect& effect) const { return htif_.wants(effect); }

  /// Returns false if an access was denied.
  bool htif(const Effect& effect, GuestMemory& memory, Environment& environment);

 private:
  Semihosting semihosting_;
  Htif htif_;
};

}  // namespace pumpsim
