#pragma once

#include "pumpsim/sw/program.hpp"

namespace pumpsim {

/// Which code is start-up code: all of it until `main` is entered, and the root activation. It has
/// no caller to protect, and is trusted to set up sp, gp, tp and mtvec and to go on as it likes.
struct StartUp {
  static constexpr u64 kNoMain = 1;  ///< No instruction has an odd address.

  u64 main = kNoMain;
  bool is_before_main = false;
  /// Above 0 once start-up code has left its callers behind for good.
  size_t root_depth = 0;
  bool root_has_tail_called = false;
  /// Until sp is in the stack there are no frames to protect, and labels wait.
  bool may_lack_stack = false;
  /// Whether a frame was made while they did, other than on the way to `main`.
  bool made_unprotected_frame = false;

  bool includes(size_t depth) const { return is_before_main || depth == root_depth; }
  /// The narrower part that prepares memory.
  bool is_booting(size_t depth) const {
    return main != kNoMain ? is_before_main : depth == root_depth;
  }
};

}  // namespace pumpsim
