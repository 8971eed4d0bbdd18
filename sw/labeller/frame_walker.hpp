#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_state.hpp"

namespace pumpsim {

/// The data-flow analysis behind walk_function(). frame_walk.cpp has the fixed point and the
/// instructions that compute, walk_sp.cpp those that write sp, walk_jumps.cpp the jumps, and
/// walk_non_local.cpp what setjmp, longjmp and exceptions add.
class FrameWalker {
 public:
  FrameWalker(const CodeMap& code, const Function& function, const Labels& stated, bool owns_sp);

  /// Without `follows_realignment`, rounding sp down is a move by an unknown amount.
  FrameFacts run(bool follows_realignment) &&;

 private:
  /// One pass over straight-line code.
  struct Cursor {
    u64 pc;
    FrameState state;
    std::optional<u64> millicode_return{};
    /// Where the next move of sp would be labelled, if its memory is used before it comes.
    std::optional<u64> may_anticipate_at{};
    bool used_below_sp = false;
    bool stored_below_sp = false;
    bool has_raised_sp =
        false;  ///< By the last of the facts' moves, and not yet to its entry value.
    std::optional<u64> last_save{};  ///< The last instruction, if it stored from sp.
    /// The last instruction, which was `building_with`, gave sp the upper part of an address.
    std::optional<Value> upper_part_of_sp{};
    Op building_with = Op::illegal;
  };

  // frame_walk.cpp
  void walk_to_fixed_point();
  void flow(u64 target, const FrameState& state, u64 from);
  void enter_unreached_code();
  void run_block(u64 start, const FrameState& state);
  /// Returns whether the block goes on at `at.pc`.
  bool step(const Instruction& instruction, Cursor& at);
  void note_access_below_sp(const Instruction& instruction, Cursor& at);
  void note_loop_bound(const Value& cursor, const Value& bound);
  void note_formation(const Instruction& instruction, const Value& result, Cursor& at);

  // walk_sp.cpp
  void note_frame_use(const Instruction& instruction, const Value& result, const FrameState& state);
  void write_sp(const Instruction& instruction, const Value& value, Cursor& at);
  void realign_sp(const Instruction& instruction, FrameFacts::Move move, FrameState& state);
  bool sets_sp_afresh(const Instruction& instruction, const FrameFacts::Move& move,
                      const Cursor& at) const;
  void set_sp(const Instruction& instruction, const FrameFacts::Move& move, Cursor& at);
  bool is_start_up(const FrameState& state) const { return owns_sp_ || state.has_set_sp(); }

  // walk_jumps.cpp
  bool jump(const Instruction& instruction, Cursor& at);
  bool link(const Instruction& instruction, const Value& address, Cursor& at);
  void direct_jump(const Instruction& instruction, const Value& address, Cursor& at);
  void indirect_jump(const Instruction& instruction, const Value& address, Cursor& at);
  /// To wherever in this function no other path leads. Returns whether there is such a place.
  bool jump_to_unreached_code(const Cursor& at);
  /// The function that takes over at `target`, or null if that code is this one's.
  const Function* successor_at(u64 target, const FrameState& state) const;
  /// By a branch, by running on, or by a jump that is no tail call.
  void go_to(u64 target, const FrameState& state, u64 pc);
  void run_into(const Function& other, const FrameState& state, u64 pc);
  void transfer(FrameFacts::Transfer what, const Instruction& instruction, const Value& address,
                Cursor& at);
  /// `unsure_call` is the address of a call at which some may be leftovers.
  void pass_pointers(RegSet arguments, const FrameState& state,
                     std::optional<u64> unsure_call = {});
  void note_end_pointers(const Function* callee, RegSet arguments, const FrameState& state);
  void resume_after_call(u64 next, const FrameState& state, bool never_returns);

  // walk_non_local.cpp
  void note_handlers_saves();
  void note_register_store(const Instruction& store, const Cursor& at);
  /// Whether this write to sp is an `unwind_sp`.
  bool leaves_by(const Instruction& instruction, const FrameFacts::Move& move) const;
  void report_use_while_leaving(u64 pc);
  /// To the places where an unwind may end `call`, which has left `state`.
  void follow_unwinds(const Operation& call, u64 next, FrameState& state);
  void land_at_offers(const FrameState& state);

  const CodeMap& code_;
  const Function& function_;
  const Labels& stated_;
  bool owns_sp_;
  i64 steps_left_;
  bool follows_realignment_ = true;
  bool is_last_pass_ = false;

  std::map<u64, FrameState> states_;  ///< At the start of each block.
  std::map<u64, u64> block_ends_;
  std::set<u64> pending_;
  std::set<u64> after_calls_;
  std::set<u64> dead_ends_;  ///< Those of after_calls_ that the call turned out not to return to.
  std::map<u64, FrameState> doubtful_returns_;  ///< From callees that have no way to return.
  std::set<u64> only_fallen_into_;
  std::map<u64, FrameState> open_jumps_;
  std::map<u64, std::set<u64>> table_targets_;
  /// By the sp of the jumps that may land there.
  std::map<std::optional<i64>, std::set<u64>> guessed_targets_;
  std::map<u64, const Function*> runs_into_;
  std::map<u64, size_t> offers_;  ///< Numbers the places that calls offer.
  bool returns_by_mret_ = false;
  std::map<Reg, i64> entry_values_stored_;  ///< The first slot that each goes to.
  FrameFacts facts_;
};

/// setjmp stores the sp that it was entered with, and the unwinder passes its own. Neither is meant
/// as a pointer to stack arguments.
void drop_unwinding_addresses(const Function& function, FrameFacts& facts);

}  // namespace pumpsim
