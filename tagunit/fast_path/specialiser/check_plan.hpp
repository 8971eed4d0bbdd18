#pragma once

#include "pumpsim/tagunit/fast_path/key_table.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/frame_shapes.hpp"

namespace pumpsim {

/// Where a lookup gets the tag for one of its inputs.
struct TagSource {
  enum class Kind : u8 {
    constant,
    pc,
    register_,
    old_pc,    ///< As the instruction's own lookup found it.
    old_link,  ///< The same, of ra.
    accessed,  ///< The granule of a load or a store.
    frame,     ///< The granule at `offset` from sp.
    promoted,  ///< What a promote made of the register that is stored.
    dest,      ///< The mark of the next instruction.
    input,     ///< The mark of devices, if the load is from one.
  };

  Kind kind = Kind::constant;
  Reg reg = 0;
  i64 offset = 0;
  const Tag* constant = nullptr;

  bool operator==(const TagSource&) const = default;
};

/// One lookup of a check, whatever its tags.
struct LookupShape {
  enum class Target : u8 { none, next_pc, frame };

  u8 part = 0;
  Opgroup group = Opgroup::compute;
  Op op = Op::illegal;
  u8 flags = 0;  ///< But for those that follow from the address.
  u16 site = 0;
  bool is_own = false;           ///< The instruction's, and not one that its label adds.
  bool describes_bytes = false;  ///< It has the flags and facts of format 2 for an access.
  std::array<TagSource, input::kTagCount> inputs{};

  // Its facts, but for sp.
  u32 named_register = 0, object = 0;
  Target target = Target::none;
  i64 target_offset = 0;  ///< From sp.

  Reg result_in = reg::zero;
  bool promotes_stored = false;  ///< The result goes to no register, but to `promoted`.
  u8 colours_taken = 0;          ///< The fresh ones that were drawn before it and are still named.
  u8 colours_named = 0;
  bool zeroes = false;  ///< Of a micro-op.
  /// A micro-op may stand for those of so many granules, from its own up. They have one key and one
  /// result: either the rules do not look at their tags, or those are all the same.
  u32 count = 1;
  bool needs_equal_tags = false;

  bool operator==(const LookupShape&) const = default;
};

/// What that lookup has depended on so far.
struct LookupProfile {
  KnownKey* first_key = nullptr;
  RelativeKey varying{};  ///< The bits in which other keys have differed from it.
  boost::container::small_vector<u32, 4> effects{};
  u8 regions = 0;  ///< Those of TagLocator in which its `accessed` granule has been.

  bool has_one_key() const { return varying == RelativeKey{}; }
  bool operator==(const LookupProfile&) const = default;
};

/// What a label, or a promote, needs of the running activation and of the registers.
struct FrameGuard {
  u32 shape = FrameShapes::kRare;
  // From sp.
  u64 entry_sp = 0;
  std::vector<std::pair<Reg, u64>> bases{};
  std::optional<u64> result{};
  i64 lowest = 0, highest = 0;  ///< Of all that it names of the stack.

  // These are set only where they matter, so that more activations fit.
  std::optional<bool> has_called{};
  RegSet results = 0, clearable = 0, written = 0;
  std::optional<bool> points_at_granule{};  ///< For a promote of a fixed granule.
  bool promotes_anywhere =
      false;  ///< Its granule follows from its result, and counts as `accessed`.

  bool operator==(const FrameGuard&) const = default;
};

/// What decides which lookups a check makes. Two checks that differ in it are different variants.
struct CheckShape {
  std::vector<LookupShape> lookups;  ///< Part by part.
  u32 selection = 0;  ///< For an instruction whose result may be one of its operands.
  /// For a tail call that counts only if it leaves its function.
  std::optional<bool> stays_in_function;
  std::optional<FrameGuard> frame;  ///< For a label in force, or a promote.

  bool operator==(const CheckShape&) const = default;
};

/// One variant of an instruction's check.
struct CheckPlan {
  CheckShape shape;
  std::vector<LookupProfile> profiles;  ///< By lookup.
  bool found_lanes_busy = false, was_misaligned = false;

  Instruction instruction;
  u64 pc = 0;
  LabelIndex::Entry site;
  const Label* label = nullptr;  ///< The one in force.
  Range function;                ///< For `stays_in_function`.
  TagActivity activity;
  u64 sp = 0;  ///< Where it was for `activity`; or the granule, for a promote of any.

  /// Of the running activation afterwards, unless it returns; and of the one that it has called
  /// from.
  u32 next_shape = FrameShapes::kRare, callers_shape = FrameShapes::kRare;
  /// The instruction's own rule, once its micro-ops are seen to cost nothing if that is predicted.
  const Action* is_free_after = nullptr;

  bool ends_in(Operation::Kind kind) const {
    return label != nullptr && label->back().kind == kind;
  }
  /// The register that its own lookup writes, and that a call links in.
  Reg destination() const { return ends_in(Operation::Kind::tailcall) ? reg::ra : instruction.rd; }
};

/// What CheckShape::selection holds, for an instruction that has one.
inline u32 selection_of(const Instruction& instruction, const RegisterFile& registers) {
  const auto passed = passed_register(instruction, registers);
  return 1 << 16 | instruction.chosen_register(registers) << 8 | passed.value_or(kRegisterCount);
}

}  // namespace pumpsim
