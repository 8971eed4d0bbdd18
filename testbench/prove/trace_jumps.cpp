// The part of TraceWriter that writes jumps, calls, returns, unwinds and traps.

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/testbench/prove/trace_writer.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim::proof {

void TraceWriter::write_jump(const Line& line, const MoveStep& step) {
  const Operation* transfer = step.transfer();
  if (transfer != nullptr && transfer->kind == Kind::return_) {
    if (is_last_move_) leave_if_here_again();
    emit(line);
    calls_.pop_back();
  } else if (transfer == nullptr) {
    emit_jump(line, origin_of_next_step(), step.address != 0);
    // The activation goes on in its caller's code.
    if (line.instruction.rs1 == reg::ra) calls_.back() = calls_.end()[-2];
  } else if (transfer->kind == Kind::unwind) {
    write_unwind(step);
  } else {
    write_call(line, step);
  }
  if (line.instruction.rd != reg::zero) registers_[line.instruction.rd].reset();
}

void TraceWriter::emit_jump(const Line& line, u64 target, bool has_own_target) {
  if (line.instruction.op == Op::jal) return emit(line::referring(line, target));
  if (!has_own_target) ask_for_line(line.instruction.rs1, target);
  emit(line);
}

void TraceWriter::leave_if_here_again() {
  emit_access(line::load(kHelper, reg::gp, 0), kHasReturned);
  emit_access(line::store(reg::gp, reg::gp, 0), kHasReturned);
  emit(line::branch(Op::beq, kHelper, reg::zero, next_origin() + 3));
  emit_exit();
}

void TraceWriter::write_call(Line line, const MoveStep& step) {
  Operation& call = line.label.back();
  const u64 body = functions_++;
  if (slice_.functions != 1) {
    emit_address_of_line(kHelper, body * kLinesInFunction);
    emit_access(line::store(kHelper, reg::gp, 0), kNextBody);
  }
  if (step.offer.index != OfferUse::kNone) clear_links_above(calls_.size() - 1);
  if (call.landing_pad != 0) {
    // Only one unwind can land there, so the pad is wherever the program goes on after that.
    const size_t pad = new_constant();
    call.landing_pad = constants_[pad].line.value_or(next_origin());
    note_offer(step.offer, call.landing_pad, pad);
  }
  emit_jump(line, (slice_.functions == 1 ? body : step.function + 1) * kLinesInFunction, false);
  if (call.offers_return) {
    note_offer(step.offer, next_origin());
    emit_load_of_global(kAfterLanding);
    emit(line::branch(Op::beq, kHelper, reg::zero, origin_of_next_step()));
    emit(line::commented(line::registers(Op::jalr, 0, kHelper), "go on after an unwind"));
  }
  if (call.kind == Kind::tailcall) calls_.pop_back();
  calls_.push_back(body);
}

void TraceWriter::write_unwind(const MoveStep& step) {
  const OfferUse& use = step.offer;
  const u64 sequel =
      calls_[calls_.size() - 1 - use.ended] * kLinesInFunction + (step_ + 1) * kLinesInStep;
  const Offer* offer = use.index != OfferUse::kNone ? &offers_[use.index] : nullptr;
  const bool returns_again = offer != nullptr && !offer->pad;
  if (offer != nullptr && offer->pad) constants_[*offer->pad].line = sequel;
  if (returns_again) {
    emit_address_of_line(kHelper, sequel);
    emit_access(line::store(kHelper, reg::gp, 0), kAfterLanding);
  }
  clear_links_above(calls_.size() - 1 - use.ended);
  emit_jump(step.line, returns_again ? offer->place : sequel, false);
  resume(use);
  if (!returns_again) return;
  begin_step();
  emit_access(line::store(reg::zero, reg::gp, 0), kAfterLanding);
}

void TraceWriter::install_handler() {
  begin_step();
  const u64 installer = functions_++, entry = functions_++;
  emit(line::labelled(line::jump(reg::ra, installer * kLinesInFunction), {Kind::call}));
  calls_.push_back(installer);
  emit_address_of_line(kHelper, entry * kLinesInFunction);
  emit(line::immediate(Op::csrrw, 0, kHelper, csr::mtvec));
  emit(line::return_via(reg::ra));
  calls_.back() = entry;
  emit_load_of_global(kNextBody);
  emit(line::commented(line::registers(Op::jalr, 0, kHelper), "to this trap's own handler"));
  calls_.pop_back();
}

void TraceWriter::write_trap(const MoveStep& step) {
  const u64 body = functions_++;
  emit_address_of_line(kHelper, body * kLinesInFunction);
  emit_access(line::store(kHelper, reg::gp, 0), kNextBody);
  ask(registers_[step.line.instruction.rs1], kGlobal + 1);
  emit(step.line);
  note_offer(step.offer, next_origin());
  calls_.push_back(body);
}

void TraceWriter::write_trap_return(const MoveStep& step) {
  const OfferUse& use = step.offer;
  emit_address_of_line(kHelper, use.ended != 0 ? offers_[use.index].place : origin_of_next_step());
  emit(line::immediate(Op::csrrw, 0, kHelper, csr::mepc));
  emit(step.line);
  resume(use);
}

void TraceWriter::clear_links_above(size_t depth) {
  while (slice_.linkage == Linkage::hidden_register && ++depth < slice_.depth)
    emit(line::constant(Slice::link_register(depth), 0));
}

void TraceWriter::note_offer(const OfferUse& use, u64 place, std::optional<size_t> pad) {
  offers_[use.index] = {place, pad, registers_};
}

void TraceWriter::resume(const OfferUse& use) {
  if (use.ended == 0) return;
  calls_.resize(calls_.size() - use.ended);
  for (const Reg r : slice_.scope.registers) {
    if ((use.compared & ~use.changed & reg::bit(r)) == 0) continue;
    const std::optional<Known> now = registers_[r], offered = offers_[use.index].registers[r];
    const u64 value_now = value_of(r);
    registers_[r] = offered;
    if (!now || !offered || now->constant == offered->constant) continue;
    // It is a guess, so one of the two must be chosen to be the other.
    const u64 value = undecided(now) != nullptr ? value_of(r) : value_now;
    ask(now, value);
    ask(offered, value);
  }
}

void TraceWriter::emit_load_of_global(u64 address) {
  emit_number(kHelper, layout::kGlobals);
  emit(line::load(kHelper, kHelper, address - layout::kGlobals));
}

}  // namespace pumpsim::proof
