#include "pumpsim/sw/labeller/frame_walk.hpp"

#include <fmt/format.h>

#include "pumpsim/sw/labeller/frame_walker.hpp"
#include "pumpsim/sw/labeller/idioms.hpp"
#include "pumpsim/sw/labeller/leftovers.hpp"
#include "pumpsim/tlm/isa/absent_extension.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

constexpr i32 kMtvec = 0x305;
constexpr i64 kBaseSteps = 50'000;
constexpr i64 kStepsPerByte = 200;

}  // namespace

FrameWalker::FrameWalker(const CodeMap& code, const Function& function, const Labels& stated,
                         bool owns_sp)
    : code_(code),
      function_(function),
      stated_(stated),
      owns_sp_(owns_sp),
      steps_left_(kBaseSteps + kStepsPerByte * std::min<u64>(function.code.size(), 1 << 20)) {}

FrameFacts FrameWalker::run(bool follows_realignment) && {
  follows_realignment_ = follows_realignment;
  FrameState on_entry(code_.global_pointer());
  if (function_.debug() != nullptr && function_.signature)
    on_entry.receive_only(function_.signature->arguments);
  for (size_t known = SIZE_MAX; known != dead_ends_.size() && steps_left_ > 0;) {
    known = dead_ends_.size();
    states_.clear();
    open_jumps_.clear();
    flow(function_.code.begin, on_entry, 0);
    walk_to_fixed_point();
    enter_unreached_code();
  }
  const bool has_settled = steps_left_ > 0;

  // Only now are the states final, and with them what each instruction does.
  facts_ = {};
  runs_into_.clear();
  is_last_pass_ = true;
  steps_left_ = std::max(steps_left_, kBaseSteps);
  for (const auto& [start, state] : states_) run_block(start, state);
  note_handlers_saves();
  if (!has_settled) {
    facts_.problem = "its control flow is too complex";
    facts_.only_switches_stacks = false;
  }
  // With no frame to expose, two functions may as well be one.
  for (const auto& [pc, other] : runs_into_) {
    if (facts_.moves.empty() && !owns_sp_) break;
    facts_.doubts[pc] = {fmt::format("it goes on into {} with no call or tail call", other->name),
                         true};
  }
  return std::move(facts_);
}

