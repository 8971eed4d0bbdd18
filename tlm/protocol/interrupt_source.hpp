#pragma once

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// What drives a core's interrupt pins and its `time` CSR. A core runs ahead of the kernel, so it
/// asks about a cycle of its run, never an earlier one than before. Interrupts are bits of mip.
///
/// A source whose answers an access has changed calls Core::note_interrupt_change().
class InterruptSource {
 public:
  static constexpr u64 kNever = ~u64{0};

  virtual ~InterruptSource() = default;

  virtual u64 time(u64 cycle) = 0;
  virtual u16 pending(u64 cycle) = 0;
  /// `cycle` itself if one of `interrupts` is pending then. Otherwise, the first later cycle in
  /// which one may be, or kNever.
  virtual u64 first_pending(u16 interrupts, u64 cycle) = 0;
};

}  // namespace pumpsim
