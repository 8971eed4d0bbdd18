#pragma once

#include "pumpsim/monitor/flow/flow_tracker.hpp"

namespace pumpsim {

/// Flow tracking for instructions that read only clean values, which are the same in every
/// variant. What they write is then clean too, so no shadow has to be built.
class CleanFlow {
 public:
  explicit CleanFlow(FlowTracker& flow) : registers_(flow.registers()), memory_(flow.memory()) {}

  /// In place of FlowTracker::observe(), for an instruction with no label that counts from a
  /// register, no event and no host call. If what it reads may not be clean, this returns false and
  /// changes nothing.
  [[gnu::always_inline]] bool observe(const Instruction& instruction, const Effect& effect) {
    if ((instruction.reads() & registers_.suspect()) != 0 ||
        !memory_.is_clean(effect.pc, instruction.length) ||
        (effect.load_size != 0 && !memory_.is_clean(effect.address, effect.load_size)))
      return false;
    if (effect.store_size != 0) memory_.write_clean(effect.address, effect.store_size);
    registers_.write_clean(effect.rd);
    return true;
  }

 private:
  RegisterFlow& registers_;
  MemoryFlow& memory_;
};

}  // namespace pumpsim
