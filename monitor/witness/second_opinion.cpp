#include "pumpsim/monitor/witness/second_opinion.hpp"

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// How far past the fail-stop the replay goes.
constexpr u64 kStepsPastFailstop = 1 << 20;

bool stops_later(Machine& machine) {
  try {
    Step step;
    for (u64 i = 0; i < kStepsPastFailstop && !machine.halted; ++i) machine.step(step);
    return step.denied;
  } catch (const LimitError&) {
    return false;
  }
}

}  // namespace

SecondOpinion replay_past(const Failstop& stop, const RunSetup& setup,
                          const volatile std::sig_atomic_t* interrupted) {
  using enum SecondOpinion::Kind;
  if (!setup.can_replay()) return {unknown};
  Machine machine;
  machine.reset(setup);
  Step step;
  u64 retired = 0;
  try {
    while (retired <= stop.retired && !machine.halted) {
      if (interrupted != nullptr && *interrupted != 0) return {unknown};
      machine.step(step);
      if (!step.effect.trapped) ++retired;
    }
  } catch (const LimitError&) {
    return {unknown};
  }
  if (step.denied) return {stops};
  if (retired <= stop.retired || step.effect.pc != stop.lookup.pc) return {unknown};
  const RegSet zero_operands = decode(step.effect.bits).reads() & ~step.instruction->reads();
  // A lazy policy lets a function touch what is a caller's, and stops the program later instead:
  // when that caller reads its frame, or when longjmp restores what setjmp took.
  const u64 granule = stop.lookup.granule;
  const bool trespasses = zero_operands != 0
                              ? (zero_operands & setup.program->callee_saved) != 0
                              : setup.program->stack.contains(granule) &&
                                    !machine.tags.sequencer().in_current_frame(granule);
  if (trespasses && stops_later(machine)) return {stops};
  return {goes_on, zero_operands & ~reg::bit(reg::zero)};
}

}  // namespace pumpsim
