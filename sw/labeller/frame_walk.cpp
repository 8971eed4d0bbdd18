#include "pumpsim/sw/labeller/frame_walk.hpp"

#include <fmt/format.h>

#include "pumpsim/sw/labeller/call_interface.hpp"
#include "pumpsim/sw/labeller/jump_table.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

constexpr i32 kMtvec = 0x305;
constexpr u32 kSemihostingExit = 0x40705013;  // srai zero, zero, 7
constexpr i64 kBaseSteps = 50'000;
constexpr i64 kStepsPerByte = 200;

class FrameWalk {
 public:
  FrameWalk(const CodeMap& code, const Function& function, const Labels& stated, bool owns_sp)
      : code_(code),
        function_(function),
        stated_(stated),
        owns_sp_(owns_sp),
        steps_left_(kBaseSteps + kStepsPerByte * std::min<u64>(function.code.size(), 1 << 20)) {}

  FrameFacts run() && {
    for (size_t known = SIZE_MAX; known != dead_ends_.size() && steps_left_ > 0;) {
      known = dead_ends_.size();
      states_.clear();
      open_jumps_.clear();
      flow(function_.code.begin, FrameState(code_.global_pointer()), 0);
      settle();
      enter_unreached_code();
    }
    const bool has_settled = steps_left_ > 0;

    // Only now are the states final, and with them what each instruction does.
    facts_ = {};
    steps_left_ = std::max(steps_left_, kBaseSteps);
    for (const auto& [start, state] : states_) run_block(start, state);
    if (!has_settled) facts_.problem = "its control flow is too complex";
    return std::move(facts_);
  }

 private:
  /// One pass over straight-line code.
  struct Cursor {
    u64 pc;
    FrameState state;
    std::optional<u64> millicode_return{};
    std::optional<u64> frame_pointer_set_at{};  ///< Since sp last moved.
    bool used_below_sp = false;
    bool building_sp = false;  ///< The last instruction gave sp the upper part of an address.
  };

  void settle() {
    while (steps_left_ > 0 && !(pending_.empty() && doubtful_returns_.empty())) {
      if (!pending_.empty()) {
        const u64 start = pending_.extract(pending_.begin()).value();
        facts_ = {};
        run_block(start, states_.at(start));
        continue;
      }
      // If nothing else leads here, whoever wrote this code expects the call to return.
      const auto doubtful = doubtful_returns_.extract(doubtful_returns_.begin());
      if (states_.contains(doubtful.key())) continue;
      only_fallen_into_.insert(doubtful.key());
      flow(doubtful.key(), doubtful.mapped(), doubtful.key() - 1);
    }
  }

  void flow(u64 target, const FrameState& state, u64 from) {
    const auto [known, is_new] = states_.try_emplace(target, state);
    if (is_new && known != states_.begin() && block_ends_[std::prev(known)->first] > target) {
      pending_.insert(std::prev(known)->first);  // That block now ends here.
    }
    if (!is_new && !known->second.agrees_on_sp(state)) {
      // The usual reason: the call just before this place never returns.
      if (after_calls_.contains(target) && dead_ends_.insert(target).second) return;
      facts_.report(fmt::format("sp differs between the paths to {:#x}", target));
    } else if (is_new || known->second.join(state, target <= from)) {
      pending_.insert(target);
    }
  }

  /// Code that nothing seems to reach is the target of an indirect jump that was not resolved.
  void enter_unreached_code() {
    for (u64 pc = function_.code.begin; function_.is_sized && pc < function_.code.end &&
                                        !open_jumps_.empty() && steps_left_ > 0;) {
      const auto block = std::prev(states_.upper_bound(pc));
      if (const u64 end = block_ends_[block->first]; end > pc) {
        pc = end;
        continue;
      }
      const Instruction instruction = code_.instruction_at(pc);
      const bool is_padding =
          instruction.op == Op::illegal || (instruction.op == Op::addi && instruction.rd == 0);
      if (!is_padding && block->first != pc) {
        const auto in_frame = std::ranges::find_if(
            open_jumps_, [](const auto& jump) { return jump.second.sp() != 0; });
        const auto [from, state] =
            *(in_frame == open_jumps_.end() ? open_jumps_.begin() : in_frame);
        guessed_targets_[from].insert(pc);
        flow(pc, state, from);
        settle();
      } else {
        pc += instruction.length;
        --steps_left_;
      }
    }
  }

