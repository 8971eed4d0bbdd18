#pragma once

#include "pumpsim/sw/labeller/frame_facts.hpp"

namespace pumpsim {

/// The registers and the frame at one point of a function, over all paths that reach it.
class FrameState {
 public:
  /// The state on entry.
  explicit FrameState(std::optional<u64> global_pointer);

  const Value& operator[](Reg r) const { return registers_[r]; }
  std::optional<i64> sp() const { return registers_[reg::sp].frame_offset(); }
  /// The registers that hold something on some path; a call destroys the caller-saved ones.
  RegSet defined() const { return defined_; }
  /// The registers that were, on every path, given to an earlier callee and not set since.
  RegSet given_away() const { return given_away_; }
  /// Those that, on some path, an instruction has read since they were set.
  RegSet used() const { return used_; }
  /// Those that, on every path, an access has added an offset to since they were set.
  RegSet offset_bases() const { return offset_bases_; }
  RegSet holding(Value::Kind kind) const;
  RegSet pointing_to_stack() const;
  /// Whether sp has been rounded down, and not yet restored from the frame pointer.
  bool is_shifted() const { return is_shifted_; }
  void set_shifted(bool is_shifted) { is_shifted_ = is_shifted; }
  /// By a last, constant step of sp below a block of unknown size, as LLVM takes before a call.
  u64 reserved_bytes() const { return reserved_bytes_; }
  void reserve(u64 bytes) { reserved_bytes_ = bytes; }
  /// Whether this function has, on some path, put sp somewhere new.
  bool has_set_sp() const { return has_set_sp_; }
  /// Whether sp is that of the activation which an unwind is about to land in.
  bool is_leaving() const { return is_leaving_; }
  void leave();
  /// Whether some path has made the offer that the walker gives this number.
  bool may_have_offered(size_t index) const { return (offers_ & offer_bit(index)) != 0; }
  void add_offer(size_t index) { offers_ |= offer_bit(index); }

  void set(Reg r, Value value);
  /// On entry: the other argument registers hold nothing.
  void receive_only(RegSet arguments) { defined_ &= arguments | ~reg::kArguments; }
  /// sp is somewhere new, from where the frame now counts.
  void set_sp();
  /// `block` is the result of alloca, and so are all its copies.
  void make_dynamic(const Value& block);
  void return_from_call(RegSet preserved, RegSet given_away = 0);

  /// The value that an instruction other than a jump gives to rd. Performs its memory access.
  Value execute(const Instruction& instruction, u64 pc, FrameFacts& facts);

  /// Whether the two can be the same function's state at one instruction: sp may differ only if a
  /// frame pointer can bring it back.
  bool agrees_on_sp(const FrameState& other) const;
  bool join(const FrameState& other, bool may_loop);
  /// Joins only what a longjmp from the state `later` does not take back.
  bool join_frame(const FrameState& later);

 private:
  /// Offers may share a bit, which only adds paths.
  static u64 offer_bit(size_t index) { return u64{1} << index % 64; }

  /// Eight bytes of the frame.
  struct Slot {
    i64 offset;
    Value value;
  };

  std::vector<Slot>::const_iterator first_slot_from(i64 offset) const;
  bool join_slots(const std::vector<Slot>& others, bool may_loop);
  Value load(const Value& address, unsigned size, FrameFacts& facts) const;
  void store(const Value& address, unsigned size, const Value& value, FrameFacts& facts);

  std::array<Value, kRegisterCount> registers_;
  std::vector<Slot> slots_;  ///< Sorted; a missing one is unknown.
  RegSet defined_ = ~RegSet{0};
  RegSet given_away_ = 0;
  RegSet used_ = 0;
  RegSet offset_bases_ = 0;
  u64 reserved_bytes_ = 0;
  u64 offers_ = 0;
  bool is_leaving_ = false;
  bool has_set_sp_ = false;
  bool is_shifted_ = false;
};

}  // namespace pumpsim
