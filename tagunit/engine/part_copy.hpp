#pragma once

#include <bit>

#include "pumpsim/tagunit/policy/tag.hpp"
#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A granule into which narrow stores have copied some bytes of a jump buffer. Its tag in memory is
/// for those bytes.
struct PartCopy {
  /// How many the tag unit holds for one level of trap handling, and in all.
  static constexpr size_t kPerLevel = 4, kInAll = 8;

  u64 granule = 0;
  u8 copied = 0;  ///< Bit n is for byte n.
  u32 level = 0;  ///< How many handlers were open at the latest such store.
  Tag plain;      ///< For the other bytes.

  /// For `bytes` within one granule.
  static u8 mask_of(Range bytes) {
    return ((1U << (bytes.end - bytes.begin)) - 1) << bytes.begin % kGranule;
  }

  template <class Visit>
  void for_each_run(Visit visit) const {
    for (unsigned rest = copied; rest != 0;) {
      const int begin = std::countr_zero(rest);
      const int end = begin + std::countr_one(rest >> begin);
      visit(Range{granule + begin, granule + end});
      rest &= ~0U << end;
    }
  }
};

}  // namespace pumpsim
