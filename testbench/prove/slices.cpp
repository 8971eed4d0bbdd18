#include "pumpsim/testbench/prove/move_maker.hpp"

namespace pumpsim::proof {
namespace {

using enum MoveMaker::Allocations;

constexpr unsigned kHalf = kGranule / 2;
constexpr Reg kArgument = reg::a2, kSecondArgument = reg::a2 + 1;
/// No move writes it, so it is the root's for ever and costs few states.
constexpr Reg kSecret = reg::s1;
constexpr Reg kSavedFloat = reg::f0 + 8;

/// Makes each slice for some bounds.
class Catalogue {
 public:
  Catalogue(const Bounds& bounds, unsigned functions) : bounds_(bounds), functions_(functions) {}

  std::list<Slice> make() && {
    memory();
    registers();
    links();
    stack_pointer();
    outside();
    pointers();
    for (Slice& slice : slices_) {
      for (Move& move : slice.moves) derive_flows(slice.scope, move);
    }
    return std::move(slices_);
  }

 private:
  /// With room for a hidden slot for every activation above and between them.
  std::vector<u64> apart(unsigned count) const {
    std::vector<u64> granules;
    for (unsigned i = 1; i <= count; ++i)
      granules.push_back(kTop - i * (bounds_.depth + 1) * kGranule);
    return granules;
  }
  /// A register costs about as many states as a granule.
  std::vector<u64> beside_registers() const { return apart(std::max(bounds_.granules, 2U) - 1); }
  static std::vector<u64> adjacent(unsigned count, unsigned slots_above) {
    std::vector<u64> granules;
    for (unsigned i = 1; i <= count; ++i) granules.push_back(kTop - (slots_above + i) * kGranule);
    return granules;
  }
  std::vector<u64> adjacent(unsigned count) const { return adjacent(count, bounds_.depth); }

  Scope between_neighbours(std::vector<Reg> registers) const {
    const std::vector<u64> three = adjacent(3);
    return {
        .stack = {three[1]}, .registers = std::move(registers), .neighbours = {three[0], three[2]}};
  }

  MoveMaker add(std::string name, std::string about, Scope scope,
                Linkage linkage = Linkage::hidden_slot) {
    return MoveMaker(slices_.emplace_back(Slice{std::move(name), std::move(about), std::move(scope),
                                                bounds_.depth, linkage, functions_}));
  }
  MoveMaker add_pointers(std::string name, std::string about, Scope scope) {
    MoveMaker moves = add(std::move(name), std::move(about), std::move(scope));
    slices_.back().is_about_pointers = true;
    return moves;
  }
  static void frames(MoveMaker& moves, unsigned allocations, const MoveMaker::Calls& calls) {
    moves.allocate(allocations);
    moves.deallocate();
    moves.call_and_return(calls);
  }
  static void use_register(MoveMaker& moves, Reg r, const Accesses& accesses) {
    moves.set_and_show(r);
    moves.store(r, accesses);
    moves.load(r, accesses);
  }

  /// Each access to those granules and their neighbours, with each base and each operand.
  void every_access(MoveMaker& moves, const Accesses& wholes) {
    slices_.back().tries_restored_state = false;
    Accesses aligned = wholes;
    for (const Range whole : wholes)
      aligned =
          aligned + Accesses{{whole.begin, whole.begin + kHalf}, {whole.begin + kHalf, whole.end}};
    moves.set_and_show(reg::s0);
    moves.move(reg::s0, kSecret);
    for (const Reg base : {reg::sp, reg::s0, kSecret}) {
      // A neighbour only matters as where a variant goes instead.
      const Accesses atomic = base == reg::sp ? aligned : aligned + moves.neighbours();
      const Accesses plain = atomic + moves.straddles();
      moves.write_and_show(plain, base);
      moves.store(reg::s0, plain, base);
      moves.load(reg::s0, plain, base);
      moves.atomics(reg::s0, atomic, base);
      moves.host_accesses(wholes + moves.straddles(), base);
    }
  }

  void memory();
  void registers();
  void links();
  void stack_pointer();
  void outside();
  void pointers();

  static constexpr MoveMaker::Calls kAllCalls{.stack_arguments = true, .tail_calls = true};

  Bounds bounds_;
  unsigned functions_;
  std::list<Slice> slices_;
};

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

}  // namespace

std::list<Slice> make_slices(const Bounds& bounds, unsigned functions) {
  return Catalogue(bounds, functions).make();
}

}  // namespace pumpsim::proof
