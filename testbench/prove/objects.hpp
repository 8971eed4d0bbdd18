#pragma once

#include "pumpsim/testbench/prove/move.hpp"

namespace pumpsim::proof {

/// The provenance model on a scope: what the monitor's StackObjects and ProvenanceMap keep. An
/// object is the set of its granules and a pointer the set that it reaches, so neither has a name.
class Objects {
 public:
  bool is_in_view(size_t granule, u8 depth) const { return now_.lent_to[granule] == depth; }

  /// `own` has the granules of the running activation's objects.
  void create(const Scope& scope, ElementSet granules, const Operation& allocation, ElementSet own,
              u8 depth);
  void free(ElementSet granules);
  /// These granules point nowhere.
  void clear(ElementSet granules);
  void follow(const Scope& scope, const MoveStep& step, const Instruction& instruction,
              ElementSet zeroed, ElementSet own);
  /// Drops what can no longer matter, so that fewer states differ.
  void tidy(const Scope& scope, size_t open_offers);

  // `depth` is that of the activation that calls or returns. `roots` is memory that the callee has.
  void call(const Scope& scope, u8 depth, ElementSet arguments, ElementSet results,
            ElementSet roots);
  void tail_call(u8 depth, ElementSet arguments, ElementSet roots);
  void return_with(const Scope& scope, u8 depth, ElementSet results);
  /// Records what these registers point to, for a new offer.
  void offer(const Scope& scope, ElementSet registers);
  /// These registers point to what they did at that offer.
  void resume(const Scope& scope, size_t offer, ElementSet registers);

  template <class Visit>
  void visit(u8 depth, Visit bytes) {
    bytes(&now_, sizeof now_);
    bytes(calls_.data(), depth * sizeof(Call));
    bytes(offers_.data(), now_.offers * sizeof(Offer));
  }

 private:
  /// 0 for a value with no provenance. Else this, and the granules that are still its object's.
  using Pointer = u8;
  static constexpr Pointer kHasProvenance = 0x80;
  static constexpr Pointer kFormedAtBoundary = 0x40;

  static constexpr Pointer kGranules = (1U << kMaxStackGranules) - 1;

  struct Now {
    std::array<ElementSet, kMaxStackGranules> object{};  ///< By granule.
    std::array<u8, kMaxStackGranules> lent_to{};
    ElementSet below_boundaries = 0;
    ElementSet adjoined = 0;   ///< Those of them whose upper neighbour has not changed since.
    ElementSet leftovers = 0;  ///< Registers that pass nothing, since a callee had them.
    std::array<Pointer, kMaxElements + kScratch.size()> pointers{};
    u8 offers = 0;
  };
  struct Offer {
    ElementSet leftovers = 0;
    std::array<Pointer, kMaxRegisters> registers{};
  };
  /// By the caller's depth.
  struct Call {
    ElementSet lent = 0;
    /// What each register must hold at the return to be no leftover. 0 if nothing will do.
    std::array<Pointer, kMaxRegisters> registers{};
  };

  template <class Visit>
  void for_each_set(Visit visit);
  Pointer promoted(const Scope& scope, const MoveStep& step, ElementSet own) const;
  ElementSet reach(u8 depth, ElementSet arguments, ElementSet roots) const;
  void lend(ElementSet granules, u8 depth);

  Now now_;
  std::array<Call, kMaxActivations> calls_{};
  std::array<Offer, kMaxOffers> offers_{};
};

}  // namespace pumpsim::proof
