#pragma once

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/host/guest_memory.hpp"
#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

/// Spike's host interface: the guest stores a command to `tohost` and may poll `fromhost`.
class Htif {
 public:
  /// How many instructions a command in the low half of `tohost` waits for its high half.
  static constexpr u32 kHighHalfPatience = 32;

  Htif(std::optional<u64> tohost, std::optional<u64> fromhost)
      : present_(tohost.has_value()), tohost_(tohost.value_or(0)), fromhost_(fromhost) {}

  bool wants(const Effect& effect) const {
    return present_ && (patience_ != 0 || stores_to(effect, tohost_, 8));
  }
  void observe(const Effect& effect, GuestAccess guest, Environment& environment);

 private:
  static bool stores_to(const Effect& effect, u64 address, u64 size) {
    return effect.store_size != 0 &&
           (effect.address - address < size || address - effect.address < effect.store_size);
  }
  bool completes_command(const Effect& effect);
  void respond(u64 response, GuestAccess guest) const;

  bool present_;
  u64 tohost_;
  std::optional<u64> fromhost_;
  u32 patience_ = 0;  ///< Counts down while only the low half is written.
  bool high_half_written_ = false;
};

}  // namespace pumpsim
