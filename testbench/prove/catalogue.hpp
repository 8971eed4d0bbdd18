#pragma once

#include "pumpsim/testbench/prove/move_maker.hpp"

namespace pumpsim::proof {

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
    buffers();
    landings();
    handlers();
    pointers();
    non_local_pointers();
    for (Slice& slice : slices_) {
      for (Move& move : slice.moves) derive_flows(slice.scope, move);
    }
    return std::move(slices_);
  }

 private:
  using enum MoveMaker::Allocations;

  static constexpr unsigned kHalf = kGranule / 2;
  static constexpr Reg kArgument = reg::a2, kSecondArgument = reg::a2 + 1;
  /// No move writes it, so it is the root's for ever and costs few states.
  static constexpr Reg kSecret = reg::s1;
  static constexpr Reg kSavedFloat = reg::f0 + 8;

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
  /// For a slice that only matters to a policy with rules on `needs`.
  MoveMaker add_non_local(Opgroup needs, unsigned max_offers, std::string name, std::string about,
                          Scope scope, Linkage linkage = Linkage::hidden_slot) {
    MoveMaker moves = add(std::move(name), std::move(about), std::move(scope), linkage);
    slices_.back().needs = needs;
    slices_.back().max_offers = max_offers;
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

  // slices.cpp
  void memory();
  void registers();
  void links();
  void stack_pointer();
  void outside();
  // pointer_slices.cpp
  void pointers();
  // non_local_slices.cpp
  void buffers();
  void landings();
  void handlers();
  void non_local_pointers();

  static constexpr MoveMaker::Calls kAllCalls{.stack_arguments = true, .tail_calls = true};

  Bounds bounds_;
  unsigned functions_;
  std::list<Slice> slices_;
};

}  // namespace pumpsim::proof
