#pragma once

#include "pumpsim/tlm/base/types.hpp"

/// Where a tag unit's own data lies, as far as the caches are concerned. The accesses only take
/// time and cache room: the data is held elsewhere, so no program can reach it.
namespace pumpsim::protected_memory {

inline constexpr u64 kBase = u64{0xfff0} << 48;
/// Odd multiples of a page, so that the areas do not all start in one set.
constexpr u64 area(u64 number) { return kBase + (number << 40) + number * 0xb000; }

inline constexpr u64 kHandlerCode = area(0), kHandlerData = area(1), kFrames = area(2);
inline constexpr u64 kColours = area(3), kLabels = area(4), kStackTags = area(5);
/// The last, since it shadows the whole address space.
inline constexpr u64 kLabelDirectory = area(7);

}  // namespace pumpsim::protected_memory
