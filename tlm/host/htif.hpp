#pragma once

#include "pumpsim/tlm/host/host_interface.hpp"

namespace pumpsim {

/// Spike's host interface: the guest stores a command to `tohost` and may poll `fromhost`.
class Htif {
 public:
  /// How many instructions a part of `tohost` that has been written waits for the rest.
  static constexpr u32 kHighHalfPatience = 32;

  Htif(std::optional<u64> tohost, std::optional<u64> fromhost)
      : present_(tohost.has_value()), tohost_(tohost.value_or(0)), fromhost_(fromhost) {}

  /// Stores to `tohost`, and every instruction while a half-written command is waiting.
  HostInterface::Watch watch() const { return {tohost_, present_ ? 8U : 0U, patience_ != 0}; }
  void observe(const Effect& effect, GuestAccess guest, Environment& environment);

 private:
  bool completes_command(const Effect& effect);
  void note_store(const Effect& effect);
  void respond(u64 response, GuestAccess guest, Origin origin = Origin::host) const;

  bool present_;
  u64 tohost_;
  std::optional<u64> fromhost_;
  u32 patience_ = 0;  ///< Counts down while only a part is written.
  // A bit for each byte of `tohost`, since the host last took a command.
  u8 written_ = 0, nonzero_ = 0;
};

}  // namespace pumpsim
