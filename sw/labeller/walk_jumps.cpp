// The part of FrameWalker that decides what a jump is: a call, a tail call, a return, or a move
// within one activation.

#include <fmt/format.h>

#include "pumpsim/sw/labeller/call_interface.hpp"
#include "pumpsim/sw/labeller/frame_walker.hpp"
#include "pumpsim/sw/labeller/idioms.hpp"
#include "pumpsim/sw/labeller/jump_table.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

const FrameFacts::Transfer kReturn{.operation = {.kind = Operation::Kind::return_}};

/// A jump through ra is a return whatever ra holds; the policies judge where it lands.
bool jumps_through_ra(const Instruction& instruction) {
  return instruction.op == Op::jalr && instruction.rs1 == reg::ra;
}

/// t0 is the ISA's other link register.
bool is_return_address(const Value& address) {
  return address.kind == Kind::link ||
         (address.is_exact(Kind::incoming) && address.offset == reg::t0);
}

constexpr RegSet kTemporaries = ~(reg::kPublic | reg::kCalleeSaved | reg::kFloat);

/// newlib's memset keeps its return address in t0 and calls into its own run of byte stores, at a
/// computed place.
bool calls_into_itself(const Function& function, const Value& address, const FrameState& state) {
  const u64 base = address.offset;
  return address.kind == Kind::number && !address.is_exact(Kind::number) && state.sp() == 0 &&
         function.surely_holds(base) && base != function.code.begin &&
         (state.holding(Kind::link) & kTemporaries) != 0;
}

u64 target_of(const Value& address) { return address.offset & ~i64{1}; }

}  // namespace

bool FrameWalker::jump(const Instruction& instruction, Cursor& at) {
  const Value address = instruction.op == Op::jal
                            ? Value::constant(at.pc + instruction.imm)
                            : at.state[instruction.rs1] + Value::constant(instruction.imm);
  const auto stated = stated_.find(at.pc);
  if (stated != stated_.end() && !stated->second.empty() &&
      stated->second.back().transfers_control()) {
    transfer({.operation = stated->second.back()}, instruction, address, at);
  } else if (instruction.rd != reg::zero) {
    return link(instruction, address, at);
  } else if (at.state.is_leaving() && !address.is_exact(Kind::number)) {
    transfer({.operation = {.kind = Operation::Kind::unwind,
                            .is_conditional = opens_unwinder(function_.role)}},
             instruction, address, at);
  } else if (!address.is_exact(Kind::number)) {
    indirect_jump(instruction, address, at);
  } else if (at.millicode_return) {
    if (at.millicode_return == target_of(address) && instruction.op == Op::jalr) {
      at.millicode_return.reset();
      facts_.lowest_sp = std::min(facts_.lowest_sp, at.state.sp().value_or(0));
    }
    at.pc = target_of(address);
    return true;
  } else {
    direct_jump(instruction, address, at);
  }
  return false;
}

bool FrameWalker::link(const Instruction& instruction, const Value& address, Cursor& at) {
  const u64 next = at.pc + instruction.length;
  const u64 target = target_of(address);
  const bool is_known = address.is_exact(Kind::number);
  const bool is_inferred = !stated_.contains(at.pc);
  FrameState& state = at.state;
  if (is_known && code_.reads_pc(at.pc, instruction, target, function_.code)) {
    state.set(instruction.rd, Value::constant(next));
    flow(target, state, at.pc);
    return false;
  }
  const bool is_subroutine =
      is_known && (!is_inferred || (instruction.rd != reg::ra &&
                                    idiom::returns_through(code_, target, instruction.rd)));
  const bool has_unknown_convention =
      is_inferred && (is_subroutine ? !code_.is_millicode(target) && !code_.is_outlined(target) &&
                                          !function_.surely_holds(target)
                                    : instruction.rd != reg::ra);
  if (has_unknown_convention) {
    facts_.doubts[at.pc] = {
        fmt::format("it links in {} to a routine that is neither millicode nor outlined code, and "
                    "whose convention is unknown",
                    reg::name(instruction.rd)),
        state.sp() == 0};
  }
  if (!is_subroutine) {
    const Function* callee = is_known ? code_.function_starting_at(target) : nullptr;
    FrameFacts::Transfer call =
        infer_call(code_, Operation::Kind::call, callee, state, &function_, {at.pc, next});
    if (has_unknown_convention) {
      // Start-up code passes what it likes, and has nothing to hide.
      call.operation.arguments |=
          reg::bit(instruction.rd) | (is_start_up(state) ? kTemporaries : 0);
      if (is_start_up(state)) call.operation.results |= kTemporaries;
    } else if (calls_into_itself(function_, address, state)) {
      const RegSet in_use = kTemporaries & ~state.holding(Kind::link);
      call.operation.arguments |= in_use;
      call.operation.results |= in_use;
      facts_.visits[at.pc].calls_into_itself = true;
      jump_to_unreached_code(at);
    }
    if (!at.millicode_return) {
      call.operation.offers_return =
          callee != nullptr && calls_setjmp(function_, *callee, {at.pc, next});
      call.operation.landing_pad = code_.landing_pad({at.pc, next});
    }
    transfer(std::move(call), instruction, address, at);
    return false;
  }
  // Such code is shared, so it is followed here and now, with this caller's state.
  at.millicode_return = next;
  state.set(instruction.rd, Value::constant(next));
  at.pc = target;
  return true;
}

