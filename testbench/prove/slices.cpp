#include "pumpsim/testbench/prove/catalogue.hpp"

namespace pumpsim::proof {

void Catalogue::memory() {
  {
    MoveMaker moves =
        add("memory", "Whole and half granules; private and public frames; stack arguments",
            {apart(bounds_.granules)});
    frames(moves, kPrivate | kPublic, kAllCalls);
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf) + moves.at(kHalf, kHalf));
    moves.copy_granules();
  }
  {
    MoveMaker moves = add("widths", "Loads and stores of 1, 2, 4 and 8 bytes",
                          {.stack = apart(1), .cuts = {0, 1, 2, 4, 8}});
    frames(moves, kPrivate | kPublic, {});
    for (const unsigned size : {1, 2, 4})
      moves.write_and_show(moves.at(0, size) + moves.at(size, size));
    moves.write_and_show(moves.wholes());
  }
  {
    MoveMaker moves = add("straddles", "Accesses that span two granules",
                          {.stack = adjacent(2), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {});
    moves.allocate_all_at_once(kPrivate | kPublic);
    moves.write_and_show(moves.wholes() + moves.straddles());
    moves.store(reg::s0, moves.wholes() + moves.straddles());
  }
  {
    MoveMaker moves = add("atomics", "Atomic instructions, whole and half, on any kind of granule",
                          {.stack = beside_registers(), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {});
    use_register(moves, reg::s0, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.atomics(reg::s0, moves.wholes() + moves.at(0, kHalf));
  }
  {
    MoveMaker moves =
        add("any-access",
            "Every kind of access to a granule, with a register or a secret in each operand",
            between_neighbours({reg::s0, kSecret}));
    frames(moves, kPrivate | kPublic, {});
    every_access(moves, moves.wholes());
    moves.use_no_operands();
    for (const Reg r : {reg::s0, kSecret}) moves.promote_and_show(r);
  }
  {
    MoveMaker moves =
        add("stack-arguments", "Two stack arguments: passed apart, passed on, dropped, published",
            {apart(2)});
    frames(moves, kPrivate, kAllCalls);
    moves.write_and_show(moves.wholes());
  }
}

void Catalogue::registers() {
  {
    MoveMaker moves =
        add("saved-register", "A callee-saved register, saved in frames and in stack arguments",
            {.stack = beside_registers(), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, kAllCalls);
    use_register(moves, reg::s0, moves.wholes() + moves.at(0, kHalf));
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf));
  }
  {
    MoveMaker moves =
        add("two-registers", "Two callee-saved registers, moved and restored into each other",
            {.stack = beside_registers(), .registers = {reg::s0, reg::s1}});
    frames(moves, kPrivate, {});
    for (const Reg r : {reg::s0, reg::s1}) use_register(moves, r, moves.wholes());
    moves.move_between_registers();
  }
  {
    MoveMaker moves = add("arguments", "A register that may be an argument, a result or neither",
                          {.stack = beside_registers(), .registers = {kArgument}});
    frames(moves, kPrivate | kPublic, {reg::bit(kArgument), false, true});
    use_register(moves, kArgument, moves.wholes());
    moves.write_and_show(moves.wholes());
  }
  for (const Reg r : {reg::s0, kArgument}) {
    const bool is_saved = r == reg::s0;
    MoveMaker moves = add(is_saved ? "saved-operand" : "free-operand",
                          std::string(is_saved ? "A callee-saved" : "A caller-saved") +
                              " register in each operand of arithmetic, branches and jumps",
                          {.stack = {}, .registers = {r}});
    moves.call_and_return({reg::bit(r), false, true});
    moves.set_and_show(r);
    moves.move_between_registers();
    moves.compute();
    moves.use_no_operands();
    moves.transfer_through(r);
    moves.link_in(r);
  }
  {
    MoveMaker moves =
        add("floats", "A floating-point register, saved and in each of three operands",
            {.stack = beside_registers(), .registers = {kSavedFloat}});
    frames(moves, kPrivate, {});
    use_register(moves, kSavedFloat, moves.wholes() + moves.at(0, kHalf));
    moves.move_between_registers();
    moves.compute_floats();
  }
  {
    MoveMaker moves = add("addresses", "A register as the address of a load, a store or an atomic",
                          {.stack = adjacent(2), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {});
    moves.set_and_show(reg::s0);
    moves.write_and_show(moves.wholes());
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf), reg::s0);
    for (const Reg base : {reg::sp, reg::s0}) moves.store(reg::s0, moves.wholes(), base);
    moves.atomics(reg::zero, moves.wholes(), reg::s0);
    slices_.back().tries_restored_state = false;
  }
  {
    MoveMaker moves =
        add("save-addresses", "A register as the address at which it is saved or restored",
            {.stack = adjacent(2), .registers = {reg::s0}});
    frames(moves, kPrivate, {});
    use_register(moves, reg::s0, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.store(reg::s0, moves.wholes(), reg::s0);
    moves.load(reg::s0, moves.wholes(), reg::s0);
  }
}

void Catalogue::links() {
  {
    MoveMaker moves = add("links", "Return addresses: saved, overwritten, passed and restored",
                          {.stack = adjacent(2, 0), .registers = {reg::ra}}, Linkage::adversary);
    frames(moves, kPrivate, {.tail_calls = true});
    use_register(moves, reg::ra, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.load(reg::ra, moves.straddles());
  }
  {
    MoveMaker moves =
        add("link-addresses",
            "A register as the address at which a return address is saved or restored",
            {.stack = adjacent(2, 0), .registers = {reg::ra, reg::s0}}, Linkage::adversary);
    frames(moves, kPrivate, {});
    moves.set_and_show(reg::s0);
    moves.write_and_show(moves.wholes());
    for (const Reg base : {reg::sp, reg::s0}) {
      moves.store(reg::ra, moves.wholes(), base);
      moves.load(reg::ra, moves.wholes(), base);
    }
  }
  {
    MoveMaker moves =
        add("link-parts", "A return address in parts, in public memory and in a stack argument",
            between_neighbours({reg::ra}), Linkage::adversary);
    frames(moves, kPrivate | kPublic, kAllCalls);
    use_register(moves, reg::ra, moves.wholes() + moves.at(kHalf, kHalf) + moves.straddles());
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf) + moves.straddles());
    moves.atomics(reg::ra, moves.wholes());
    moves.host_accesses(moves.wholes());
  }
  {
    MoveMaker moves =
        add("link-registers", "Return addresses in another register or a CSR, computed, and offset",
            {.stack = {}, .registers = {reg::ra, reg::a0, kCsr}}, Linkage::adversary);
    moves.call_and_return({reg::bit(reg::a0), false, true});
    moves.move_between_registers();
    moves.compute();
    moves.access_csr();
    moves.call_host_with_registers();
    moves.link_in(reg::tp);
    for (const Reg r : {reg::ra, reg::a0}) {
      moves.set_and_show(r);
      moves.link_in(r);
      moves.return_through(r);
    }
  }
}

