#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "pumpsim/sw/labeller/value.hpp"
#include "pumpsim/sw/labels/assumptions.hpp"
#include "pumpsim/sw/labels/label.hpp"

namespace pumpsim {

constexpr i64 slot_floor(i64 offset) { return offset & -static_cast<i64>(kGranule); }
constexpr i64 slot_ceil(i64 offset) { return -slot_floor(-offset); }
/// To the psABI's alignment of sp.
constexpr i64 stack_floor(i64 offset) { return offset & -16; }
inline constexpr i64 kSlotBytes = kGranule;

/// What a function does with its frame. Offsets count from the sp that it was entered with.
struct FrameFacts {
  /// A legitimate write to sp.
  struct Move {
    u64 pc = 0;
    std::optional<i64> before;  ///< Nothing where sp has moved by an unknown amount.
    std::optional<i64> after;
    bool in_millicode = false;
    /// An earlier instruction, with the same sp, after which this move's memory is already used.
    std::optional<u64> anticipated_at{};
    bool subtracts = false;   ///< `sub sp, sp, size`: nothing points into the block before it.
    bool is_foreign = false;  ///< The new value is not known to come from sp.
    bool realigns = false;    ///< It rounds sp down, which counts as a move by nothing.
    bool is_shifted = false;  ///< It comes after one that does.
    bool is_loaded_from_late = false;  ///< What it frees. That is left for the return to free.
  };

  /// An address in the stack that is in an argument register at a call with no prototype, and that
  /// the function may have made for its own use. It may be an argument, or just be left there.
  struct Leftover {
    u64 pc = 0;
    Reg holder = reg::zero;
    Value pointer;
    bool was_offset_base = false;  ///< On every path, of an access at some distance from it.
  };

  /// An ALU instruction that computes an address in the stack, or a store of sp.
  struct Formation {
    u64 pc = 0;
    Value result;
    Value source;
    /// The source is sp, or a base from which a large frame's objects are reached by `add`.
    bool from_base = false;
    std::optional<i64> sp{};
    std::optional<i64> s0{};
    bool is_choice = false;  ///< By min, max or czero, so the result may not come from the source.
  };

  /// A call, tail call or return.
  struct Transfer {
    u64 pc = 0;
    Operation operation;
    std::optional<i64> sp{};
    bool may_pass_more = false;  ///< No signature says how many stack arguments there are.
    bool sets_last_argument = false;
    /// Only the callee's signature speaks for the stack arguments in `operation`.
    bool is_callees_claim = false;
    /// The caller has different prototypes for names of the callee, and does not say which it used.
    bool is_ambiguous = false;
    u64 reserved_bytes = 0;       ///< See FrameState.
    bool knows_registers = true;  ///< Otherwise some that it passes may be no arguments.
  };

  struct StoredPointer {
    i64 slot = 0;
    Value pointer;
  };

  std::vector<Range> blocks;
  std::vector<Move> moves;
  std::vector<Transfer> transfers;
  std::vector<Move> sp_reloads;  ///< Loads that bring back a saved sp.
  std::vector<u64> callees;
  std::vector<u64> trap_handlers;

  i64 lowest_sp = 0;
  std::optional<i64> frame_pointer;
  std::map<Reg, i64> saves;
  bool spills_last_argument = false;  ///< a7 goes next to the incoming stack arguments.

  /// Granules that are accessed at a known offset.
  std::set<i64> loaded;
  std::set<i64> stored;
  std::vector<Value> indexed_loads;
  std::vector<Formation> formations;
  /// A place in an array, and an argument of a call that may be meant as its end.
  std::vector<std::pair<i64, i64>> pointer_pairs;
  std::vector<std::pair<i64, i64>> loop_bounds;  ///< Where a moving pointer starts and must equal.
  std::vector<Value> escapes;
  std::vector<StoredPointer> stored_pointers;  ///< Each escapes if its slot does.

  std::string problem;

  /// Rounding sp down shifts what is reached from it, by an amount that only the run knows. Offsets
  /// below `lowest_unshifted` count as if that were 0.
  std::optional<i64> realigned_sp;
  i64 lowest_unshifted = 0;
  std::optional<i64> highest_shifted;
  /// Below a block of unknown size, how far from sp it stores, as GCC does for stack arguments.
  u64 stored_at_dynamic_sp = 0;
  std::vector<Leftover> leftovers;

  /// An instruction that the function may run.
  struct Visit {
    std::optional<i64> sp;
    bool is_borrowed = false;  ///< Millicode or a subroutine, which others run with another sp.
    bool calls_into_itself = false;
  };
  std::map<u64, Visit> visits{};
  std::map<u64, Assumptions::Doubt> doubts{};
  /// Whether the one problem is a write to sp, which the run can be watched for.
  bool only_switches_stacks = false;
  bool holds_thread_block = false;     ///< tp is pointed into the frame.
  std::vector<u64> code_pointers{};    ///< Addresses that it forms, of code that may be a function.
  std::vector<u64> buffer_saves{};     ///< Stores of a callee-saved register into a jump buffer.
  std::vector<u64> unwinding_moves{};  ///< Writes to sp that prepare an unwind.

  /// 0 if it saves nothing.
  i64 lowest_save() const {
    i64 lowest = 0;
    for (const auto& [r, offset] : saves) lowest = std::min(lowest, offset);
    return lowest;
  }

  /// GCC reaches far locals from such an offset, since `lui` counts in 4 KB pages.
  bool is_pages_below_locals(i64 offset) const {
    const i64 distance = stack_floor(lowest_save()) - offset;
    return distance > 0 && distance % 4096 == 0;
  }

  void report(std::string text) {
    if (problem.empty() || only_switches_stacks) problem = std::move(text);
    only_switches_stacks = false;
  }
};

}  // namespace pumpsim
