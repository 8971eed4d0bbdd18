#include "pumpsim/monitor/reference/machine.hpp"

#include "pumpsim/tlm/devices/virt_map.hpp"

namespace pumpsim {
namespace {

[[gnu::noinline]] HostReply next_on(const Tape& tape, u64& position) {
  const u64 index = position++ - tape.first;
  // A variant that asks more than the real run did meets the end of its input.
  return index < tape.replies.size() ? tape.replies[index] : HostReply{-1, ""};
}

[[gnu::noinline]] void add_event(Step& step, const Event& event) {
  if (step.in_trap_handler) return;
  step.has_lists = true;
  step.events.push_back(event);
}

}  // namespace

/// The host's view of a machine during one step: checked memory, replayed input, output as events.
class Machine::Outside final : public GuestMemory, public Environment {
 public:
  Outside(Machine& machine, Step& step) : machine_(machine), step_(step) {
    step.called_host = step.has_lists = true;
  }

  bool read(GuestPointer from, std::span<u8> bytes) override {
    if (!access(TagCheck::Kind::host_read, from, bytes.size())) return false;
    machine_.memory.read(from.address, bytes);
    return true;
  }

  bool write(GuestPointer to, std::span<const u8> bytes) override {
    if (!access(TagCheck::Kind::host_write, to, bytes.size())) return false;
    machine_.memory.write(to.address, bytes);
    return true;
  }

  void print(std::string_view bytes) override {
    for (const char byte : bytes) emit({Event::Kind::output, 1, 0, static_cast<u8>(byte)});
  }

  void exit(i64 code) override {
    emit({Event::Kind::exit, 0, 0, static_cast<u64>(code)});
    machine_.halted = true;
  }

  HostReply ask(const HostQuery& query) override {
    if (query.sends_data()) print(query.data);
    return machine_.next_reply();
  }

 private:
  void emit(const Event& event) { add_event(step_, event); }

  bool access(TagCheck::Kind kind, GuestPointer pointer, u64 size) {
    const TagCheck check{.kind = kind,
                         .address = pointer.address,
                         .size = size,
                         .pointer_at = pointer.held_at,
                         .pointer_in = pointer.held_in,
                         .moved = pointer.moved,
                         .origin = pointer.origin};
    if (!machine_.check_other(check, step_)) return false;
    step_.host_accesses.push_back({pointer.address, size, kind == TagCheck::Kind::host_write,
                                   step_.zeroed.size(), pointer.moved});
    return true;
  }

