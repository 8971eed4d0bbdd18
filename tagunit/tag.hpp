#pragma once

#include <array>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

inline constexpr unsigned kMaxTagKinds = 32;
inline constexpr unsigned kMaxTagFields = 4;

/// A kind that the policy declares, and colours that rules can only compare and copy.
struct Tag {
  u32 kind = 0;
  std::array<u32, kMaxTagFields> fields{};

  bool operator==(const Tag&) const = default;
};

/// The colour of the code that runs before any call.
inline constexpr u32 kRootColour = 1;

}  // namespace pumpsim
