#pragma once

#include "pumpsim/tagunit/fast_path/lean/known_keys.hpp"

namespace pumpsim::lean {

/// Addresses off the stack whose granules all have one kind.
struct Window {
  u64 first_seen = 0;
  u64 begin = 0, size = 0;  ///< It shrinks when the handler watches a part of it.
  u8 kind = 0;              ///< As key::Mem.
};

/// One variant of an instruction's check.
struct Plan {
  /// Two checks that differ in this are different variants.
  struct Shape {
    u8 op = kNoLabel;  ///< Of the label in force.
    u32 key = 0;       ///< But for what a granule's tag adds.
    u16 result = 0;    ///< What the action does to the destination register.

    bool operator==(const Shape&) const = default;
  };
  /// What its accesses have met so far, and its routine therefore provides for.
  struct Profile {
    bool is_in_stack = false, leaves_window = false;
    const Window* window = nullptr;
    bool finds_colour = false, writes_colour = false;
    u16 actions = 0;  ///< All their bits.
    /// The only tag, with 0 for the running colour.
    std::optional<u16> tag;

    bool operator==(const Profile&) const = default;
  };
  /// A label that is left to the handler has no plan, so its code is free.
  static constexpr u8 kNoLabel = label::kAssist;
  static constexpr u16 kResultBits =
      action::WritesRegister::put(1) | action::Register::put(action::Register::kMax);

  Shape shape;
  Profile profile;
  // If these are false, a guard leaves such a check to the general path.
  bool does_chores = false;     ///< As in HotModel.
  bool fetches_labels = false;  ///< After a miss in a cache of labels, or of their directory.

  /// With the group and operands of its lookup. HotModel sets its value for each use.
  Request request;
  std::optional<u64> label;
  bool has_landing_pad = false;
  const KnownKey* first_key = nullptr;
};

}  // namespace pumpsim::lean
