#pragma once

#include <functional>

#include "pumpsim/testbench/prove/scope.hpp"

namespace pumpsim::proof {

/// One instruction of a move. The addresses are the adversary's choice; the offsets and constants
/// that give them are only worked out for a counterexample.
struct MoveStep {
  enum class Role : u8 {
    plain,
    constant,   ///< It gives rd any value that the adversary likes.
    stray,      ///< It is fetched from the data at `address`.
    rewritten,  ///< It has replaced the labelled instruction at kCodeGranule, or follows that one.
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

  const Operation* transfer() const {
    return !line.label.empty() && line.label.back().transfers_control() ? &line.label.back()
                                                                        : nullptr;
  }
};
using MoveSteps = std::vector<MoveStep>;

/// All that a move's instructions may depend on. No tag is among it.
struct Position {
  u8 depth = 0;
  ElementSet allocated = 0;  ///< The granules of the activation's own frame.
  ElementSet passed = 0;     ///< Its stack arguments.
  bool has_called = false;
  u64 sp = kTop, gp = layout::kGlobals, tp = 0;
  u64 entry_sp = kTop;
  u64 callers_entry_sp = kTop;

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
  /// disagree on that register, they may make any two of them.
  u16 family = kNoFamily;
  Reg base = reg::zero;
  bool needs_one_value = false;  ///< In `base`, so two runs that disagree cannot both make it.

  // These follow from the steps.
  std::vector<Flow> flows{};
  const Operation* transfer = nullptr;  ///< In the last of `steps`.
  bool is_event = false;
  Cells base_cells = 0;
  Cells return_address_cells = 0;  ///< Those that a return jumps through, if the scope has them.
  Cells rewritten_cells = 0;       ///< The move needs these to have been overwritten.
};

/// Fills in what follows from the move's steps.
void derive_flows(const Scope& scope, Move& move);

}  // namespace pumpsim::proof
