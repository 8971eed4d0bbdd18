#pragma once

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

namespace pumpsim::ir {

/// Where each value of a routine is kept in host code, from its node to its last use.
struct Allocation {
  struct Home {
    enum class Kind : u8 {
      none,  ///< A constant, or what is never used.
      register_,
      slot,
      folded,  ///< Its one user works it out, as part of a host instruction.
    };
    Kind kind = Kind::none;
    u16 number = 0;
  };

  std::vector<Home> homes;        ///< By node.
  std::vector<u32> live_in_call;  ///< By call: the set of registers whose values outlast it.
  u32 slots = 0;
};

/// A linear scan. Registers are numbered from 0, and calls preserve the first `preserved`.
/// `may_fold(value, user)` is asked of each value that has one use, with no write to memory before
/// it.
Allocation allocate(const Routine& routine, unsigned registers, unsigned preserved,
                    bool (*may_fold)(const Routine& routine, u32 value, const Node& user));

}  // namespace pumpsim::ir
