#pragma once

#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {

namespace ir {
class Builder;
class Value;
}  // namespace ir
struct SymbolicCheck;

/// The core's time, for what hot code calls in a tag unit.
struct CoreClock {
  u64* cycles = nullptr;  ///< Right once the builder has settled it.
  const u64* origin_ticks = nullptr;
  u64 owed_ticks = 0;  ///< A call adds to this what a check would add to its delay.

  u64 now() const { return *origin_ticks + *cycles * kTicksPerCycle; }
};

/// A tag unit's offer to stand in for the checks of hot instructions. It is to checks what DMI is
/// to memory, and saves only host time.
///
/// It *studies* some checks as they are made. For an instruction that it has studied, it writes
/// guards that hold only if a check would go as one of those did, and then that check's effects on
/// the unit. The core makes the check itself if a guard fails. All lasts until the run ends.
class CheckSpecialiser {
 public:
  struct Knowledge {
    /// The ways in which the check has gone that need guards of their own. 0 if it must be made.
    unsigned variants = 0;
    u64 revision = 0;  ///< Grows whenever the guards would be different.
  };

  /// Set by the core while the checks are of code that is nearly hot, or whose guards have failed.
  bool studies = false;

  virtual Knowledge knowledge_of(u64 pc, const Instruction& instruction) const = 0;
  /// These must change nothing that a result depends on.
  virtual void emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) = 0;
  /// Of the same check, with no guard. Returns the answer's digest.
  virtual ir::Value emit_effects(ir::Builder& builder, const SymbolicCheck& check) = 0;
  /// As in TagAnswer, for all checks.
  virtual u32 verdict_cycles() const { return 0; }

 protected:
  ~CheckSpecialiser() = default;
};

/// An ignorable extension beside the TagCheckExtension. A tag unit fills it in at any check.
struct SpecialiserExtension : tlm::tlm_extension<SpecialiserExtension> {
  CheckSpecialiser* specialiser = nullptr;

  tlm::tlm_extension_base* clone() const override { return new SpecialiserExtension(*this); }
  void copy_from(const tlm::tlm_extension_base& other) override {
    *this = static_cast<const SpecialiserExtension&>(other);
  }
};

}  // namespace pumpsim
