#pragma once

#include <map>

#include "pumpsim/testbench/prove/trace_program.hpp"

namespace pumpsim::proof {

/// Writes the program once. What it learns of the constants is only right in the next writing.
class TraceWriter {
 public:
  /// One of the adversary's new values. The first step that needs it to be something decides.
  struct Constant {
    std::optional<u64> number;
    std::optional<u64> line;  ///< It is the address of the line with this origin.
  };

  TraceWriter(const Slice& slice, Constants style, std::vector<Constant>& constants,
              std::optional<u64>& code_granule)
      : slice_(slice), style_(style), constants_(constants), code_granule_(code_granule) {}

  TestProgram write(const std::vector<MoveSteps>& moves) &&;

 private:
  using Kind = Operation::Kind;

  /// No move uses these.
  static constexpr Reg kHelper = 29, kHighWord = 28;
  static constexpr u64 kNextBody = layout::kGlobals + layout::kMailbox;
  static constexpr u64 kHasReturned = layout::kGlobals + layout::kParked;
  /// Where the next unwind goes on, if that is not 0.
  static constexpr u64 kAfterLanding = layout::kGlobals + layout::kScratch;

  /// A line's origin is its function, its step, and its place among the lines of that step. So it
  /// stays the same when an earlier step turns out to need more lines.
  static constexpr u64 kLinesInStep = 1 << 6, kLinesInFunction = u64{1} << 24;

  /// What a register or a place in memory holds: `offset`, plus a constant if it names one.
  struct Known {
    std::optional<size_t> constant;
    u64 offset = 0;
  };

  using Registers = std::array<std::optional<Known>, kCsr + 1>;

  struct Offer {
    u64 place = 0;              ///< A line's origin.
    std::optional<size_t> pad;  ///< For a landing pad: the constant that is its place.
    Registers registers;
  };

  // trace_writer.cpp: lines, values, and the program's two ends.
  u64 next_origin() const;
  u64 origin_of_next_step() const;
  void begin_step();
  void emit(Line line);
  void emit_address_of_line(Reg rd, u64 origin);
  void emit_word(Reg rd, i32 word);
  void emit_number(Reg rd, u64 number);
  /// A load or store of an address that the writer knows, by way of any public register.
  void emit_access(Line line, u64 address);
  Reg base_near(u64 address);
  u64 code_line(u64 address) const;
  u64 default_number(size_t constant) const;
  u64 value_of(Reg r) const;
  /// The constant that `known` depends on, if nothing has been asked of it yet.
  Constant* undecided(const std::optional<Known>& known);
  void ask(const std::optional<Known>& known, u64 number);
  void ask_for_line(Reg r, u64 origin);
  void emit_constant(Reg rd, bool only_if_asked_for);
  void start();
  void emit_exit();
  /// A variant that jumps one instruction further lacks the first output.
  void finish();
  TestProgram assemble();
  size_t new_constant();

  // trace_steps.cpp: what computes, loads and stores.
  void write_step(const MoveStep& step);
  void count_from_base(Extent& extent, u64 address);
  std::optional<Known> result_of(const Instruction& instruction);
  void write_computation(Line line, const Instruction& instruction, std::optional<u64> result);
  void write_access(Line line, const Instruction& instruction, const MoveStep& step);
  void write_csr_access(const Line& line, std::optional<u64> result);
  void write_host_call(const Line& line);
  void ask_for_code(const MoveStep& step, u64 address);
  void write_rewritten(const MoveStep& step);

  // trace_jumps.cpp: what transfers control.
  void write_jump(const Line& line, const MoveStep& step);
  void emit_jump(const Line& line, u64 target, bool has_own_target);
  /// A return that goes astray may come back here for ever.
  void leave_if_here_again();
  /// In a function of its own, since start-up code's handlers are trusted.
  void install_handler();
  void write_trap(const MoveStep& step);
  void write_trap_return(const MoveStep& step);
  void write_call(Line line, const MoveStep& step);
  void write_unwind(const MoveStep& step);
  /// Hidden links are in callee-saved registers, which an unwind must bring back as they were.
  void clear_links_above(size_t depth);
  void note_offer(const OfferUse& use, u64 place, std::optional<size_t> pad = {});
  /// Makes it so that the registers which are to be as offered are, and ends the activations.
  void resume(const OfferUse& use);
  /// It needs no register to be right, not even gp.
  void emit_load_of_global(u64 address);

  const Slice& slice_;
  Constants style_;
  std::vector<Constant>& constants_;
  std::optional<u64>& code_granule_;  ///< The origin of its first line.

  std::vector<Line> lines_;
  std::vector<u64> calls_{0};  ///< The function of each activation.
  u64 functions_ = 1;
  u64 step_ = 0, line_ = 0;
  bool is_last_move_ = false;

  size_t constants_used_ = 0;
  Registers registers_{};
  std::array<Offer, kMaxOffers> offers_{};
  std::map<u64, std::optional<Known>> memory_;
  u64 first_half_ = 0;
};

}  // namespace pumpsim::proof
