#include "pumpsim/tlm/fast_path/ir/allocation.hpp"

#include <bit>

namespace pumpsim::ir {
namespace {

using Home = Allocation::Home;

/// A register that is taken from a value is taken for all of that value's life, so no value moves.
void choose_registers(const Routine& routine, unsigned registers, unsigned preserved,
                      Allocation& allocation) {
  const std::vector<u32>& last_uses = allocation.last_uses;
  std::vector<u32> holders(registers);  // Node 0 has no last use, so it stands for none.
  const auto last_use_in = [&](u32 r) { return holders[r] != 0 ? last_uses[holders[r]] : 0; };
  u32 next_call = 0;
  for (u32 node = routine.constants; node < routine.nodes.size(); ++node) {
    if (last_uses[node] == 0) continue;
    while (next_call < routine.nodes.size() &&
           (next_call <= node || routine.nodes[next_call].kind != Node::Kind::call))
      ++next_call;
    u32 free = 0, longest = 0;
    for (u32 r = 0; r < registers; ++r) {
      free |= (last_use_in(r) <= node ? 1U : 0U) << r;
      if (last_use_in(r) > last_use_in(longest)) longest = r;
    }
    u32 chosen = longest;
    const Home first_operand = allocation.homes[routine.nodes[node].a];
    const bool outlasts_call = last_uses[node] > next_call;
    if (outlasts_call && (free & ((1U << preserved) - 1)) != 0) {
      chosen = std::countr_zero(free);
    } else if (first_operand.kind == Home::Kind::register_ &&
               (free >> first_operand.number & 1) != 0) {
      chosen = first_operand.number;
    } else if (free != 0) {
      chosen = std::bit_width(free) - 1;
    } else if (last_use_in(longest) > last_uses[node]) {
      allocation.homes[holders[longest]] = {Home::Kind::slot};
    } else {
      allocation.homes[node] = {Home::Kind::slot};
      continue;
    }
    holders[chosen] = node;
    allocation.homes[node] = {Home::Kind::register_, static_cast<u16>(chosen)};
  }
}

}  // namespace

Allocation allocate(const Routine& routine, unsigned registers, unsigned preserved) {
  Allocation allocation;
  allocation.homes.resize(routine.nodes.size());
  allocation.last_uses.resize(routine.nodes.size());
  allocation.live_in_call.resize(routine.calls.size());
  for (u32 node = routine.constants; node < routine.nodes.size(); ++node) {
    Node::for_each_operand(routine.nodes[node],
                           [&](u32 operand) { allocation.last_uses[operand] = node; });
  }
  choose_registers(routine, registers, preserved, allocation);

  std::vector<u32> busy_until(registers);
  for (u32 node = routine.constants; node < routine.nodes.size(); ++node) {
    for (u32 r = 0; routine.nodes[node].kind == Node::Kind::call && r < registers; ++r)
      allocation.live_in_call[routine.nodes[node].immediate] |= (busy_until[r] > node ? 1U : 0U)
                                                                << r;
    Home& home = allocation.homes[node];
    if (home.kind == Home::Kind::register_) busy_until[home.number] = allocation.last_uses[node];
    if (home.kind == Home::Kind::slot) home.number = allocation.slots++;
  }
  return allocation;
}

}  // namespace pumpsim::ir