void FrameWalker::direct_jump(const Instruction& instruction, const Value& address, Cursor& at) {
  const u64 target = target_of(address);
  const bool is_inferred = !stated_.contains(at.pc);
  const Function* callee = code_.function_entered(function_, target);
  const bool stays = callee == nullptr && function_.code.contains(target);
  if (is_inferred && jumps_through_ra(instruction) && !stays) {
    if (is_start_up(at.state)) pass_pointers(reg::kArguments, at.state);
    transfer(kReturn, instruction, address, at);
  } else if (callee != nullptr && is_start_up(at.state)) {
    run_into(*callee, at.state, at.pc);
  } else if (callee != nullptr && is_inferred && at.state.sp() == 0) {
    transfer(infer_call(code_, Operation::Kind::tailcall, callee, at.state, &function_,
                        {at.pc, at.pc + instruction.length}),
             instruction, address, at);
  } else {
    go_to(target, at.state, at.pc);
  }
}

void FrameWalker::indirect_jump(const Instruction& instruction, const Value& address, Cursor& at) {
  const FrameState& state = at.state;
  std::set<u64>& targets = table_targets_[at.pc];
  targets.merge(jump_table_targets(code_, function_, address));
  for (const u64 target : targets) flow(target, state, at.pc);
  if (!targets.empty()) return;

  if (code_.is_millicode(at.pc) && !jumps_through_ra(instruction)) {
    facts_.report("it jumps into millicode with no link");
  } else if (jumps_through_ra(instruction) || is_return_address(address)) {
    // Start-up code computes ra to go on at another address of its own.
    if (is_start_up(state) && !is_return_address(address)) jump_to_unreached_code(at);
    transfer(kReturn, instruction, address, at);
  } else if (const bool may_stay = jump_to_unreached_code(at); is_start_up(state)) {
    pass_pointers(reg::kArguments, state);
  } else if (state.sp() == 0) {
    // A computed goto looks the same, so the run decides.
    FrameFacts::Transfer call = infer_call(code_, Operation::Kind::tailcall, nullptr, state);
    call.operation.is_conditional = true;
    transfer(call, instruction, address, at);
  } else if (!may_stay && guessed_targets_.empty()) {
    facts_.report(fmt::format("the targets of its jump at {:#x} are unknown", at.pc));
  }
}

bool FrameWalker::jump_to_unreached_code(const Cursor& at) {
  open_jumps_.insert_or_assign(at.pc, at.state);
  const auto guessed = guessed_targets_.find(at.state.sp());
  if (guessed == guessed_targets_.end()) return false;
  for (const u64 target : guessed->second) flow(target, at.state, at.pc);
  return true;
}

const Function* FrameWalker::successor_at(u64 target, const FrameState& state) const {
  const Function* other = code_.function_entered(function_, target);
  if (other == nullptr || state.sp() == 0) return other;
  const bool may_be_label = other->is_tentative || (other->symbols.empty() && !other->is_sized) ||
                            function_.surely_holds(target);
  return may_be_label ? nullptr : other;
}

