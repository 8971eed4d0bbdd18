#pragma once

#include "pumpsim/monitor/reference/context.hpp"
#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// The paper's combined state: a machine and its security context. A copy is a fork.
class Execution {
 public:
  void reset(const RunSetup& setup) {
    machine.reset(setup);
    context.reset(setup.program->stack, setup.program->callee_saved, setup.sharing,
                  setup.tags.stack_limit_bytes);
    context.know_unwinder_of(*setup.program);
  }

  /// The machine's half of a step, in the context that the instruction started in.
  void step_machine(Step& step) {
    machine.step(step);
    finish_machine_step(step);
  }
  /// The part of that which follows Machine::step().
  void finish_machine_step(Step& step) {
    if (machine.setup().observation.public_memory) [[unlikely]]
      observe_public_store(step);
    if (context.sharing() == Sharing::provenance) context.follow_pointers(step, machine);
  }

  /// The context's half.
  void step_context(const Step& step, ContextObserver& observer) {
    if (step.restarted) [[unlikely]]
      context.restart(observer);
    if (step.starts_handler) [[unlikely]] {
      const Effect& trap = step.effect;
      context.trap(trap.pc, bytes_to_skip(*step.instruction, is_interrupt(trap.trap_cause)),
                   trap.next_pc, machine.hart.registers, observer);
    }
    if (step.label == nullptr) return;
    // Labels speak of the registers as they were, and only rd has changed.
    RegisterFile& registers = machine.hart.registers;
    const u64 sp_after = registers[reg::sp];
    const u64 result = std::exchange(registers[step.effect.rd], step.overwritten);
    context.apply({*step.label, registers, sp_after, context.stack()}, step.effect.pc,
                  step.instruction->length, step.effect.next_pc, observer);
    registers[step.effect.rd] = result;
  }

  void step(Step& step) {
    struct : ContextObserver {
    } nobody;
    step_machine(step);
    step_context(step, nobody);
  }

  Machine machine;
  Context context;

 private:
  void observe_public_store(Step& step) const {
    const Effect& effect = step.effect;
    const bool observed = std::ranges::count(step.events, Event::Kind::store, &Event::kind) != 0;
    if (!step.committed || step.in_trap_handler || observed) return;
    for (unsigned i = 0; i < effect.store_size; ++i) {
      if (context.class_of_byte(effect.address + i) != SecurityClass::public_) continue;
      step.has_lists = true;
      step.events.insert(step.events.begin(), {Event::Kind::store, effect.store_size,
                                               effect.address, effect.store_value});
      return;
    }
  }
};

}  // namespace pumpsim