void FrameWalker::walk_to_fixed_point() {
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

void FrameWalker::flow(u64 target, const FrameState& state, u64 from) {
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
void FrameWalker::enter_unreached_code() {
  for (u64 pc = function_.code.begin;
       function_.is_sized && pc < function_.code.end && !open_jumps_.empty() && steps_left_ > 0;) {
    const auto block = std::prev(states_.upper_bound(pc));
    if (const u64 end = block_ends_[block->first]; end > pc) {
      pc = end;
      continue;
    }
    const Instruction instruction = code_.instruction_at(pc);
    const bool is_padding =
        instruction.op == Op::illegal || (instruction.op == Op::addi && instruction.rd == 0);
    if (!is_padding && block->first != pc && code_.function_entered(function_, pc) == nullptr) {
      const auto in_frame =
          std::ranges::find_if(open_jumps_, [](const auto& jump) { return jump.second.sp() != 0; });
      const std::optional<i64> sp = in_frame == open_jumps_.end() ? 0 : in_frame->second.sp();
      guessed_targets_[sp].insert(pc);
      for (const auto& [from, state] : open_jumps_) {
        if (state.sp() == sp) flow(pc, state, from);
      }
      walk_to_fixed_point();
    } else {
      pc += instruction.length;
      --steps_left_;
    }
  }
}

void FrameWalker::run_block(u64 start, const FrameState& state) {
  Cursor at{start, state};
  u64 end = start;
  for (bool goes_on = true; goes_on && --steps_left_ > 0;) {
    const Instruction instruction = code_.instruction_at(at.pc);
    const u64 pc = at.pc;
    if (!at.millicode_return) end = pc + instruction.length;
    if (is_last_pass_ && code_.program().is_code(pc)) {
      const FrameFacts::Visit visit{at.state.is_shifted() ? std::nullopt : at.state.sp(),
                                    at.millicode_return || code_.is_millicode(pc)};
      facts_.visits.insert_or_assign(facts_.visits.end(), pc, visit);
    }
    goes_on = step(instruction, at);
    if (goes_on && !at.millicode_return &&
        (code_.is_branch_target(at.pc) || states_.contains(at.pc) || at.pc != end ||
         successor_at(at.pc, at.state) != nullptr)) {
      go_to(at.pc, at.state, pc);
      break;
    }
  }
  block_ends_[start] = end;
  facts_.blocks.push_back({start, end});
}

bool FrameWalker::step(const Instruction& instruction, Cursor& at) {
  const u64 pc = at.pc;
  const u64 next = pc + instruction.length;
  FrameState& state = at.state;
  if (instruction.op_class == OpClass::jump) return jump(instruction, at);
  // Start-up code tries extensions that the hart may lack.
  if (instruction.op == Op::illegal && instruction.bits != 0 && !is_start_up(state)) {
    const std::optional<std::string_view> extension = absent_extension(instruction.bits);
    facts_.report(fmt::format("the instruction at {:#x} is not one that this core has{}", pc,
                              extension ? fmt::format(" (extension: {})", *extension) : ""));
  }
  if (instruction.op == Op::mret) {
    returns_by_mret_ |= state.sp() == 0 && !state.has_set_sp();
    pass_pointers(reg::kArguments, state);
    jump_to_unreached_code(at);
  }
  // A trap handler may skip what traps, and so may start-up code that is its own handler.
  if (instruction.op == Op::illegal && function_.surely_holds(next) && is_start_up(state))
    jump_to_unreached_code(at);
  if (instruction.op == Op::illegal && function_.surely_holds(next) && !is_start_up(state) &&
      code_.instruction_at(next).op != Op::illegal)
    resume_after_call(next, state, true);
  if (instruction.op == Op::illegal || instruction.op == Op::mret) return false;
  if (instruction.op == Op::ebreak && code_.image().fetch(next) != kAfterSemihostingBreak) {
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
  if (instruction.op_class == OpClass::branch) {
    go_to(pc + instruction.imm, state, pc);
    at.may_anticipate_at.reset();  // A later move of sp may never come.
  }
  if (instruction.op == Op::csrrw && instruction.imm == kMtvec &&
      state[instruction.rs1].is_exact(Kind::number)) {
    facts_.trap_handlers.push_back(state[instruction.rs1].offset & ~i64{3});
  }

  note_access_below_sp(instruction, at);
  if (instruction.op_class == OpClass::store) note_register_store(instruction, at);

  Value result = state.execute(instruction, pc, facts_);
  // A trap handler may call longjmp before this function has called anything.
  if (instruction.op == Op::sd && state[instruction.rs2].on_stack()) land_at_offers(state);
  note_frame_use(instruction, result, state);
  // Left in an argument register, it would seem to be passed on.
  if (function_.is_from_llvm && idiom::uses_scratch_address(code_, instruction, pc))
    state.set(instruction.rs1, {});
  if (instruction.rd == reg::sp) {
    write_sp(instruction, result, at);
  } else {
    if (instruction.rd == reg::s0 && instruction.rs1 == reg::sp && !facts_.frame_pointer) {
      facts_.frame_pointer = result.frame_offset();
      if (!at.stored_below_sp) at.may_anticipate_at = pc;
    }
    if (instruction.op_class == OpClass::alu && result.on_stack() && !at.millicode_return)
      note_formation(instruction, result, at);
    if (instruction.rd == reg::tp && result.on_stack() && !at.millicode_return) {
      facts_.escapes.push_back(result);
      facts_.holds_thread_block = true;
    }
    if (instruction.op == Op::addi && result.is_exact(Kind::number) &&
        code_.may_start_function(result.offset))
      facts_.code_pointers.push_back(result.offset);
    state.set(instruction.rd, std::move(result));
    at.upper_part_of_sp.reset();
  }
  at.pc = next;
  return true;
}

/// GCC 12 may store to the memory of a prologue's second step before it takes that step, and
/// load from it after an epilogue's first.
void FrameWalker::note_access_below_sp(const Instruction& instruction, Cursor& at) {
  if (at.has_raised_sp && instruction.op_class == OpClass::load && instruction.rs1 == reg::sp &&
      instruction.imm < 0)
    facts_.moves.back().is_loaded_from_late = true;
  const bool stores = instruction.op_class == OpClass::store;
  const bool from_sp = stores && instruction.rs1 == reg::sp;
  if (from_sp && instruction.imm < 0 && !at.may_anticipate_at) at.may_anticipate_at = at.last_save;
  at.last_save = from_sp && instruction.imm >= 0 ? std::optional(at.pc) : std::nullopt;
  if (!stores || !at.may_anticipate_at) return;
  const Value& base = at.state[instruction.rs1];
  at.stored_below_sp |= base.kind == Kind::frame && base.offset + instruction.imm < at.state.sp();
}

void FrameWalker::note_loop_bound(const Value& cursor, const Value& bound) {
  if (cursor.kind != Kind::frame || cursor.is_exact(Kind::frame) || !bound.is_exact(Kind::frame))
    return;
  for (const Value::Anchor& anchor : cursor.anchors())
    facts_.loop_bounds.emplace_back(anchor.offset, bound.offset);
}

void FrameWalker::note_formation(const Instruction& instruction, const Value& result, Cursor& at) {
  const FrameState& state = at.state;
  if ((reg::kFixed & reg::bit(instruction.rd)) != 0) return;
  at.used_below_sp |=
      at.may_anticipate_at && result.is_exact(Kind::frame) && result.offset < state.sp();
  const Opcode::Provenance provenance = opcode_of(instruction.op).provenance;
  const bool is_choice = provenance == Opcode::Provenance::choice;
  const bool is_indexed = provenance == Opcode::Provenance::indexed;
  const bool from_second =
      !state[instruction.rs1].on_stack() || (is_indexed && state[instruction.rs2].on_stack());
  const Reg source = from_second ? instruction.rs2 : instruction.rs1;
  const bool adds_offset = (instruction.op == Op::add || is_indexed) &&
                           result.is_exact(Kind::frame) &&
                           instruction.moved_register() == reg::zero;
  const auto is_base = [&](Reg r) {
    return r == reg::sp || (r == reg::s0 && state[r].is_exact(Kind::frame));
  };
  const bool from_base = is_choice ? is_base(instruction.rs1) || is_base(instruction.rs2)
                                   : source == reg::sp || adds_offset;
  facts_.formations.push_back({at.pc, result, state[source], from_base, state.sp(),
                               state[reg::s0].frame_offset(), is_choice});
}

FrameFacts walk_function(const CodeMap& code, const Function& function, const Labels& stated,
                         bool owns_sp) {
  FrameFacts facts = FrameWalker(code, function, stated, owns_sp).run(true);
  // Assembly may reach one part of its frame both ways.
  if (facts.realigned_sp && facts.highest_shifted > facts.lowest_unshifted)
    facts = FrameWalker(code, function, stated, owns_sp).run(false);
  drop_unwinding_addresses(function, facts);
  if (!function.is_from_llvm) drop_gcc_frame_bases(facts);
  return facts;
}

}  // namespace pumpsim