  void run_block(u64 start, const FrameState& state) {
    Cursor at{start, state};
    u64 end = start;
    for (bool goes_on = true; goes_on && --steps_left_ > 0;) {
      const Instruction instruction = code_.instruction_at(at.pc);
      const u64 pc = at.pc;
      if (!at.millicode_return) end = pc + instruction.length;
      goes_on = step(instruction, at);
      if (goes_on && !at.millicode_return &&
          (code_.is_branch_target(at.pc) || states_.contains(at.pc) || at.pc != end)) {
        flow(at.pc, at.state, end - 1);
        break;
      }
    }
    block_ends_[start] = end;
    facts_.blocks.push_back({start, end});
  }

  /// Returns whether the block goes on at `at.pc`.
  bool step(const Instruction& instruction, Cursor& at) {
    const u64 pc = at.pc;
    const u64 next = pc + instruction.length;
    FrameState& state = at.state;
    if (instruction.op_class == OpClass::jump) return jump(instruction, at);
    if (instruction.op == Op::illegal && instruction.bits != 0) {
      facts_.report(fmt::format("the instruction at {:#x} is not RV64GC", pc));
    }
    if (instruction.op == Op::illegal || instruction.op == Op::mret) return false;
    if (instruction.op == Op::ebreak && code_.image().fetch(next) != kSemihostingExit) {
      resume_after_call(next, state, true);
      return false;
    }
    if (instruction.op == Op::ebreak || instruction.op == Op::ecall) state.set(reg::a0, {});
    if (instruction.op == Op::beq || instruction.op == Op::bne) {
      note_loop_bound(state[instruction.rs1], state[instruction.rs2]);
      note_loop_bound(state[instruction.rs2], state[instruction.rs1]);
    }
    if (instruction.op == Op::sd && instruction.rs2 == reg::sp)
      facts_.formations.push_back({pc, state[reg::sp], state[reg::sp], true, state.sp()});
    if (instruction.op_class == OpClass::branch) flow(pc + instruction.imm, state, pc);
    if (instruction.op == Op::csrrw && instruction.imm == kMtvec &&
        state[instruction.rs1].is_exact(Kind::number)) {
      facts_.trap_handlers.push_back(state[instruction.rs1].offset & ~i64{3});
    }

    if (instruction.op_class == OpClass::store && at.frame_pointer_set_at) {
      const Value& base = state[instruction.rs1];
      at.used_below_sp |= base.kind == Kind::frame && base.offset + instruction.imm < state.sp();
    }

    Value result = state.execute(instruction, pc, facts_);
    if (instruction.rd == reg::sp) {
      write_sp(instruction, result, at);
    } else {
      if (instruction.rd == reg::s0 && instruction.rs1 == reg::sp && !facts_.frame_pointer) {
        facts_.frame_pointer = result.frame_offset();
        at.frame_pointer_set_at = pc;
      }
      if (instruction.op_class == OpClass::alu && result.on_stack() && !at.millicode_return)
        note_formation(instruction, result, at);
      state.set(instruction.rd, std::move(result));
      at.building_sp = false;
    }
    at.pc = next;
    return true;
  }

  void note_loop_bound(const Value& cursor, const Value& bound) {
    if (cursor.kind != Kind::frame || cursor.is_exact(Kind::frame) || !bound.is_exact(Kind::frame))
      return;
    for (const Value::Anchor& anchor : cursor.anchors())
      facts_.loop_bounds.emplace_back(anchor.offset, bound.offset);
  }

  void note_formation(const Instruction& instruction, const Value& result, Cursor& at) {
    const FrameState& state = at.state;
    if ((reg::kFixed & reg::bit(instruction.rd)) != 0) return;
    at.used_below_sp |=
        at.frame_pointer_set_at && result.is_exact(Kind::frame) && result.offset < state.sp();
    const Reg source = state[instruction.rs1].on_stack() ? instruction.rs1 : instruction.rs2;
    const bool adds_offset = instruction.op == Op::add && result.is_exact(Kind::frame) &&
                             instruction.moved_register() == reg::zero;
    facts_.formations.push_back({at.pc, result, state[source], source == reg::sp || adds_offset,
                                 state.sp(), state[reg::s0].frame_offset()});
  }

