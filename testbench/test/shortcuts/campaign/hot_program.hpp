#pragma once

#include <bitset>

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

/// What a program's code has. A run may end before it comes to that code.
// clang-format off
enum class Feature : u8 {
  several_callers, indirect_call, tail_call, recursion, stack_arguments, public_object,
  variable_frame, unwind, inner_loop, misaligned_access, atomic, divide, floating_point,
  compressed, counter_read, host_call, heap_block, trap, interrupts, trusted_handler,
  checked_handler, switching_pointer, walking_pointer, stale_tags, rewrites_own_block,
  rewrites_other_block, late_attack, from_check, from_stimulus,
};
inline constexpr std::array kFeatureNames = {
  "a function with several callers", "an indirect call", "a tail call", "recursion",
  "stack arguments", "a public object", "a frame of varying size", "an unwind", "an inner loop",
  "a misaligned access", "an atomic", "a division", "floating point", "compressed code",
  "a read of a counter", "a host call", "a heap block", "a trap", "timer interrupts",
  "a trusted handler", "a checked handler", "a pointer that switches", "a pointer that walks",
  "stale tags", "a store to its own block", "a store to another block", "a late attack",
  "the generator of check", "the core's stimulus",
};
// clang-format on
static_assert(kFeatureNames.size() == static_cast<size_t>(Feature::from_stimulus) + 1);

struct HotProgram {
  Program program;
  std::bitset<kFeatureNames.size()> features{};
  u64 expected_instructions = 0;  ///< Roughly, if nothing stops it.

  bool has(Feature feature) const { return features[static_cast<size_t>(feature)]; }
  void add(Feature feature) { features.set(static_cast<size_t>(feature)); }
};

/// A program whose `main` goes round tens of times and calls labelled functions. What their
/// instructions meet depends on the round, and much of it changes only once they are hot.
HotProgram generate_hot_program(Random& random);

}  // namespace pumpsim
