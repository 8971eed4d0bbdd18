#pragma once

#include <deque>

#include "pumpsim/tagunit/fast_path/specialiser/check_plan.hpp"
#include "pumpsim/tagunit/policy/limits.hpp"
#include "pumpsim/tlm/fast_path/symbolic_check.hpp"

namespace pumpsim {

/// The sequencer's activations as routines have them: a few words each, with a number for the shape
/// of the frame. A call, a return or a change of frame is then a few stores. The sequencer is told
/// before the engine next makes a check.
class HotActivations {
 public:
  /// Both outlive it.
  HotActivations(const std::vector<EngineAccess>& parts, FrameShapes& shapes);

  // Around each check that the engine makes.
  void write_back() {
    if (top_->is_changed || written_ != 0) write_changes();
  }
  /// `reach` is what that may have changed.
  enum class Reach : u8 { written, top, all };
  void read_back(Reach reach);

  /// For a plan that has a frame.
  void emit_guards(ir::Builder& builder, const SymbolicCheck& check, const CheckPlan& plan) const;
  /// For any plan, before its tags are written.
  void emit_effects(ir::Builder& builder, const SymbolicCheck& check, const CheckPlan& plan);

 private:
  using Value = ir::Value;

  struct Record {
    u32 shape = FrameShapes::kRare;
    bool has_called = false;
    bool is_changed = false;  ///< The sequencer has yet to be told. Then so it is with all above.
    bool has_pad = false;     ///< Its pending call has a landing pad, and `pads_` has the offer.
    u64 entry_sp = 0, called_from = 0, gp = 0, tp = 0;
    RegSet written = 0, written_below = 0, results = 0;
    std::array<Tag, policy_limit::kParts> pc_tags{};
  };
  /// The value of a record's first word, with `is_changed` set.
  static u64 head_of(u32 shape, bool has_called, bool has_pad = false);

  struct Pad {
    u64 pc = 0;
    Sequencer::TagOffers::Record record{};
  };

  /// Called by routines.
  void offer_pad(u64 pc, const RegisterFile* registers);
  void write_changes();
  void read(size_t depth);
  void emit_call(ir::Builder& builder, const SymbolicCheck& check, const CheckPlan& plan);
  void emit_tail_call(ir::Builder& builder, const CheckPlan& plan);
  void emit_return(ir::Builder& builder, const CheckPlan& plan);
  Value written_by_top(ir::Builder& builder) const;

  const std::vector<EngineAccess>& parts_;
  FrameShapes& shapes_;
  std::vector<Record> records_;  ///< By depth.
  std::deque<Pad> pads_;         ///< By depth, and then by part.
  Record* top_ = nullptr;
  const Record* last_ = nullptr;  ///< A routine may not call from this one.
  size_t lowest_read_ = 0;        ///< Those below are all rare.
  RegSet written_ = 0;            ///< By the running activation, besides its record's.
};

}  // namespace pumpsim
