#pragma once

#include <set>
#include <tuple>

#include "pumpsim/sw/labeller/swept_code.hpp"

namespace pumpsim {

/// What a program's instructions do with the addresses that they build.
struct AddressUses {
  /// A table of 32-bit entries, one of which becomes the target of a jump.
  struct Table {
    u64 start = 0;
    bool is_relative = false;  ///< Its entries count from its start.
    u32 routine = 0;           ///< That of the jump.

    bool operator<(const Table& other) const {
      return std::tie(start, is_relative, routine) <
             std::tie(other.start, other.is_relative, other.routine);
    }
  };

  /// The instructions whose addresses are built whole.
  std::set<u64> formed;
  std::set<Table> tables;
  /// Indirect jumps, each with an address that reaches it unchanged.
  std::set<std::pair<const SweptCode::Site*, u64>> fixed_jumps;
  /// Those that go to an address in their own routine plus an amount that only the run knows.
  std::set<const SweptCode::Site*> computed_jumps;

  /// Returns whether any of them is new.
  bool merge(AddressUses more);
};

/// Follows each `lui` and `auipc` to the instructions that use it, however far the compiler has
/// moved them apart. An indirect jump is taken to reach those `jump_targets` that are in its
/// routine.
/// If there are any, it starts only from routines that jump indirectly.
AddressUses follow_addresses(const SweptCode& code, const std::set<u64>& jump_targets);

}  // namespace pumpsim