void FrameWalker::go_to(u64 target, const FrameState& state, u64 pc) {
  const Function* other = successor_at(target, state);
  if (other == nullptr) return flow(target, state, pc);
  run_into(*other, state, pc);
}

/// Its code is left to its own analysis, which must not add to what this function shares.
void FrameWalker::run_into(const Function& other, const FrameState& state, u64 pc) {
  facts_.callees.push_back(other.code.begin);
  runs_into_[pc] = &other;
  pass_pointers(reg::kArguments, state);
}

void FrameWalker::transfer(FrameFacts::Transfer what, const Instruction& instruction,
                           const Value& address, Cursor& at) {
  FrameState& state = at.state;
  const Operation& operation = what.operation;
  const bool is_call = operation.kind == Operation::Kind::call;
  const Function* callee = nullptr;
  if (state.is_leaving() && operation.kind != Operation::Kind::unwind)
    report_use_while_leaving(at.pc);
  if (info(operation.kind).has(OperationInfo::kArguments) && address.is_exact(Kind::number)) {
    facts_.callees.push_back(address.offset);
    callee = code_.function_starting_at(address.offset);
  }
  if (what.is_ambiguous) {
    facts_.doubts[at.pc] = {
        "it has different prototypes for two names of its callee, and the debug information does "
        "not say which it calls"};
  }
  // The run is not watched for leftovers in code that several functions share.
  const bool has_leftovers = !what.knows_registers && !at.millicode_return;
  pass_pointers(operation.arguments, state, has_leftovers ? std::optional(at.pc) : std::nullopt);
  note_end_pointers(callee, operation.arguments, state);
  if (is_call) {
    // libgcc's division routines keep their return address in t0 across a call.
    const RegSet preserved = reg::kPublic | reg::kCalleeSaved | state.holding(Kind::link);
    // Start-up code may count on its own routines to leave its arguments alone.
    const RegSet given_away = is_start_up(state) ? 0 : operation.arguments & ~operation.results;
    state.return_from_call(preserved & ~reg::bit(reg::ra) & ~reg::kResults, given_away);
    follow_unwinds(operation, at.pc + instruction.length, state);
    resume_after_call(at.pc + instruction.length, state,
                      callee != nullptr && callee->never_returns);
  }
  what.pc = at.pc;
  what.reserved_bytes = state.reserved_bytes();
  facts_.transfers.push_back(std::move(what));
}

void FrameWalker::pass_pointers(RegSet arguments, const FrameState& state,
                                std::optional<u64> unsure_call) {
  const RegSet pointers =
      plausible_arguments(code_, arguments, state, &function_) & state.pointing_to_stack();
  reg::for_each(pointers, [&](Reg r) {
    // A loop leaves a pointer that nothing has read since its last step.
    const bool is_for_the_call =
        state[r].is_exact(Kind::frame) && (state.used() & reg::bit(r)) == 0;
    if (!unsure_call || is_for_the_call) return facts_.escapes.push_back(state[r]);
    facts_.leftovers.push_back(
        {*unsure_call, r, state[r], (state.offset_bases() & reg::bit(r)) != 0});
  });
}

void FrameWalker::note_end_pointers(const Function* callee, RegSet arguments,
                                    const FrameState& state) {
  const RegSet pointers = arguments & reg::kArguments & state.holding(Kind::frame);
  reg::for_each(may_take_range(callee) ? pointers & pointers >> 1 : 0, [&](Reg r) {
    if (state[r + 1].is_exact(Kind::frame))
      facts_.pointer_pairs.emplace_back(state[r].offset, state[r + 1].offset);
  });
}

/// What follows a call that never returns is an unrelated block, or another function.
void FrameWalker::resume_after_call(u64 next, const FrameState& state, bool never_returns) {
  const bool is_elsewhere =
      (code_.function_entered(function_, next) != nullptr && !function_.surely_holds(next)) ||
      (function_.is_sized && next == function_.code.end) || code_.ends_fragment(next);
  if (is_elsewhere || dead_ends_.contains(next)) return;
  after_calls_.insert(next);
  if (never_returns && !only_fallen_into_.contains(next)) {
    doubtful_returns_.insert_or_assign(next, state);
  } else {
    flow(next, state, next - 1);
  }
}

}  // namespace pumpsim
