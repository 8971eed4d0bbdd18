#pragma once

#include <list>

#include "pumpsim/testbench/prove/move.hpp"

namespace pumpsim::proof {

/// Where an activation keeps its return address while it calls another.
enum class Linkage : u8 {
  /// In a slot that no move can name. sp follows the frame, as in compiled code.
  hidden_slot,
  /// In a register that no move can name. sp is wherever the adversary puts it.
  hidden_register,
  /// That is up to the adversary: ra is in the scope. sp follows the frame.
  adversary,
};

/// A small machine, and the moves that may be made on it.
struct Slice {
  std::string name;
  std::string about;
  Scope scope;
  unsigned depth = 0;
  Linkage linkage = Linkage::hidden_slot;
  unsigned functions = 1;  ///< How many entry points a call can choose from.
  bool is_about_pointers = false;
  bool tries_restored_state = true;
  /// Whether sp may move with no label, and it and a frame may go above where the call found it.
  bool ranges_freely = false;
  std::vector<Move> moves{};

  /// The hidden slot of an activation: the highest granule below it that is not in the scope.
  u64 slot_below(u64 entry_sp) const {
    u64 slot = granule_floor(entry_sp) - kGranule;
    while (scope.element_at(slot) || scope.is_neighbour(slot)) slot -= kGranule;
    return slot;
  }
  /// The hidden register of the activation at that depth: s10, s9 and so on.
  static Reg link_register(size_t depth) { return reg::s2 + 9 - depth; }
};

/// Every slice. Moves refer to their slice, so it must stay where it is.
std::list<Slice> make_slices(const Bounds& bounds, unsigned functions);

}  // namespace pumpsim::proof