  void write_sp(const Instruction& instruction, const Value& value, Cursor& at) {
    FrameState& state = at.state;
    FrameFacts::Move move{at.pc, state.sp(), value.frame_offset(), at.millicode_return.has_value()};
    move.subtracts = instruction.op == Op::sub && instruction.rs1 == reg::sp;
    if (at.used_below_sp && move.after && move.after < move.before)
      move.anticipated_at = at.frame_pointer_set_at;
    at.used_below_sp = false;
    at.frame_pointer_set_at.reset();
    const bool is_alu = instruction.op_class == OpClass::alu;
    const bool completes_address = at.building_sp;
    at.building_sp = is_alu && instruction.op != Op::addi && instruction.op != Op::add &&
                     !value.is_exact(Kind::frame);
    if (owns_sp_ && !state[reg::s0].on_stack() &&
        (completes_address || !is_alu || !move.after || *move.after > 0)) {
      state.set(reg::sp, Value::exactly(Kind::frame, 0));
      return;
    }

    // Below a block of unknown size, the slot that sp was saved in cannot be followed.
    if (!value.on_stack() && move.before) {
      facts_.report(fmt::format("it switches stacks at {:#x}, as a non-local jump does", at.pc));
    } else if (!is_alu) {
      facts_.sp_reloads.push_back(move);
    } else if (move.before.value_or(-1) < 0 || move.after.value_or(-1) <= 0) {
      facts_.moves.push_back(move);
    }
    if (value.precision == Value::Precision::indexed && value.on_stack()) state.make_dynamic(value);
    state.set(reg::sp, move.after ? value : Value{.kind = Kind::dynamic});
    if (move.after && !move.in_millicode)
      facts_.lowest_sp = std::min(facts_.lowest_sp, *move.after);
  }

  bool jump(const Instruction& instruction, Cursor& at) {
    const u64 pc = at.pc;
    const u64 next = pc + instruction.length;
    FrameState& state = at.state;
    const Value address = instruction.op == Op::jal
                              ? Value::constant(pc + instruction.imm)
                              : state[instruction.rs1] + Value::constant(instruction.imm);
    const bool is_known = address.is_exact(Kind::number);
    const u64 target = address.offset & ~i64{1};
    const Function* callee = is_known ? code_.function_starting_at(target) : nullptr;

    const auto stated = stated_.find(pc);
    const bool is_inferred = stated == stated_.end();
    if (!is_inferred && !stated->second.empty() && stated->second.back().transfers_control()) {
      transfer({.operation = stated->second.back()}, instruction, address, at);
    } else if (is_inferred && (instruction.rd == reg::ra || (instruction.rd != 0 && !is_known))) {
      transfer(infer_call(code_, Operation::Kind::call, callee, state), instruction, address, at);
    } else if (is_known && (instruction.rd != reg::zero || at.millicode_return)) {
      // Millicode is shared, so it is followed here and now, with this caller's state.
      if (instruction.rd != reg::zero) at.millicode_return = next;
      state.set(instruction.rd, Value::constant(next));
      if (at.millicode_return == target && instruction.op == Op::jalr) {
        at.millicode_return.reset();
        facts_.lowest_sp = std::min(facts_.lowest_sp, state.sp().value_or(0));
      }
      at.pc = target;
      return true;
    } else if (is_known && is_inferred && jumps_through_ra(instruction)) {
      transfer({.operation = {.kind = Operation::Kind::return_}}, instruction, address, at);
    } else if (!is_known) {
      indirect_jump(instruction, address, at);
    } else if (callee == nullptr || callee == &function_ || callee->is_fragment) {
      flow(target, state, pc);
    } else if (!owns_sp_ && is_inferred && state.sp() == 0) {
      transfer(infer_call(code_, Operation::Kind::tailcall, callee, state), instruction, address,
               at);
    } else if (!owns_sp_) {
      flow(target, state, pc);
    } else {
      pass_pointers(reg::kArguments, state);
    }
    return false;
  }

  /// A jump through ra is a return whatever ra holds; the policies judge where it lands.
  static bool jumps_through_ra(const Instruction& instruction) {
    return instruction.op == Op::jalr && instruction.rs1 == reg::ra;
  }