  Machine& machine_;
  Step& step_;
};

void Machine::reset(const RunSetup& setup) {
  setup_ = &setup;
  hart = {};
  hart.pc = setup.program->entry;
  if (setup.has_interrupts()) {
    hart.csrs.connect_interrupts();
    hart.registers[reg::a1] = virt::kDeviceTree;
  }
  memory.clear();
  setup.program->load_into(memory);
  tags.reset(*setup.program, *setup.policy, setup.tags);
  host_ = Host(setup.host);
  steps = tape_position_ = peripheral_tape_position_ = interrupt_position_ = traps_ = 0;
  halted = false;
}

[[gnu::always_inline]] inline bool Machine::check(const TagCheck& check,
                                                  const LabelIndex::Entry& site, RuleSource& rules,
                                                  Step& step) {
  const TagAnswer answer = tags.check(check, site, rules);
  step.tag_digest += answer.digest;
  if (!answer.allowed) [[unlikely]] {
    if (!tags.activity().zeroed_bytes.empty()) note_tag_activity(step);
    if (answer.zero_operands != 0) return redo(answer.zero_operands, rules, step);
    step.denied = halted = true;
  } else if (tags.activity().maybe_any) {
    note_tag_activity(step);
  }
  return answer.allowed;
}

[[gnu::always_inline]] inline u64 Machine::load(const Effect& effect) {
  if (setup_->observation.is_peripheral(effect.address, effect.load_size)) [[unlikely]]
    return low_bytes(next_on(setup_->peripheral_tape, peripheral_tape_position_).value,
                     effect.load_size);
  return memory.load(effect.address, effect.load_size);
}

[[gnu::always_inline]] inline void Machine::store(Step& step) {
  const Effect& effect = step.effect;
  const Observation& observation = setup_->observation;
  const bool is_peripheral = observation.is_peripheral(effect.address, effect.store_size);
  const Event event{Event::Kind::store, effect.store_size, effect.address, effect.store_value};
  if (is_peripheral) return add_peripheral_event(step, event);
  memory.store(effect.address, effect.store_size, effect.store_value);
  if (observation.sees_symbol(effect)) add_event(step, event);
}

/// Unlike a handler's other output, an interrupt handler's use of a device is the program's own.
[[gnu::noinline]] void Machine::add_peripheral_event(Step& step, const Event& event) {
  if (setup_->observation.has_finisher && event.kind == Event::Kind::store)
    halted |= virt::finisher_command(event.address, event.value).has_value();
  if (step.in_trap_handler && !tags.in_interrupt_handler()) return;
  step.has_lists = true;
  step.events.push_back(event);
}

void Machine::step(Step& step) {
  UncachedRules rules(*setup_->policy);
  this->step(step, rules);
}

[[gnu::flatten]] void Machine::step(Step& step, RuleSource& rules) {
  if (begin_step(step) && check_tags(step, rules)) commit(step);
}

bool Machine::begin_step(Step& step) {
  ++steps;
  const Instruction& instruction = setup_->decoder.lookup(hart.pc, memory.load(hart.pc, 4));
  Effect& effect = step.effect;
  hart.plan(instruction, is_semihosting(instruction), effect);
  if (interrupt_position_ - setup_->interrupts.first < setup_->interrupts.entries.size())
      [[unlikely]]
    plan_interrupt(instruction, effect);
  step.start(instruction, hart.registers[effect.rd], tags.in_trap_handler());
  if (effect.trapped) [[unlikely]] {
    take_trap(step);
    return false;
  }
  step.site = &setup_->labels.at(hart.pc);
  step.provenance = step.site->provenance;
  return true;
}

inline TagCheck Machine::own_check(const Step& step) const {
  const Effect& effect = step.effect;
  return {.semihosting = effect.semihosting,
          .pc = effect.pc,
          .next_pc = effect.next_pc,
          .address = effect.address,
          .result = effect.rd_value,
          .instruction = step.instruction,
          .registers = &hart.registers,
          .retired = steps - 1 - traps_};
}

bool Machine::check_tags(Step& step, RuleSource& rules) {
  return check(own_check(step), *step.site, rules, step);
}

[[gnu::noinline]] bool Machine::redo(RegSet zero_operands, RuleSource& rules, Step& step) {
  step.redone = with_zero_operands(*step.instruction, zero_operands);
  step.instruction = &step.redone;
  hart.plan(step.redone, false, step.effect);
  TagCheck again = own_check(step);
  again.is_redo = true;
  return check(again, *step.site, rules, step);
}

void Machine::commit(Step& step) {
  const Instruction& instruction = *step.instruction;
  Effect& effect = step.effect;
  // Only now, since the check may have zeroed what it reads.
  if (effect.load_size != 0) Hart::complete_load(instruction, load(effect), effect);
  if (instruction.is_csr_or_system() && !serve_input(step)) [[unlikely]]
    return;
  if (setup_->observation.is_peripheral(effect.address, effect.load_size)) [[unlikely]]
    add_peripheral_event(step, {Event::Kind::load, effect.load_size, effect.address, 0});
  if (effect.store_size != 0) store(step);
  hart.commit(instruction, effect);
  step.committed = true;
  if ((step.site->label != nullptr || instruction.op == Op::mret) && !step.in_trap_handler) {
    step.label = tags.label_in_force();
    if (step.label != nullptr && loads_sp(instruction) &&
        !step.is_labelled(Operation::Kind::unwind_sp))
      step.label = &kLabelOfSpLoad;
  }
  if (host_.watches(effect)) [[unlikely]] {
    Outside outside(*this, step);
    host_.observe(effect, outside, outside);
  }
}

/// Gives rd what a semihosting call or a clock answers. False if the call is denied.
[[gnu::noinline]] bool Machine::serve_input(Step& step) {
  Effect& effect = step.effect;
  if (effect.semihosting) {
    Outside outside(*this, step);
    const auto answer = host_.call(hart.registers, outside, outside);
    effect.rd_value = answer.value_or(effect.rd_value);
    return answer.has_value();
  }
  if (setup_->reads_input(*step.instruction)) {
    const u64 value = next_reply().value;
    effect.rd_value = effect.rd != reg::zero ? value : 0;
  }
  return true;
}

/// For a trap or a host access.
bool Machine::check_other(TagCheck check, Step& step) {
  check.semihosting = step.effect.semihosting;
  check.pc = step.effect.pc;
  check.next_pc = step.effect.next_pc;
  check.instruction = step.instruction;
  check.registers = &hart.registers;
  check.retired = steps - 1 - traps_;
  UncachedRules rules(*setup_->policy);
  return this->check(check, {}, rules, step);
}

void Machine::note_tag_activity(Step& step) {
  const TagActivity& activity = tags.activity();
  // Most calls and returns only hand registers over.
  if (activity.retagged.empty() && activity.zeroed.empty() && activity.zeroed_bytes.empty() &&
      !activity.restarted && !activity.starts_handler)
    return;
  step.has_lists = true;
  step.restarted |= activity.restarted;
  step.starts_handler |= activity.starts_handler;
  for (const u64 granule : activity.zeroed) {
    memory.store(granule, kGranule, 0);
    step.zeroed.push_back(granule);
  }
  for (const Range bytes : activity.zeroed_bytes) {
    for (u64 address = bytes.begin; address < bytes.end; ++address) memory.store(address, 1, 0);
    step.zeroed_bytes.push_back(bytes);
  }
  for (const u64 granule : activity.retagged) step.retagged.push_back(granule);
}

inline bool Machine::is_semihosting(const Instruction& instruction) const {
  if (instruction.op == Op::ecall) return host_.serves_ecall();
  return instruction.op == Op::ebreak && instruction.length == 4 &&
         host_.is_call({static_cast<u32>(memory.load(hart.pc - 4, 4)), instruction.bits,
                        static_cast<u32>(memory.load(hart.pc + 4, 4))});
}

HostReply Machine::next_reply() { return next_on(setup_->tape, tape_position_); }

/// The reference works out for itself which interrupt the pins give, if any. A variant that is not
/// where the real run was has no instruction to take it at, and falls silent.
[[gnu::noinline]] void Machine::plan_interrupt(const Instruction& instruction, Effect& effect) {
  const auto& due = setup_->interrupts.entries[interrupt_position_ - setup_->interrupts.first];
  if (due.step != steps) return;
  ++interrupt_position_;
  halted |= due.pc != hart.pc || !hart.plan_interrupt(instruction, due.pending, effect);
}

[[gnu::noinline]] void Machine::take_trap(Step& step) {
  check_other({.kind = TagCheck::Kind::trap, .is_interrupt = is_interrupt(step.effect.trap_cause)},
              step);
  ++traps_;
  hart.commit(*step.instruction, step.effect);
  halted |= Hart::is_unhandled(step.effect);
}

}  // namespace pumpsim
