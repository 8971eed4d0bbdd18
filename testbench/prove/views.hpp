#pragma once

#include "pumpsim/monitor/properties/security_class.hpp"
#include "pumpsim/testbench/prove/objects.hpp"

namespace pumpsim::proof {

/// The paper's security context on the cells of a scope: what the monitor's Context keeps for the
/// whole stack. It is worked out from the labels alone, and never from the tag unit's state.
class Views {
 public:
  /// One operation of a label, with the cells that it names.
  struct Change {
    const Operation* operation = nullptr;
    Cells cells = 0;
    bool allocates = false;           ///< For a resize.
    const OfferUse* offer = nullptr;  ///< If it makes one, or jumps to one.
    Cells below_sp = 0;               ///< With `offer`.
  };

  void apply(const Scope& scope, const Change& change, bool has_objects);

  u8 depth() const { return now_.depth; }
  Cells allocated() const { return top().allocated; }
  Cells passed() const { return top().passed; }
  ElementSet results() const { return top().results; }
  /// Of the stack.
  Cells cells_that_are(const Scope& scope, SecurityClass wanted) const;
  /// Follows pointers through an instruction.
  void follow(const Scope& scope, const MoveStep& step, const Instruction& instruction,
              ElementSet zeroed);
  /// `offers` are how many are still open.
  void end_move(const Scope& scope, size_t offers) { objects_.tidy(scope, offers); }

  /// Calls `bytes` on each part of its state that is in use.
  template <class Visit>
  void visit(bool has_objects, Visit bytes) {
    bytes(&now_, sizeof now_);
    bytes(activations_.data(), (depth() + 1) * sizeof(Activation));
    if (has_objects) objects_.visit(depth(), bytes);
  }

 private:
  // A cell's holder is a depth, with one of these if it is not private.
  static constexpr u8 kFree = 0x20, kPublic = 0x40, kObject = 0x80, kDepth = 0x1f;

  /// These have a bit for each cell of the stack.
  struct Activation {
    u8 allocated = 0, passed = 0, received = 0;
    u8 revoked = 0;  ///< Public cells of its callers that it freed.
    bool published = false;
    ElementSet results = 0;
  };
  struct Now {
    u8 depth = 0;
    std::array<u8, kMaxStackCells> holders{kFree, kFree, kFree, kFree, kFree, kFree, kFree, kFree};
  };

  Activation& top() { return activations_[depth()]; }
  const Activation& top() const { return activations_[depth()]; }
  template <class Test>
  Cells where(Cells among, Test test) const;
  Cells active_among(Cells cells) const;
  ElementSet own_objects(const Scope& scope) const;
  void set(Cells cells, u8 holder);
  void allocate(const Scope& scope, const Change& change, bool has_objects);
  void deallocate(const Scope& scope, Cells cells);
  void unpublish();
  ElementSet roots(const Scope& scope, Cells passed) const;
  void call(const Scope& scope, const Change& change, bool has_objects);
  void tail_call(const Scope& scope, const Change& change, bool has_objects);
  void return_to_caller(const Scope& scope, bool has_objects);
  void land(const Scope& scope, const Change& change, bool has_objects);
  void abandon_frames(const Scope& scope, Cells cells);

  Now now_;
  std::array<Activation, kMaxActivations> activations_{};
  Objects objects_;
};

}  // namespace pumpsim::proof
