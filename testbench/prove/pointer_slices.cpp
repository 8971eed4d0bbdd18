// The slices of the provenance model.

#include "pumpsim/testbench/prove/catalogue.hpp"

namespace pumpsim::proof {

void Catalogue::pointers() {
  const MoveMaker::Calls with_pointer{reg::bit(kArgument)};
  const auto use_pointer = [](MoveMaker& moves, Reg r, const std::vector<u64>& addresses,
                              const Accesses& accesses) {
    moves.promote(r, addresses);
    moves.set_and_show(r);
    moves.write_and_show(accesses);
    moves.write_and_show(accesses, r);
  };
  const std::vector<u64> one = apart(1), two = apart(2), neighbours = adjacent(2);
  const Accesses first = {{two[0], two[0] + kGranule}}, second = {{two[1], two[1] + kGranule}};
  {
    MoveMaker moves = add_pointers(
        "pointers", "A pointer that is passed, returned, parked in a global or outlived",
        {one, {kGlobal}, {kArgument}});
    frames(moves, kPrivate | kObjects, {reg::bit(kArgument), false, true});
    use_pointer(moves, kArgument, one, first);
    const Accesses global = {{kGlobal, kGlobal + kGranule}};
    moves.write_and_show(global);
    moves.store(kArgument, global);
    moves.load(kArgument, global);
    moves.store_promoted(global);
  }
  {
    MoveMaker moves =
        add_pointers("object-contents",
                     "Data and pointers, whole and in part, in an object and in what it leaves",
                     {one, {}, {kArgument}});
    frames(moves, kPrivate | kObjects | kBoundaries, with_pointer);
    const Accesses accesses = first + moves.at(0, kHalf);
    use_pointer(moves, kArgument, one, accesses);
    for (const Reg base : {reg::sp, kArgument}) {
      moves.store(kArgument, accesses, base);
      moves.load(kArgument, first, base);
    }
  }
  {
    MoveMaker moves = add_pointers(
        "object-access",
        "Every kind of access to an object, with a pointer or a secret in each operand",
        between_neighbours({reg::s0, kSecret}));
    frames(moves, kPublic | kObjects | kBoundaries, {reg::bit(reg::s0)});
    moves.promote(reg::s0, slices_.back().scope.stack);
    every_access(moves, moves.wholes());
    for (const Reg r : {reg::s0, kSecret}) moves.promote_and_show(r);
  }
  {
    MoveMaker moves =
        add_pointers("parked-access", "Every kind of access to a global that holds a pointer",
                     {one, {kGlobal}, {reg::s0, kSecret}});
    frames(moves, kObjects, {});
    moves.promote(reg::s0, one);
    moves.write_and_show(first, reg::s0);
    every_access(moves, {{kGlobal, kGlobal + kGranule}});
  }
  {
    MoveMaker moves = add_pointers(
        "passed-pointers", "A pointer kept in a frame, in public stack or in a stack argument",
        {two, {}, {kArgument}});
    moves.allocate(kObjects, 1);
    moves.allocate(kPrivate | kPublic, 2);
    moves.deallocate();
    moves.call_and_return(kAllCalls);
    use_pointer(moves, kArgument, one, first);
    moves.write_and_show(second);
    moves.store(kArgument, second);
    moves.load(kArgument, second);
  }
  {
    MoveMaker moves =
        add_pointers("linked-objects", "A pointer kept in another object", {two, {}, {kArgument}});
    frames(moves, kObjects, with_pointer);
    use_pointer(moves, kArgument, two, first + second);
    moves.store(kArgument, second);
    moves.load(kArgument, second, kArgument);
  }
  {
    MoveMaker moves =
        add_pointers("saved-pointer", "A pointer in a callee-saved register", {two, {}, {reg::s0}});
    moves.allocate(kObjects, 1);
    moves.allocate(kPrivate, 2);
    moves.deallocate();
    moves.call_and_return({});
    use_pointer(moves, reg::s0, one, first);
    const Accesses slot = second + Accesses{{two[1], two[1] + kHalf}};
    moves.store(reg::s0, slot);
    moves.load(reg::s0, slot);
    moves.write_and_show(slot);
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves =
        add_pointers("neighbours", "Adjacent objects, their boundary, and an object in two parts",
                     {neighbours, {}, {kArgument}});
    frames(moves, kObjects | kBoundaries, with_pointer);
    moves.allocate_all_at_once(kObjects);
    use_pointer(moves, kArgument, {neighbours[0], neighbours[0] + kHalf, neighbours[1]},
                moves.wholes() + moves.straddles());
    moves.promote_and_show(kArgument);
  }
  {
    MoveMaker moves =
        add_pointers("pointer-arithmetic", "Sums, differences and products of pointers",
                     {one, {}, {kArgument, kSecondArgument}});
    frames(moves, kObjects, with_pointer);
    use_pointer(moves, kArgument, one, first);
    moves.move_between_registers();
    moves.compute();
  }
}

}  // namespace pumpsim::proof