void Catalogue::stack_pointer() {
  {
    MoveMaker moves = add("sp", "sp moved with and without a label; frames above and below it",
                          {adjacent(2, 0)}, Linkage::hidden_register);
    slices_.back().ranges_freely = true;
    frames(moves, kPrivate | kPublic, {.tail_calls = true});
    moves.move_sp({kTop, kTop - kGranule, kTop - 2 * kGranule}, kPrivate);
    moves.write_and_show(moves.wholes());
  }
  {
    MoveMaker moves =
        add("split-granule", "sp in the middle of a granule, which two frames then share",
            {adjacent(1, 0)}, Linkage::hidden_register);
    frames(moves, kPrivate | kPublic, kAllCalls);
    moves.move_sp({kTop, kTop - kHalf, kTop - kGranule}, kPrivate | kPublic);
    moves.write_and_show(moves.wholes() + moves.at(0, kHalf) + moves.at(kHalf, kHalf));
  }
  {
    MoveMaker moves = add("sp-off-stack", "sp above the top of the stack and below its bottom",
                          {adjacent(1, 0)}, Linkage::hidden_register);
    slices_.back().ranges_freely = true;
    moves.call_and_return({.tail_calls = true});
    const u64 bottom = layout::kStack.begin;
    moves.move_sp(
        {kTop, kTop - kGranule, kTop + 2 * kGranule, bottom - 2 * kGranule, bottom - 4 * kGranule},
        kPrivate);
    moves.write_and_show(moves.wholes());
  }
  {
    MoveMaker moves =
        add("label-bases", "A register as the base of a label",
            {.stack = adjacent(1, 0), .registers = {reg::s0}}, Linkage::hidden_register);
    moves.call_and_return({});
    moves.move_sp({kTop, kTop - kGranule}, kPrivate);
    moves.set_and_show(reg::s0);
    moves.write_and_show(moves.wholes());
    moves.count_labels_from(reg::s0);
    moves.call_with_base(reg::s0);
  }
  {
    MoveMaker moves =
        add("fixed-registers", "sp, gp and tp written from a register and from memory",
            {.stack = beside_registers(), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {});
    use_register(moves, reg::s0, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.compute_sp(reg::s0);
    moves.compute_global_pointers(reg::s0);
  }
  {
    MoveMaker moves =
        add("gp-and-tp", "gp and tp moved, and a return that links in sp, gp or tp", {});
    moves.call_and_return({.tail_calls = true});
    moves.move_global_pointers();
    for (const Reg r : {reg::sp, reg::gp, reg::tp}) moves.link_in(r);
  }
}

void Catalogue::outside() {
  {
    MoveMaker moves =
        add("globals", "Every kind of access to a global and to an observed one",
            {.stack = {}, .off_stack = {kOut, kGlobal}, .registers = {reg::s0, kSecret}});
    moves.call_and_return({});
    every_access(moves, moves.wholes());
  }
  {
    MoveMaker moves = add("host-memory", "The host reads and writes a granule, whole or in part",
                          {.stack = beside_registers(), .registers = {reg::s0}});
    frames(moves, kPrivate | kPublic, {.stack_arguments = true});
    use_register(moves, reg::s0, moves.wholes());
    moves.write_and_show(moves.wholes());
    moves.host_accesses(moves.wholes());
  }
  {
    MoveMaker moves =
        add("host-straddles", "The host reads and writes across two granules", {adjacent(2)});
    frames(moves, kPrivate | kPublic, {});
    moves.write_and_show(moves.wholes());
    moves.host_accesses(moves.straddles());
  }
  {
    MoveMaker moves =
        add("host-registers", "The operation, the parameter and the result of a host call",
            {.stack = {}, .registers = {reg::a0, reg::a1}});
    moves.call_and_return({reg::bit(reg::a0) | reg::bit(reg::a1)});
    for (const Reg r : {reg::a0, reg::a1}) moves.set_and_show(r);
    moves.call_host_with_registers();
    moves.move_between_registers();
  }
  {
    MoveMaker moves =
        add("csrs", "A CSR, which has no tag", {.stack = {}, .registers = {reg::s0, kCsr}});
    moves.call_and_return({.tail_calls = true});
    moves.set_and_show(reg::s0);
    moves.access_csr();
    moves.compute_global_pointers(reg::s0);
    moves.move_between_registers();
  }
  {
    MoveMaker moves = add("code", "Writes to code, and a call that has been overwritten",
                          {.stack = {},
                           .off_stack = {kCodeGranule},
                           .registers = {reg::ra, reg::s0},
                           .neighbours = {kCodeGranule - kGranule}},
                          Linkage::adversary);
    moves.call_and_return({});
    const Accesses accesses = moves.wholes() + moves.at(0, kHalf);
    moves.write_and_show(accesses + moves.straddles());
    for (const Reg r : {reg::ra, reg::s0}) use_register(moves, r, accesses);
    moves.write_and_show(accesses + moves.at(kHalf, kHalf), reg::s0);
    moves.atomics(reg::zero, accesses);
    moves.host_accesses(moves.wholes());
    moves.execute_rewritten_call();
  }
  {
    MoveMaker moves = add("data-as-code", "Instructions fetched from the stack and from a global",
                          {.stack = apart(1), .off_stack = {kGlobal}});
    frames(moves, kPrivate | kPublic, {});
    moves.write_and_show(moves.wholes());
    moves.execute_data();
  }
}

std::list<Slice> make_slices(const Bounds& bounds, unsigned functions) {
  return Catalogue(bounds, functions).make();
}

}  // namespace pumpsim::proof
