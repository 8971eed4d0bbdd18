#pragma once

#include <list>

#include "pumpsim/tagunit/policy/opgroups.hpp"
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
  /// For a slice of non-local control flow: it matters only to a policy with rules on this.
  std::optional<Opgroup> needs{};
  /// How many calls may have an offer open. At most 1 where sp is the adversary's, or offers could
  /// end in another order than they were made.
  unsigned max_offers = 0;
  bool has_traps = false;

  /// Whether its states hold a NonLocalState.
  bool has_offers() const { return max_offers != 0 || has_traps; }
  /// The hidden slot of an activation: the highest granule below it that is not in the scope.
  u64 slot_below(u64 entry_sp) const {
    u64 slot = granule_floor(entry_sp) - kGranule;
    while (scope.element_at(slot) || scope.is_neighbour(slot)) slot -= kGranule;
    return slot;
  }
  /// The hidden register of the activation at that depth: s10, s9 and so on.
  static Reg link_register(size_t depth) { return reg::s2 + 9 - depth; }
};

/// The unwinder is trusted code, which no move enters.
inline constexpr OpgroupSet kOpgroupsOfUnwinder = {Opgroup::unwinder_load, Opgroup::unwinder_store};

/// No move enters a function that has a name.
inline constexpr OpgroupSet kOpgroupsOfHooks = {Opgroup::hook, Opgroup::hook_range};

/// False if no slice with, or without, offers makes such a lookup.
constexpr bool may_look_up(Opgroup group, bool has_offers) {
  constexpr OpgroupSet kOfOffers = {Opgroup::unwind, Opgroup::trap, Opgroup::trap_return,
                                    Opgroup::resume_reg};
  return !(kOpgroupsOfUnwinder | kOpgroupsOfHooks).contains(group) &&
         (has_offers || !kOfOffers.contains(group));
}

/// Every slice. Moves refer to their slice, so it must stay where it is.
std::list<Slice> make_slices(const Bounds& bounds, unsigned functions);

}  // namespace pumpsim::proof
