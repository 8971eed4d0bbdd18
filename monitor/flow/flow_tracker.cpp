#include "pumpsim/monitor/flow/flow_tracker.hpp"

#include "pumpsim/tagunit/engine/byte_move.hpp"
#include "pumpsim/tlm/host/linux/system_calls.hpp"

namespace pumpsim {
namespace {

u8 low_bytes_mask(unsigned size) { return (1U << size) - 1; }

Shadow joined(Shadow left, const Shadow& right) {
  if (right.bytes != 0) left.taint.add(right.taint);
  left.bytes |= right.bytes;
  left.save = {};
  return left;
}

Shadow widened(Shadow shadow) {
  shadow.bytes = shadow.bytes != 0 ? 0xff : 0;
  return shadow;
}

Shadow::Save after(ByteMove move, Shadow::Save save) {
  const int shift = save.shift - move.up;
  if (std::abs(shift) >= static_cast<int>(kGranule)) return {};
  save.shift = shift;
  save.bytes &= shift >= 0 ? move.kept << shift : move.kept >> -shift;
  return save;
}

bool sign_extends(Op op) { return !opcode_of(op).is(Opcode::kUnsigned); }

bool compares(Op op) { return opcode_of(op).is(Opcode::kCompares); }

}  // namespace

void FlowTracker::reset(const Execution& execution) {
  execution_ = &execution;
  const RunSetup& setup = execution.machine.setup();
  sources_ = {setup.definitions, execution.context.callee_saved()};
  registers_.reset(execution.context.callee_saved(), setup.definitions);
  memory_.reset(execution.context, setup.tags.stack_limit_bytes, setup.definitions);
  fp_flags_ = scratch_ = {};
  in_interrupt_ = is_unwinding_ = false;
  suspicions_ = {};
  in_handler_.clear();
  tracks_tags_ = setup.policy->ever_zeroes();
  tags_at_calls_.clear();
  zeroing_parts_.clear();
  for (size_t part = 0; part < setup.policy->part_count(); ++part) {
    if (setup.policy->part(part).ever_zeroes()) zeroing_parts_.push_back(part);
  }
  sealed_count_ = zeroing_parts_.size() * std::popcount(execution.context.callee_saved());
}

void FlowTracker::observe(const Step& step) {
  const Effect& effect = step.effect;
  const Instruction& instruction = *step.instruction;
  if (step.has_lists && !step.events.empty())
    suspicions_.last_event_step = execution_->machine.steps;
  // After a fail-stop the real run is silent, and so similar to whatever a variant does next.
  if (step.denied && !step.committed) return;
  if (!memory_.is_clean(effect.pc, instruction.length)) [[unlikely]] {
    sink_memory(effect.pc, instruction.length, step, "an instruction fetch");
  }
  if (step.has_lists) note_tag_activity(step);

  propagate(step);
  if (step.in_trap_handler || effect.trapped) [[unlikely]]
    follow_interrupts(step);
  if (step.called_host) [[unlikely]]
    host_call(step);
  if (step.label != nullptr || step.provenance != nullptr) use_label(step);
}

void FlowTracker::use_label(const Step& step) {
  if (step.label == nullptr) {
    // Which object is promoted decides what later calls seal.
    if (execution_->context.sharing() == Sharing::provenance &&
        step.provenance->kind == Operation::Kind::promote) {
      const Reg base = step.provenance->extent.base;
      sink_register(base != reg::zero ? base : step.effect.rd, step, "the address in a label");
    }
    return;
  }
  for (const Operation& operation : *step.label) {
    const auto check_base = [&](const Extent& extent) {
      if (extent.base != reg::sp) sink_register(extent.base, step, "the address in a label");
    };
    check_base(operation.extent);
    std::ranges::for_each(operation.stack_arguments, check_base);
  }
}

void FlowTracker::propagate(const Step& step) {
  const Instruction& instruction = *step.instruction;
  const RegisterFile& values = execution_->machine.hart.registers;
  if (instruction.access_size != 0) {
    sink_register(instruction.rs1, step, "an address");
    if (!step.effect.trapped) access_memory(step);
  } else if (step.effect.trapped) {
    return;
  } else if (instruction.op_class == OpClass::branch) {
    const u64 left = values[instruction.rs1];
    const u64 right = values[instruction.rs2];
    sink_register(instruction.rs1, step, "a branch", ComparedValue{left, right});
    sink_register(instruction.rs2, step, "a branch", ComparedValue{right, left});
  } else if (instruction.op_class == OpClass::jump) {
    sink_register(instruction.rs1, step, "a jump target");
    registers_.write_clean(instruction.rd);
  } else if (instruction.op_class == OpClass::csr) {
    access_csr(step);
  } else if (instruction.op == Op::mret) {
    for (const auto& [taint, use] : in_handler_) suspicions_.add(taint, use);
    in_handler_.clear();
  } else if (instruction.op_class != OpClass::system) {
    compute(step);
  }
  if (step.effect.rd == reg::sp) sink_register(reg::sp, step, "the stack pointer");
}

void FlowTracker::access_csr(const Step& step) {
  const Instruction& instruction = *step.instruction;
  const bool is_scratch = instruction.imm == csr::mscratch;
  const bool reads_flags = instruction.imm == csr::fflags || instruction.imm == csr::fcsr;
  const Shadow read = is_scratch ? scratch_ : reads_flags ? fp_flags_ : Shadow{};
  const bool swaps = is_scratch && instruction.op == Op::csrrw;
  if (!swaps || !in_interrupt_) sink_register(instruction.rs1, step, "a CSR");
  if (swaps) scratch_ = in_interrupt_ ? registers_.value_of(instruction.rs1) : Shadow{};
  registers_.write(instruction.rd, read);
}

void FlowTracker::follow_interrupts(const Step& step) {
  const bool in_interrupt = execution_->machine.tags.in_interrupt_handler();
  if (std::exchange(in_interrupt_, in_interrupt) == in_interrupt) return;
  step.effect.trapped ? registers_.suspend() : registers_.resume();
}

/// The unwinder may read return addresses and frame pointers, and copy the other saves.
Shadow FlowTracker::load(const Effect& effect) const {
  const Context& context = execution_->context;
  const u64 granule = granule_floor(effect.address);
  if (!context.current().in_unwinder || effect.address + effect.load_size > granule + kGranule ||
      context.class_of_byte(effect.address) != SecurityClass::sealed) [[likely]]
    return memory_.read(effect.address, effect.load_size);

  const Activation& holder = context.activations()[context.holder_of(effect.address)];
  const Reg saved = memory_.copy_in(granule);
  const bool is_whole = effect.load_size == kGranule;
  const Shadow trusted = memory_.read_on_trust(effect.address, effect.load_size);
  if (is_whole && saved == reg::s0 && !trusted.save.was_tainted &&
      context.stack().contains(effect.rd_value - 1))
    return {};
  const bool is_return_address = is_whole && effect.rd_value == holder.return_pc;
  return saved != reg::zero || is_return_address || holder.in_unwinder
             ? trusted
             : memory_.read(effect.address, effect.load_size);
}

void FlowTracker::access_memory(const Step& step) {
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  const bool is_atomic = instruction.op_class == OpClass::atomic;
  Shadow loaded = load(effect);
  if (effect.load_size != 0 && sign_extends(instruction.op) &&
      (loaded.bytes >> (effect.load_size - 1) & 1) != 0) {
    loaded.bytes |= ~low_bytes_mask(effect.load_size);
  }
  if (effect.store_size != 0) {
    Shadow stored = registers_.copy_of(instruction.rs2);
    const bool fills_granule = effect.store_size == kGranule && effect.address % kGranule == 0;
    if (step.is_labelled(Operation::Kind::save)) {
      stored = sources_.as_saved(stored);
      stored.save.by_call = execution_->context.current().first_call.number;
    }
    if (!fills_granule || is_atomic) stored = sources_.as_used(stored);
    stored.bytes &= low_bytes_mask(effect.store_size);
    const bool swaps = instruction.op == Op::amoswap_w || instruction.op == Op::amoswap_d;
    if (is_atomic && !swaps) stored = widened(joined(stored, sources_.as_used(loaded)));
    if (!step.events.empty() || step.called_host)
      sink(sources_.as_used(stored), step, Sink::kObservedStore);
    const Observation& observation = execution_->machine.setup().observation;
    if (!observation.is_peripheral(effect.address, effect.store_size)) {
      memory_.write(effect.address, effect.store_size, stored);
    } else if (step.events.empty()) {
      // A trap handler's store is no event, but the peripheral may hand the value back.
      sink(sources_.as_used(stored), step, Sink::kObservedStore);
    }
  }
  registers_.write(instruction.rd, loaded);
}

void FlowTracker::compute(const Step& step) {
  const Instruction& instruction = *step.instruction;
  if ((instruction.reads() & registers_.suspect()) == 0)
    return registers_.write_clean(instruction.rd);
  if (const Reg moved = instruction.moved_register(); moved != reg::zero) {
    registers_.write(instruction.rd, registers_.copy_of(moved));
    return;
  }
  Shadow result;
  reg::for_each(instruction.reads(),
                [&](Reg r) { result = joined(result, registers_.value_of(r)); });
  result.bytes = dependent_bytes(instruction, result.bytes);
  if (compares(instruction.op) && !result.taint.compared) result.taint.compared = comparison(step);
  // Compilers mask a struct's field out of a register whose other bytes are padding.
  const auto varied = [&](Reg r) {
    return VariedOperand{operand(step, r), registers_.value_of(r).bytes};
  };
  result.bytes &= unmasked_bytes(instruction, varied(instruction.rs1), varied(instruction.rs2));
  if (const auto move = byte_move_of(instruction))
    result.save = after(*move, registers_.value_of(instruction.rs1).save);
  if (instruction.op_class == OpClass::fp) fp_flags_ = joined(fp_flags_, result);
  registers_.write(instruction.rd, result);
}

u64 FlowTracker::operand(const Step& step, Reg r) const {
  return r == step.effect.rd ? step.overwritten : execution_->machine.hart.registers[r];
}

ComparedValue FlowTracker::comparison(const Step& step) const {
  const Instruction& instruction = *step.instruction;
  const bool has_constant = instruction.op == Op::slti || instruction.op == Op::sltiu;
  const u64 left = operand(step, instruction.rs1);
  const u64 right = has_constant ? instruction.imm : operand(step, instruction.rs2);
  return registers_.value_of(instruction.rs1).bytes != 0 ? ComparedValue{left, right}
                                                         : ComparedValue{right, left};
}

void FlowTracker::host_call(const Step& step) {
  if (step.effect.semihosting) {
    const RegSet read = step.instruction->op == Op::ecall
                            ? system_call_registers(execution_->machine.registers_before(step))
                            : reg::bit(reg::a0) | reg::bit(reg::a1);
    reg::for_each(read, [&](Reg r) { sink_register(r, step, Sink::kHostCall); });
    registers_.write_clean(reg::a0);
  }
  size_t zeroed = 0;
  const auto zero_up_to = [&](size_t end) {
    for (; zeroed < end; ++zeroed) memory_.write_clean(step.zeroed[zeroed], kGranule);
  };
  for (const Step::HostAccess& access : step.host_accesses) {
    zero_up_to(access.zeroed);
    if (access.moved != 0) {
      // At the read, since a page of zeros is not written.
      for (u64 done = 0; done < access.size && !access.writes; done += kGranule)
        memory_.write(access.moved + done, kGranule, memory_.read(access.address + done, kGranule));
    } else if (access.writes) {
      memory_.write_clean(access.address, access.size);
    } else {
      sink_memory(access.address, access.size, step, Sink::kHostCall);
    }
  }
  zero_up_to(step.zeroed.size());
}

void FlowTracker::sink(const Shadow& shadow, const Step& step, std::string_view kind,
                       std::optional<ComparedValue> compared) {
  if (shadow.bytes == 0) return;
  Sink use{kind, step.effect.pc, execution_->machine.steps};
  if (compared) {
    use.compared_with = compared->other;
    use.value = compared->value;
  }
  if (!step.in_trap_handler) {
    suspicions_.add(shadow.taint, use);
  } else if (in_handler_.size() < Suspicions::kKept) {
    in_handler_.emplace_back(shadow.taint, use);
  } else {
    in_handler_.back().first.add(shadow.taint);
  }
}

void FlowTracker::sink_register(Reg r, const Step& step, std::string_view kind,
                                std::optional<ComparedValue> compared) {
  if ((registers_.suspect() & reg::bit(r)) != 0) sink(registers_.value_of(r), step, kind, compared);
}

void FlowTracker::sink_memory(u64 address, u64 size, const Step& step, std::string_view kind) {
  for (u64 done = 0; done < size; done += kGranule) {
    const Shadow shadow = memory_.read(address + done, std::min(kGranule, size - done));
    sink(sources_.as_used(shadow), step, kind);
  }
}

void FlowTracker::calling(const Activation& callee, bool is_tail_call) {
  const Context& context = execution_->context;
  registers_.call(callee, is_tail_call);
  if (!callee.passed.empty())
    memory_.hand_over(callee.passed, callee.call.number, context.depth() + (is_tail_call ? 0 : 1));
  if (!is_tail_call) {
    if (tracks_tags_) note_sealed_tags();
  } else if (context.depth() > 0) {
    // The stack arguments that it does not pass on are its caller's again.
    memory_.hand_over(context.current().passed & context.current().received,
                      context.activations()[context.depth() - 1].call.number, context.depth() - 1);
  }
}

void FlowTracker::restarted() {
  registers_.reset(execution_->context.callee_saved(), execution_->machine.setup().definitions);
}

void FlowTracker::returning() {
  const Context& context = execution_->context;
  const Activation& callee = context.current();
  suspicions_.last_return_step = execution_->machine.steps;
  registers_.return_from(callee);
  if (!callee.passed.empty()) {
    memory_.hand_over(callee.passed & callee.received,
                      context.activations()[context.depth() - 1].call.number, context.depth() - 1);
  }
  if (!tracks_tags_) return;
  if (has_sealed_tag_changed() && !is_unwinding_)
    suspicions_.add_retagging(callee.first_call.number);
  const auto retagging = suspicions_.retagging_calls.find(callee.first_call.number);
  if (retagging != suspicions_.retagging_calls.end()) retagging->second = execution_->machine.steps;
}

}  // namespace pumpsim
