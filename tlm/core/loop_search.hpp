#pragma once

#include <bit>

#include "pumpsim/tlm/core/loop_detector.hpp"

namespace pumpsim {

/// Ends a trial run, in which all addresses are memory, soon after it enters an endless loop.
class LoopSearch {
 public:
  /// For each instruction.
  bool is_stuck_after(const Effect& effect) {
    if (++steps_ >= kFirstLook && std::has_single_bit(steps_)) detector_.watch();
    return detector_.is_watching() && detector_.observe(effect, [] { return true; });
  }

 private:
  static constexpr u64 kFirstLook = 4 * LoopDetector::kLongestLoop;

  LoopDetector detector_;
  u64 steps_ = 0;
};

}  // namespace pumpsim
