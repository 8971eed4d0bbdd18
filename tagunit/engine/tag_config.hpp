#pragma once

#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The settings that change what a policy allows. The monitor's reference shares them.
struct TagConfig {
  u32 colour_bits = 32;
  bool wrap_colours = false;
  bool continue_on_deny = false;
  /// How far below its top the stack may be used. Each byte costs the host 20 or more.
  u64 stack_limit_bytes = 256 << 20;
  /// Where a store is seen from outside: devices, and symbols such as `out`.
  std::vector<Range> outputs{};
  /// For a packed policy: colours are recycled only after 32 bits of them, as in the reference.
  /// `colour_bits` still bounds the depth of calls.
  bool has_wide_colours = false;
  /// For the classic unit: colours are simulated with 32 bits, and `colour_bits` sets their price.
  bool recycle_colours = false;
  /// In place of `colour_bits`, for a policy whose hooks draw fresh colours.
  u32 hook_colour_bits = 32;
  std::vector<Range> peripherals{};  ///< Where a load is input.

  bool operator==(const TagConfig&) const = default;
};

}  // namespace pumpsim
