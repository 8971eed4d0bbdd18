#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/testbench/random/test_program.hpp"

namespace pumpsim {

/// The parts of docs/non-local.md that random programs use.
struct NonLocalUse {
  bool jumps = false;  ///< setjmp, longjmp and landing pads.
  bool traps = false;

  /// Those that the policy has rules for. It would stop the honest use of any other. In a composite
  /// one part's rules will do, unless another part would stop every jump.
  static NonLocalUse known_to(const Policy& policy);
};

/// Where a jump buffer is, as any function can find it.
struct JumpBuffer {
  /// What its words hold. No honest line changes another callee-saved register.
  static constexpr std::array<Reg, 6> kRegisters = {reg::ra, reg::sp, reg::s0,
                                                    reg::s1, reg::s2, reg::f0 + 8};
  static constexpr i32 kBytes = 8 * kRegisters.size();
  static constexpr i64 kPlaceWord = 0, kSpWord = 1, kFirstSavedWord = 2;
  /// The globals have room for so many buffers, and as many pointers to others.
  static constexpr i32 kGlobalCount = 4, kFirstPointer = 192, kFirstGlobal = 256;
  /// For a copy that is used at once.
  static constexpr i32 kSpare = kFirstGlobal + kGlobalCount * kBytes;
  static_assert(kSpare + kBytes <= layout::kToHost);

  i32 global = kSpare;       ///< From gp.
  bool is_on_stack = false;  ///< Then that global points to it.

  bool operator==(const JumpBuffer&) const = default;
};

/// A call of setjmp, or one with a landing pad, and the activation that first made it.
struct JumpTarget {
  size_t function = 0;
  u64 activation = 0;
  size_t first_callee = 0;  ///< The functions that a jump to it skips are this one or later.
  RegSet live = 0;
  /// The jump that takes the next landing to its own code, once that is written.
  u64 onward = 0;
  i64 landings = 0;  ///< So far. The kth brings k in a0.
  /// For a landing pad: the function's frontier, which moves only once the call has ended.
  std::optional<u64> pending_at{};
};

/// A buffer as it was just after it was filled.
struct FilledBuffer {
  JumpBuffer buffer;
  size_t target = 0;
  u64 address = 0;
  std::array<u64, JumpBuffer::kRegisters.size()> words{};
  bool is_given_up = false;  ///< Its memory has been put to another use.
};

}  // namespace pumpsim
