#pragma once

#include <functional>

#include "pumpsim/tagunit/engine/offers.hpp"
#include "pumpsim/testbench/prove/scope.hpp"

namespace pumpsim::proof {

/// What an instruction has to do with an offer. The open ones form a stack, so a number names one.
struct OfferUse {
  static constexpr u8 kNone = 0xff;

  u8 index = kNone;     ///< Of the offer that it makes, or to whose place it jumps.
  RegSet compared = 0;  ///< The registers that this offer records.
  RegSet changed = 0;   ///< Those that a jump finds with other payloads.
  RegSet results = 0;
  u8 ended = 0;                  ///< How many activations a jump ends. 0 if it lands at no offer.
  bool abandons_frames = false;  ///< A trap frees the stack below sp first.
};

/// One instruction of a move. The addresses are the adversary's choice; the offsets and constants
/// that give them are only worked out for a counterexample.
struct MoveStep {
  enum class Role : u8 {
    plain,
    constant,   ///< It gives rd any value that the adversary likes.
    stray,      ///< It is fetched from the data at `address`.
    rewritten,  ///< It has replaced the labelled instruction at kCodeGranule, or follows that one.
    trap,       ///< It traps, to a handler that start-up code did not install.
    trap_return,
  };
  struct HostAccess {
    bool writes = false;
    Range bytes;
    u64 pointer_at = 0;  ///< As in a TagCheck.
  };

  Line line;
  u64 address = 0;              ///< What it accesses, or the value of its label's base register.
  std::optional<u64> result{};  ///< The value for rd, if that is an address.
  Role role = Role::plain;
  std::vector<HostAccess> host_accesses{};  ///< Only an ebreak has any.
  u64 promoted = 0;                         ///< The address that its promote names.
  u8 function = 0;                          ///< Which a call enters, if the policy can tell.
  OfferUse offer{};

  /// A trap counts as a call, and its handler's mret as a return.
  const Operation* transfer() const;
};
using MoveSteps = std::vector<MoveStep>;

struct OpenOffer {
  OfferedPlace::Kind kind = OfferedPlace::Kind::after_call;
  u8 depth = 0;
  u64 sp = 0;
  u64 entry_sp = 0;  ///< Of the activation that made it.
  RegSet results = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the compiler's own comparison with 0.
  auto operator<=>(const OpenOffer&) const = default;
};

/// All that a move's instructions may depend on. No tag is among it.
struct Position {
  u8 depth = 0;
  ElementSet allocated = 0;  ///< The granules of the activation's own frame.
  ElementSet passed = 0;     ///< Its stack arguments.
  bool has_called = false;
  u64 sp = kTop, gp = layout::kGlobals, tp = 0;
  u64 entry_sp = kTop;
  u64 callers_entry_sp = kTop;
  std::vector<OpenOffer> offers{};  ///< Oldest first.
  bool is_handler = false, is_leaving = false, has_abandoned_frames = false;

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the compiler's own comparison with 0.
  auto operator<=>(const Position&) const = default;
};

/// What an instruction does to values.
struct Flow {
  enum class Kind : u8 {
    copy,    ///< Cell for cell.
    derive,  ///< New values, which two runs share if they agree on `from`.
    link,    ///< `to` gets the return address of the call.
    use,     ///< `from` reaches an output, a branch, a jump, sp, gp, tp, a fetch or a host call.
  };
  Kind kind;
  Cells to = 0;
  Cells from = 0;
};

/// What the adversary does in one step of the search: an instruction, with those that prepare it.
struct Move {
  static constexpr u16 kNoFamily = 0xffff;

  std::string words;
  MoveSteps steps;
  /// Fits `steps` to a position, and adds the prologue or epilogue that they need there. False if
  /// the move cannot be made from it.
  std::function<bool(const Position&, MoveSteps&)> place{};
  /// The moves of a family are one instruction with different values in `base`. Where two runs
  /// disagree on that register, they may make any two of them. Or else they are one jump to an
  /// offer, which finds different registers changed.
  u16 family = kNoFamily;
  Reg base = reg::zero;
  bool needs_one_value = false;  ///< In `base`, so two runs that disagree cannot both make it.

  // These follow from the steps.
  std::vector<Flow> flows{};
  const Operation* transfer = nullptr;          ///< The last in `steps`.
  RegSet sealed_registers = 0;                  ///< By its call, tail call or trap.
  Cells compared_cells = 0, changed_cells = 0;  ///< As in its OfferUse.
  bool is_event = false;
  Cells base_cells = 0;
  Cells return_address_cells = 0;  ///< Those that a return jumps through, if the scope has them.
  Cells rewritten_cells = 0;       ///< The move needs these to have been overwritten.

  bool unwinds() const { return transfer != nullptr && transfer->kind == Operation::Kind::unwind; }
  bool ends_calls() const {
    return unwinds() || (transfer != nullptr && transfer->kind == Operation::Kind::return_);
  }
};

/// Fills in what follows from the move's steps.
void derive_flows(const Scope& scope, Move& move);

}  // namespace pumpsim::proof
