#pragma once

#include "pumpsim/monitor/reference/run_setup.hpp"
#include "pumpsim/tlm/protocol/retirement.hpp"

namespace pumpsim {

/// Copies onto the tape what the reference cannot work out for itself: clock readings, what
/// peripherals gave, the host's replies and when interrupts came.
class InputRecorder {
 public:
  /// Empties the tape of `setup`, which outlives the run.
  void reset(RunSetup& setup);

  /// Before the reference, which has these registers, takes the same step.
  void record(const Retirement& retired, const RegisterFile& registers) {
    const Effect& effect = retired.effect;
    if (!retired.host_replies.empty() ||
        may_be_input(effect.bits, effect.address, effect.load_size)) [[unlikely]]
      record_inputs(retired, registers);
  }

  /// For an instruction with no host call.
  bool may_be_input(u32 bits, u64 address, u8 load_size) const {
    constexpr u32 kSystemOpcode = 0x73;
    return (bits & 0x7f) == kSystemOpcode || setup_->observation.is_peripheral(address, load_size);
  }

  /// As record(), for a retirement that is an interrupt, and will be the reference's `step`.
  void record_interrupt(const Retirement& retired, u64 step);

 private:
  void drop_if_full();
  void record_inputs(const Retirement& retired, const RegisterFile& registers);
  void append(Tape& tape, const HostReply& reply);

  RunSetup* setup_ = nullptr;
  u64 bytes_ = 0;
};

}  // namespace pumpsim