  void indirect_jump(const Instruction& instruction, const Value& address, Cursor& at) {
    const FrameState& state = at.state;
    std::set<u64>& targets = table_targets_[at.pc];
    targets.merge(jump_table_targets(code_, function_, address));
    if (targets.empty() && (jumps_through_ra(instruction) || address.kind == Kind::link)) {
      transfer({.operation = {.kind = Operation::Kind::return_}}, instruction, address, at);
      return;
    }
    if (targets.empty()) open_jumps_.insert_or_assign(at.pc, state);
    const std::set<u64>& landings = targets.empty() ? guessed_targets_[at.pc] : targets;
    for (const u64 target : landings) flow(target, state, at.pc);
    if (!landings.empty() || owns_sp_) return;
    if (state.sp() == 0) {
      transfer(infer_call(code_, Operation::Kind::tailcall, nullptr, state), instruction, address,
               at);
    } else if (std::ranges::all_of(guessed_targets_,
                                   [](auto& jump) { return jump.second.empty(); })) {
      facts_.report(fmt::format("the targets of its jump at {:#x} are unknown", at.pc));
    }
  }

  void transfer(FrameFacts::Transfer what, const Instruction& instruction, const Value& address,
                Cursor& at) {
    FrameState& state = at.state;
    const Operation& operation = what.operation;
    const bool is_call = operation.kind == Operation::Kind::call;
    const Function* callee = nullptr;
    if (operation.kind != Operation::Kind::return_ && address.is_exact(Kind::number)) {
      facts_.callees.push_back(address.offset);
      callee = code_.function_starting_at(address.offset);
    }
    pass_pointers(operation.arguments, state);
    note_end_pointers(callee, operation.arguments, state);
    if (is_call) {
      // libgcc's division routines keep their return address in t0 across a call.
      const RegSet preserved = reg::kPublic | reg::kCalleeSaved | state.holding(Kind::link);
      state.return_from_call(preserved & ~reg::bit(reg::ra) & ~reg::kResults);
      resume_after_call(at.pc + instruction.length, state,
                        callee != nullptr && callee->never_returns);
    }
    what.pc = at.pc;
    facts_.transfers.push_back(std::move(what));
  }

  void pass_pointers(RegSet arguments, const FrameState& state) {
    reg::for_each(plausible_arguments(code_, arguments, state) & state.holding(Kind::frame),
                  [&](Reg r) { facts_.escapes.push_back(state[r]); });
  }

  void note_end_pointers(const Function* callee, RegSet arguments, const FrameState& state) {
    const RegSet pointers = arguments & reg::kArguments & state.holding(Kind::frame);
    const RegSet named = callee != nullptr && callee->signature ? callee->signature->ends : 0;
    reg::for_each(pointers & named, [&](Reg r) {
      for (const Value::Anchor& end : state[r].anchors())
        facts_.pointer_pairs.emplace_back(end.offset - 1, end.offset);
    });
    reg::for_each(may_take_range(callee) ? pointers & pointers >> 1 : 0, [&](Reg r) {
      if (state[r + 1].is_exact(Kind::frame))
        facts_.pointer_pairs.emplace_back(state[r].offset, state[r + 1].offset);
    });
  }

  /// What follows a call that never returns is an unrelated block, or another function.
  void resume_after_call(u64 next, const FrameState& state, bool never_returns) {
    const bool is_elsewhere = code_.function_starting_at(next) != nullptr ||
                              (function_.is_sized && next == function_.code.end);
    if (is_elsewhere || dead_ends_.contains(next)) return;
    after_calls_.insert(next);
    if (never_returns && !only_fallen_into_.contains(next)) {
      doubtful_returns_.insert_or_assign(next, state);
    } else {
      flow(next, state, next - 1);
    }
  }

  const CodeMap& code_;
  const Function& function_;
  const Labels& stated_;
  bool owns_sp_;
  i64 steps_left_;

  std::map<u64, FrameState> states_;  ///< At the start of each block.
  std::map<u64, u64> block_ends_;
  std::set<u64> pending_;
  std::set<u64> after_calls_;
  std::set<u64> dead_ends_;  ///< Those of after_calls_ that the call turned out not to return to.
  std::map<u64, FrameState> doubtful_returns_;  ///< From callees that have no way to return.
  std::set<u64> only_fallen_into_;
  std::map<u64, FrameState> open_jumps_;
  std::map<u64, std::set<u64>> table_targets_;
  std::map<u64, std::set<u64>> guessed_targets_;
  FrameFacts facts_;
};

}  // namespace

FrameFacts walk_function(const CodeMap& code, const Function& function, const Labels& stated,
                         bool owns_sp) {
  return FrameWalk(code, function, stated, owns_sp).run();
}

}  // namespace pumpsim
