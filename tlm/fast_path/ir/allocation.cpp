#include "pumpsim/tlm/fast_path/ir/allocation.hpp"

#include <bit>

namespace pumpsim::ir {
namespace {

using Home = Allocation::Home;

struct Life {
  u32 last_use = 0, uses = 0;
};

/// By node. A folded value's operands live until its user.
std::vector<Life> find_lives(const Routine& routine, std::vector<Home>& homes,
                             bool (*may_fold)(const Routine&, u32, const Node&)) {
  const std::vector<Node>& nodes = routine.nodes;
  std::vector<Life> lives(nodes.size());
  std::vector<bool> has_folded_operand(nodes.size());
  u32 next_write = nodes.size();
  for (u32 number = nodes.size(); number-- != routine.constants;) {
    const Node& node = nodes[number];
    const Life life = lives[number];
    const bool folds = life.uses == 1 && life.last_use <= next_write &&
                       !has_folded_operand[life.last_use] &&
                       may_fold(routine, number, nodes[life.last_use]);
    if (folds) {
      homes[number] = {Home::Kind::folded};
      has_folded_operand[life.last_use] = true;
    }
    Node::for_each_operand(node, [&](u32 operand) {
      // Two uses rule out a fold within a fold.
      lives[operand] = {std::max(lives[operand].last_use, folds ? life.last_use : number),
                        lives[operand].uses + (folds ? 2 : 1)};
    });
    if (node.has_effect() && node.kind != Node::Kind::guard) next_write = number;
  }
  return lives;
}

/// A register that is taken from a value is taken for all of that value's life, so no value moves.
void choose_registers(const Routine& routine, const std::vector<Life>& lives, unsigned registers,
                      unsigned preserved, std::vector<Home>& homes) {
  std::vector<u32> holders(registers);  // Node 0 stands for none.
  u32 next_call = 0;
  for (u32 node = routine.constants; node < routine.nodes.size(); ++node) {
    if (lives[node].uses == 0 || homes[node].kind == Home::Kind::folded) continue;
    while (next_call < routine.nodes.size() &&
           (next_call <= node || routine.nodes[next_call].kind != Node::Kind::call))
      ++next_call;
    // How long it would hold a register for each use.
    const auto waste_of = [&](u32 value) {
      return (lives[value].last_use - node) / lives[value].uses;
    };
    u32 free = 0;
    for (u32 r = 0; r < registers; ++r)
      free |= (holders[r] == 0 || lives[holders[r]].last_use <= node ? 1U : 0U) << r;

    u32 chosen = 0;
    const Home first_operand = homes[routine.nodes[node].a];
    if (lives[node].last_use > next_call && (free & ((1U << preserved) - 1)) != 0) {
      chosen = std::countr_zero(free);
    } else if (first_operand.kind == Home::Kind::register_ &&
               (free >> first_operand.number & 1) != 0) {
      chosen = first_operand.number;
    } else if (free != 0) {
      chosen = std::bit_width(free) - 1;
    } else {
      chosen = std::ranges::max_element(holders, {}, waste_of) - holders.begin();
      const bool takes_it = waste_of(holders[chosen]) > waste_of(node);
      homes[takes_it ? holders[chosen] : node] = {Home::Kind::slot};
      if (!takes_it) continue;
    }
    holders[chosen] = node;
    homes[node] = {Home::Kind::register_, static_cast<u16>(chosen)};
  }
}

}  // namespace

Allocation allocate(const Routine& routine, unsigned registers, unsigned preserved,
                    bool (*may_fold)(const Routine&, u32, const Node&)) {
  Allocation allocation{std::vector<Home>(routine.nodes.size()),
                        std::vector<u32>(routine.calls.size())};
  const std::vector<Life> lives = find_lives(routine, allocation.homes, may_fold);
  choose_registers(routine, lives, registers, preserved, allocation.homes);

  std::vector<u32> busy_until(registers);
  for (u32 number = routine.constants; number < routine.nodes.size(); ++number) {
    const Node& node = routine.nodes[number];
    for (u32 r = 0; node.kind == Node::Kind::call && r < registers; ++r)
      allocation.live_in_call[node.immediate] |= (busy_until[r] > number ? 1U : 0U) << r;
    Home& home = allocation.homes[number];
    if (home.kind == Home::Kind::register_) busy_until[home.number] = lives[number].last_use;
    if (home.kind == Home::Kind::slot) home.number = allocation.slots++;
  }
  return allocation;
}

}  // namespace pumpsim::ir
