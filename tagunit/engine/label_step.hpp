#pragma once

#include "pumpsim/sw/labels/label.hpp"
#include "pumpsim/tagunit/engine/range_set.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// A compiler may end a VLA's scope by reloading sp. Whatever the label of such a load states, what
/// it frees depends on the value, so it acts as this.
inline const Label kLabelOfSpLoad = {{Operation::Kind::resize}};
inline bool loads_sp(const Instruction& instruction) {
  return instruction.rd == reg::sp && instruction.op_class == OpClass::load;
}

/// How far past a trap its handler may also return. A callee can make any use of the FPU trap, and
/// must not so get to leave out an instruction of its caller's.
inline u8 bytes_to_skip(const Instruction& trapped, bool is_interrupt) {
  const bool uses_fpu = ((trapped.reads() | reg::bit(trapped.rd)) & reg::kFloat) != 0 ||
                        (trapped.op_class == OpClass::csr && trapped.imm <= csr::fcsr);
  return is_interrupt || uses_fpu ? 0 : trapped.length;
}

/// gp and tp, which a call must leave as it found them.
using GlobalPointers = std::pair<u64, u64>;
inline GlobalPointers global_pointers(const RegisterFile& registers) {
  return {registers[reg::gp], registers[reg::tp]};
}

/// One execution of a labelled instruction, which turns its extents into stack addresses.
/// The tag unit and the monitor both read labels through this, so they cannot differ.
class LabelStep {
 public:
  struct FrameChange {
    bool allocates = false;
    Range bytes;
  };

  LabelStep(const Label& label, const RegisterFile& before, u64 sp_after, Range stack)
      : label_(label), before_(before), sp_after_(sp_after), stack_(stack) {}

  const Label& operations() const { return label_; }
  const RegisterFile& registers_before() const { return before_; }
  Range stack() const { return stack_; }
  u64 sp_before() const { return before_[reg::sp]; }

  /// For an alloc, a dealloc or a resize.
  FrameChange frame_change(const Operation& operation) const;

  /// The whole granules that a call or tail call names as stack arguments.
  RangeSet passed(const Operation& operation) const;

 private:
  Range bytes_of(const Extent& extent) const;

  const Label& label_;
  const RegisterFile& before_;
  u64 sp_after_;
  Range stack_;
};

}  // namespace pumpsim
