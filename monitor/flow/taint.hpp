#pragma once

#include "pumpsim/monitor/properties/verdict.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// A value that some variant changes was compared with `other`, which says what else to try.
struct ComparedValue {
  u64 value = 0;
  u64 other = 0;

  bool operator==(const ComparedValue&) const = default;
};

/// Why a value might differ in some variant. Once a value is derived from a varied element, that
/// stays true of it for good: while the call is open it is varied, and after the return it is in
/// the corrupted set. So nothing needs to be done to a taint when a call ends.
struct Taint {
  /// For each property, one call whose variants may change the value, or 0.
  PerProperty<CallNumber> calls{};
  Elements source{};                        ///< One varied element that it came from.
  std::optional<ComparedValue> compared{};  ///< The first comparison on its way from there.

  bool empty() const { return calls == PerProperty<CallNumber>{}; }

  void add(const Taint& other) {
    if (empty()) source = other.source;
    if (!compared && source == other.source) compared = other.compared;
    for (const Property property : kProperties) {
      if (calls[property] == 0) calls[property] = other.calls[property];
    }
  }
};

/// What the monitor knows about a register or a granule besides its value.
struct Shadow {
  Taint taint{};
  u8 bytes = 0;  ///< Those that `taint` applies to.

  /// An exact copy of what a register held when a call began, which can be put back as if it had
  /// never been read. That is all that saving and restoring a register does.
  struct Copy {
    Reg origin = reg::zero;
    CallNumber call = 0;
    CallNumber varied_by = 0;
    bool was_trapped = false;  ///< That is a trap, at which every register is sealed.
  } copy{};

  /// Such a copy that has gone where it is tainted, as into a jump buffer. A landing at an offer
  /// can still put it back. Loads, stores and moves of whole bytes keep this.
  struct Save {
    Reg origin = reg::zero;
    u8 bytes = 0;              ///< Those of the saved word that are here.
    std::int8_t shift = 0;     ///< Which of them the lowest byte here is, or would be.
    bool was_tainted = false;  ///< Before it was saved.
    u32 by_call = 0;  ///< For a `save`, the low bits of the call that started its activation.
  } save{};
};

/// Which bytes of an ALU result can depend on the given bytes of its operands.
u8 dependent_bytes(const Instruction& instruction, u8 operand_bytes);

/// An operand's value in the real run, and the bytes of it that a variant may change.
struct VariedOperand {
  u64 value = 0;
  u8 bytes = 0;
};

/// A second bound on those bytes, for instructions where one operand masks the other or is read
/// only in part.
u8 unmasked_bytes(const Instruction& instruction, VariedOperand first, VariedOperand second);

}  // namespace pumpsim
