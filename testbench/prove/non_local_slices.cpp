// The slices of jump buffers, unwinding and trap handlers.

#include "pumpsim/testbench/prove/catalogue.hpp"

namespace pumpsim::proof {
namespace {

const Accesses kWholeGlobal = {{kGlobal, kGlobal + kGranule}};
const Accesses kWholeOut = {{kOut, kOut + kGranule}};

}  // namespace

void Catalogue::buffers() {
  {
    MoveMaker moves = add_non_local(
        Opgroup::save, 0, "stack-buffers",
        "A jump buffer in a frame or a stack argument: read, copied and reused, whole or in part",
        {.stack = apart(1), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, kAllCalls);
    const Accesses accesses = moves.wholes() + moves.at(0, kHalf);
    use_register(moves, reg::s0, accesses);
    moves.save(reg::s0, accesses);
    moves.write_and_show(accesses);
  }
  {
    MoveMaker moves = add_non_local(Opgroup::save, 0, "buffer-access",
                                    "Every kind of access to a jump buffer on the stack",
                                    between_neighbours({reg::s0, kSecret}));
    frames(moves, kPrivate | kPublic, {});
    every_access(moves, moves.wholes());
    for (const Reg base : {reg::sp, reg::s0, kSecret})
      moves.save(kSecret, moves.wholes() + moves.straddles(), base);
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::save, 0, "global-buffers",
        "Every kind of access to a jump buffer in a global, and to one that is observed",
        {.stack = {}, .off_stack = {kOut, kGlobal}, .registers = {reg::s0, kSecret}});
    moves.call_and_return({});
    every_access(moves, moves.wholes());
    for (const Reg base : {reg::sp, reg::s0, kSecret})
      moves.save(kSecret, moves.wholes() + moves.straddles(), base);
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::save, 0, "buffer-operand",
        "Part of a jump buffer as an argument, a result, and each operand of arithmetic and jumps",
        {.stack = {}, .off_stack = {kGlobal}, .registers = {kArgument}});
    moves.call_and_return({reg::bit(kArgument), false, true});
    use_register(moves, kArgument, kWholeGlobal);
    moves.save(kArgument, kWholeGlobal);
    moves.move_between_registers();
    moves.compute();
    moves.transfer_through(kArgument);
    moves.compute_global_pointers(kArgument);
  }
}

void Catalogue::landings() {
  {
    MoveMaker moves =
        add_non_local(Opgroup::unwind, 2, "landings",
                      "Jumps to dead, forged and mixed-up offers, and with gp or tp moved", {});
    moves.call_and_return({.tail_calls = true});
    moves.move_global_pointers();
    moves.unwind();
    moves.unwind_astray();
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::unwind, 1, "jump-buffers",
        "A register that comes back from a buffer that is stale or overwritten, or by a guess",
        {.stack = {}, .off_stack = {kGlobal}, .registers = {reg::s0}});
    moves.call_and_return({});
    use_register(moves, reg::s0, kWholeGlobal);
    moves.save(reg::s0, kWholeGlobal + kWholeOut);
    moves.write_and_show(kWholeGlobal);
    moves.unwind();
  }
  {
    MoveMaker moves = add_non_local(Opgroup::unwind, 2, "two-offers",
                                    "A register that has another value at each of two offers",
                                    {.stack = {}, .registers = {reg::s0}});
    moves.call_and_return({.tail_calls = true});
    moves.set_and_show(reg::s0);
    moves.move(reg::s0, reg::s0);
    moves.unwind();
  }
  {
    MoveMaker moves = add_non_local(Opgroup::unwind, 1, "landing-operands",
                                    "A register or a buffer as the sp or the target of an unwind",
                                    {.stack = {}, .off_stack = {kGlobal}, .registers = {reg::s0}});
    moves.call_and_return({});
    use_register(moves, reg::s0, kWholeGlobal);
    moves.save(reg::s0, kWholeGlobal);
    moves.leave_by(reg::s0);
    moves.unwind(reg::s0);
  }
  {
    MoveMaker moves =
        add_non_local(Opgroup::unwind, 1, "landing-registers",
                      "A callee-saved register and a result at a landing, moved into each other",
                      {.stack = {}, .registers = {reg::s0, reg::a0}});
    moves.call_and_return({reg::bit(reg::a0)});
    for (const Reg r : {reg::s0, reg::a0}) moves.set_and_show(r);
    moves.move(reg::s0, reg::a0);
    moves.move(reg::a0, reg::s0);
    moves.unwind();
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves =
        add_non_local(Opgroup::unwind, 1, "swapped-buffers",
                      "A secret that comes back from a buffer in the place of another register",
                      {.stack = {}, .off_stack = {kGlobal}, .registers = {reg::s0, kSecret}});
    moves.call_and_return({});
    moves.set_and_show(reg::s0);
    moves.save(kSecret, kWholeGlobal);
    moves.load(reg::s0, kWholeGlobal);
    moves.unwind();
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::unwind, 1, "skipped-frames",
        "Private and public frames and stack arguments that an unwind skips, or comes back to",
        {apart(1)});
    frames(moves, kPrivate | kPublic, kAllCalls);
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf));
    moves.unwind();
  }
  {
    MoveMaker moves = add_non_local(Opgroup::unwind, 1, "skipped-saves",
                                    "A register that a skipped frame has saved",
                                    {.stack = apart(1), .registers = {reg::s0}});
    frames(moves, kPrivate, {});
    use_register(moves, reg::s0, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.unwind();
  }
}

