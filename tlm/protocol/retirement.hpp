#pragma once

#include <span>

#include "pumpsim/tlm/host/environment.hpp"
#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

/// What a core publishes, in order, for each instruction that commits, traps or is denied.
struct Retirement {
  /// As the hardware reported it, except that the store fields are those of the write that
  /// reached the memory socket. Of a denied instruction: pc, bits, and any store that escaped.
  Effect effect;
  u64 cycle = 0;
  bool denied = false;  ///< By the tag unit: the instruction, or an access of its host call.
  u64 tag_digest = 0;   ///< The sum of TagAnswer::digest over the instruction's checks.
  std::span<const HostReply> host_replies;  ///< What the Environment answered during it.
  /// The interrupt pins, as bits of mip. They need be right only if an interrupt was taken.
  u16 pending_interrupts = 0;
};

}  // namespace pumpsim
