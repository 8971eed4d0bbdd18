// The part of FrameWalker for setjmp, longjmp and exceptions.

#include <fmt/format.h>

#include "pumpsim/sw/labeller/frame_walker.hpp"

namespace pumpsim {

void FrameWalker::note_register_store(const Instruction& store, const Cursor& at) {
  const Value& base = at.state[store.rs1];
  const Value& value = at.state[store.rs2];
  if (!value.is_exact(Value::Kind::incoming)) return;
  const RegSet source = reg::bit(value.offset);
  if (function_.role == NonLocalRole::sets_jump && !base.on_stack() &&
      (code_.program().callee_saved & source) != 0)
    facts_.buffer_saves.push_back(at.pc);

  // The unwinder's prologue saves the registers that bring a landing pad its data too.
  constexpr RegSet kExceptionData = reg::bit(reg::a0) * 0xf;
  const std::optional<i64> slot = (base + Value::constant(store.imm)).frame_offset();
  if (opens_unwinder(function_.role) && (source & kExceptionData) != 0 && slot && *slot < 0 &&
      store.op == Op::sd) {
    i64& highest = facts_.saves.try_emplace(value.offset, *slot).first->second;
    highest = std::max(highest, *slot);
  }
  const RegSet parameters = function_.signature ? function_.signature->arguments : 0;
  if (is_last_pass_ && slot && *slot < 0 && store.access_size == kGranule &&
      (source & parameters) == 0)
    entry_values_stored_.try_emplace(value.offset, *slot);
}

/// A handler saves every register that it uses, and not only the callee-saved ones.
void FrameWalker::note_handlers_saves() {
  if (returns_by_mret_)
    facts_.saves.insert(entry_values_stored_.begin(), entry_values_stored_.end());
}

bool FrameWalker::leaves_by(const Instruction& instruction, const FrameFacts::Move& move) const {
  if (const auto stated = stated_.find(move.pc); stated != stated_.end())
    return !stated->second.empty() && stated->second[0].kind == Operation::Kind::unwind_sp;
  if (move.in_millicode) return false;
  if (function_.role == NonLocalRole::long_jumps) {
    return move.is_foreign &&
           (instruction.op_class == OpClass::load || instruction.op_class == OpClass::alu);
  }
  // __builtin_eh_return frees the frame, and then adds the distance to the handler's.
  return opens_unwinder(function_.role) && instruction.op == Op::add &&
         (instruction.reads() & reg::bit(reg::sp)) != 0 && move.before == 0 &&
         move.after.value_or(0) == 0;
}

void FrameWalker::report_use_while_leaving(u64 pc) {
  facts_.report(fmt::format("at {:#x} it uses the stack that it has switched to", pc));
}

void FrameWalker::follow_unwinds(const Operation& call, u64 next, FrameState& state) {
  if (call.landing_pad != 0) flow(call.landing_pad, state, next - 1);
  land_at_offers(state);
  if (!call.offers_return) return;
  const size_t index = offers_.try_emplace(next, offers_.size()).first->second;
  state.add_offer(index);
}

/// Registers come back as they were at the offer, and stack slots stay as they are now.
void FrameWalker::land_at_offers(const FrameState& state) {
  for (const auto& [place, index] : offers_) {
    const auto offered = states_.find(place);
    if (!state.may_have_offered(index) || offered == states_.end()) continue;
    --steps_left_;
    if (offered->second.join_frame(state)) pending_.insert(place);
  }
}

void drop_unwinding_addresses(const Function& function, FrameFacts& facts) {
  if (function.role != NonLocalRole::sets_jump && !is_in_unwinder(function.role)) return;
  const auto is_entry_sp = [](const Value& pointer) { return pointer.frame_offset() == 0; };
  std::erase_if(facts.escapes, is_entry_sp);
  std::erase_if(facts.leftovers, [&](const auto& one) { return is_entry_sp(one.pointer); });
  std::erase_if(facts.stored_pointers, [&](const auto& one) { return is_entry_sp(one.pointer); });
  std::erase_if(facts.formations, [&](const auto& one) { return is_entry_sp(one.result); });
}

}  // namespace pumpsim
