#pragma once

#include "pumpsim/testbench/prove/slice.hpp"

// The instructions that a slice's Linkage puts around a transfer of control.
namespace pumpsim::proof {

/// Frees the frame, unless sp is the adversary's to move.
void add_epilogue(const Slice& slice, const Position& at, MoveSteps& steps);

/// Keeps the return address over a call, and returns the sp at that call. The root has none to
/// keep.
u64 keep_link(const Slice& slice, const Position& at, MoveSteps& steps);

/// For the activation at that depth, once control has come back to it.
void take_link_back(const Slice& slice, size_t depth, u64 entry_sp, MoveSteps& steps);

}  // namespace pumpsim::proof