void Catalogue::handlers() {
  {
    MoveMaker moves = add_non_local(
        Opgroup::trap, 0, "handlers",
        "A handler and the frames and stack arguments that it interrupts", {apart(1)});
    frames(moves, kPrivate | kPublic, kAllCalls);
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf));
    moves.trap_and_return(2);
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::trap, 0, "handler-registers",
        "A handler that reads, keeps, swaps or guesses registers, or finds one in mtval",
        {.stack = {}, .registers = {reg::s0, kArgument}});
    moves.call_and_return({});
    for (const Reg r : {reg::s0, kArgument}) moves.set_and_show(r);
    moves.move(reg::s0, kArgument);
    moves.move(kArgument, reg::s0);
    for (const Reg r : {reg::s0, kArgument}) moves.fault_at(r);
    moves.trap_and_return();
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves =
        add_non_local(Opgroup::trap, 0, "nested-handlers",
                      "A register that may be an argument or a result, while handlers nest",
                      {.stack = {}, .registers = {kArgument}});
    moves.call_and_return({reg::bit(kArgument)});
    moves.set_and_show(kArgument);
    moves.move_between_registers();
    moves.trap_and_return(2);
  }
  {
    MoveMaker moves = add_non_local(Opgroup::trap, 0, "handler-saves",
                                    "A handler that saves a register in a frame or a jump buffer",
                                    {.stack = apart(1), .registers = {kArgument}});
    frames(moves, kPrivate | kPublic, {});
    use_register(moves, kArgument, moves.wholes());
    moves.save(kArgument, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.trap_and_return();
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves = add_non_local(Opgroup::trap, 0, "interrupted-copy",
                                    "A trap while part of a granule holds a copy from a buffer",
                                    {.stack = apart(1), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {});
    moves.save(reg::s0, moves.wholes());
    moves.load(reg::s0, moves.wholes());
    moves.store(reg::s0, moves.at(0, kHalf));
    moves.write_and_show(moves.wholes() + moves.at(kHalf, kHalf));
    moves.trap_and_return();
  }
  {
    MoveMaker moves =
        add_non_local(Opgroup::trap, 0, "handler-links",
                      "A trap at each instruction of a prologue or an epilogue",
                      {.stack = adjacent(1, 0), .registers = {reg::ra}}, Linkage::adversary);
    frames(moves, kPrivate, {.tail_calls = true});
    use_register(moves, reg::ra, moves.wholes());
    moves.move(reg::ra, reg::ra);
    moves.trap_and_return();
  }
  {
    MoveMaker moves = add_non_local(Opgroup::trap, 0, "handler-sp",
                                    "A handler that moves sp, gp or tp, or finds sp off the stack",
                                    {adjacent(1, 0)}, Linkage::hidden_register);
    moves.call_and_return({});
    moves.move_global_pointers();
    moves.move_sp({kTop, kTop - kGranule}, kPrivate);
    moves.leave_for({kTop, kTop + 2 * kGranule});
    moves.trap_and_return();
  }
  {
    MoveMaker moves = add_non_local(
        Opgroup::trap, 1, "leaving",
        "Any move between `unwind_sp` and `unwind`, a trap too; jumps out of a handler",
        {adjacent(1, 0)}, Linkage::hidden_register);
    moves.call_and_return({});
    moves.move_sp({kTop, kTop - kGranule}, kPrivate | kPublic);
    moves.leave_for({kTop, kTop - kGranule});
    moves.write_and_show(moves.wholes());
    moves.unwind();
    moves.trap_and_return(2);
  }
  {
    MoveMaker moves = add_non_local(Opgroup::trap, 1, "handler-jumps",
                                    "A register at a jump out of a handler, or within one",
                                    {.stack = {}, .registers = {reg::s0}});
    moves.call_and_return({});
    moves.set_and_show(reg::s0);
    moves.move(reg::s0, reg::s0);
    moves.unwind();
    moves.trap_and_return();
  }
  {
    MoveMaker moves =
        add_non_local(Opgroup::trap, 0, "handler-link-copies",
                      "A handler that mixes up a return address and another register",
                      {.stack = {}, .registers = {reg::ra, reg::s0}}, Linkage::adversary);
    moves.call_and_return({});
    for (const Reg r : {reg::ra, reg::s0}) moves.set_and_show(r);
    moves.move(reg::s0, reg::ra);
    moves.move(reg::ra, reg::s0);
    moves.trap_and_return();
    slices_.back().tries_restored_state = false;
  }
}

void Catalogue::non_local_pointers() {
  const std::vector<u64> one = apart(1);
  const Accesses first = {{one[0], one[0] + kGranule}};
  const auto add_slice = [&](Opgroup needs, unsigned max_offers, const char* name,
                             const char* about, Scope scope) {
    MoveMaker moves = add_non_local(needs, max_offers, name, about, std::move(scope));
    slices_.back().is_about_pointers = true;
    slices_.back().tries_restored_state = false;
    return moves;
  };
  {
    MoveMaker moves =
        add_slice(Opgroup::save, 0, "object-buffers",
                  "A jump buffer in an object, and a pointer saved in it", {one, {}, {kArgument}});
    frames(moves, kObjects | kBoundaries, {reg::bit(kArgument)});
    const Accesses accesses = first + moves.at(0, kHalf);
    moves.promote(kArgument, one);
    moves.set_and_show(kArgument);
    for (const Reg base : {reg::sp, kArgument}) {
      moves.write_and_show(accesses, base);
      moves.save(kArgument, first, base);
      moves.store(kArgument, first, base);
      moves.load(kArgument, first, base);
    }
  }
  {
    MoveMaker moves = add_slice(Opgroup::save, 0, "object-straddles",
                                "A misaligned load from a jump buffer in an object",
                                between_neighbours({kArgument}));
    frames(moves, kObjects | kBoundaries, {});
    moves.save(kArgument, moves.wholes());
    moves.write_and_show(moves.wholes() + moves.straddles());
  }
  {
    MoveMaker moves = add_slice(Opgroup::save, 0, "reused-object",
                                "An atomic or the host on a jump buffer in an object",
                                between_neighbours({reg::s0, kSecret}));
    frames(moves, kObjects | kBoundaries, {reg::bit(reg::s0)});
    moves.promote(reg::s0, slices_.back().scope.stack);
    moves.set_and_show(kSecret);
    moves.save(kSecret, moves.wholes());
    for (const Reg base : {reg::sp, reg::s0}) {
      moves.write_and_show(moves.wholes(), base);
      moves.atomics(kSecret, moves.wholes() + moves.at(0, kHalf), base);
      moves.host_accesses(moves.wholes(), base);
    }
  }
  for (const bool is_global : {false, true}) {
    MoveMaker moves = is_global ? add_slice(Opgroup::save, 0, "reused-global",
                                            "A pointer stored over a jump buffer in a global",
                                            {one, {kGlobal}, {reg::s0}})
                                : add_slice(Opgroup::save, 0, "reused-stack",
                                            "A pointer stored over a jump buffer on the stack",
                                            {apart(2), {}, {reg::s0}});
    moves.allocate(kObjects, 1);
    if (!is_global) moves.allocate(kPrivate | kPublic, 2);
    moves.call_and_return({});
    const Accesses buffer = {moves.wholes().back()};
    moves.promote(reg::s0, one);
    moves.write_and_show(first, reg::s0);
    moves.save(reg::s0, buffer);
    use_register(moves, reg::s0, buffer);
    moves.store(reg::s0, {{buffer[0].begin, buffer[0].begin + kHalf}});
  }
  for (const bool traps : {false, true}) {
    MoveMaker moves =
        traps ? add_slice(Opgroup::trap, 0, "handler-objects",
                          "An object, and a pointer to it in a register, while a handler runs",
                          {one, {}, {reg::s0}})
              : add_slice(Opgroup::unwind, 1, "offered-pointer",
                          "A pointer that a landing brings back, and objects that it skips",
                          {one, {}, {reg::s0}});
    frames(moves, kObjects, {});
    moves.promote(reg::s0, one);
    moves.set_and_show(reg::s0);
    for (const Reg base : {reg::sp, reg::s0}) moves.write_and_show(first, base);
    traps ? moves.trap_and_return() : moves.unwind();
  }
}

}  // namespace pumpsim::proof
