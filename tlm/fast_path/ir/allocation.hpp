#pragma once

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

namespace pumpsim::ir {

/// Where each value of a routine is kept in host code, from its node to its last use.
struct Allocation {
  struct Home {
    enum class Kind : u8 { none, register_, slot };
    Kind kind = Kind::none;  ///< None for a constant, and for what is never used.
    u16 number = 0;
  };

  std::vector<Home> homes;        ///< By node.
  std::vector<u32> last_uses;     ///< By node.
  std::vector<u32> live_in_call;  ///< By call: the set of registers whose values outlast it.
  u32 slots = 0;
};

/// A linear scan. Registers are numbered from 0, and calls preserve the first `preserved`.
Allocation allocate(const Routine& routine, unsigned registers, unsigned preserved);

}  // namespace pumpsim::ir
