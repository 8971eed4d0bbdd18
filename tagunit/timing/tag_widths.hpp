#pragma once

#include <string>

#include "pumpsim/tagunit/engine/tag_config.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The bits of a policy's widest tags: those that say the kind, and those of its fields.
struct TagWidths {
  u32 memory = 0;
  u32 registers = 0;  ///< The pc's too.
  u32 pc = 0;         ///< As a frame's record keeps it. None if no rule changes it.
};

/// A field is as wide as the widest thing that a rule can put there. A composite has its parts'
/// tags side by side.
TagWidths tag_widths(const Policy& policy, const TagConfig& config);

/// A number for each field of each kind of tag.
using PerField = std::array<std::array<u32, kMaxTagFields>, kMaxTagKinds>;

/// How wide one part's fields are.
class FieldWidths {
 public:
  FieldWidths(const Policy& part, const TagConfig& config);

  u32 of_kind(u32 kind) const;
  /// In a lookup of that opgroup, whatever the input's kind.
  u32 of_input(Opgroup group, FieldRef field) const;

 private:
  PerField bits_{};
};

/// Not zero for the fields of one part's tags that can hold a fresh colour.
PerField fields_with_fresh_colours(const Policy& part);

/// In any part. If not, its colours cannot run out merely because a program goes on for long.
bool draws_fresh_colours(const Policy& policy);
u32 colour_bits_of(const Policy& part, const TagConfig& config);

/// Why no sweep suits the policy. Empty if one suits each part that draws fresh colours.
std::string why_colours_cannot_be_recycled(const Policy& policy);

}  // namespace pumpsim
