#pragma once

#include <fmt/format.h>

#include "pumpsim/monitor/monitor.hpp"
#include "pumpsim/monitor/test/small_program.hpp"

/// What a machine retires, kept so that a test can spoil it and hand it to a monitor in brief.
namespace pumpsim::small {

struct Logged {
  Retirement retired;
  std::optional<BriefRetirement> brief;
};
using HardwareLog = std::vector<Logged>;

/// `before_step` may change the machine.
inline HardwareLog log_of(const Program& program, const Policy& policy,
                          const std::function<void(Machine&)>& before_step = {}) {
  RunSetup setup;
  prepare(setup, program, policy);
  Machine hardware;
  hardware.reset(setup);
  HardwareLog log;
  for (Step step; !hardware.halted;) {
    if (before_step) before_step(hardware);
    hardware.step(step);
    const Effect& effect = step.effect;
    log.push_back({{effect, 0, step.denied, step.tag_digest, {}}, {}});
    if (!step.committed || !BriefRetirement::suits(*step.instruction)) continue;
    log.back().brief = {effect.bits, effect.fflags, effect.store_value | effect.rd_value,
                        step.instruction->transfers_control() ? effect.next_pc : effect.address,
                        step.tag_digest};
  }
  return log;
}

/// As a core does. Returns how many it had handed over when it was told of a mismatch, or else all.
inline size_t hand_over(std::span<const Logged> log, Monitor& monitor) {
  constexpr size_t kAtOnce = 100;
  BriefListener& listener = monitor;
  size_t done = 0;
  while (done < log.size() && !monitor.has_mismatch()) {
    const std::span<BriefRetirement> room = listener.room();
    size_t count = 0;
    for (; count < kAtOnce && done + count < log.size() && log[done + count].brief; ++count)
      room[count] = *log[done + count].brief;
    if (count != 0) {
      listener.take(log[done].retired.effect.pc, count);
    } else {
      monitor.retired->write(log[done].retired);
    }
    done += std::max<size_t>(count, 1);
  }
  return done;
}

/// Empty if there is none.
inline std::string mismatch_text(const Checker& checker) {
  const std::optional<Mismatch>& found = checker.mismatch();
  if (!found) return {};
  return fmt::format("{}: {} at {:#x}, {}, is {} and not {}", found->instruction, found->what,
                     found->pc, found->disassembly, found->hardware, found->reference);
}

/// Each round calls `f`, which has a public and a private frame, saves and restores registers, and
/// ends with a tail call of `g`.
inline std::vector<Function> calls_in_a_loop(i32 rounds) {
  using namespace reg;
  return {{alloc(16), sd(s1, 0), li(s1, rounds), li(s0, 0),
           // The loop.
           mv(a0, s1), call(kF, bit(a0)), op(Op::add, s0, s0, a0), sd(s0, kGlobal, zero),
           addi(s1, s1, -1), op(Op::bne, 0, s1, zero, -20), output(s0), stop()},
          {alloc(16), sd(ra, 8), sd(s0, 0), alloc(16, true), op(Op::sb, 0, sp, a0, 1),
           op(Op::lb, s0, sp, 0, 1), op(Op::divu, a0, s0, a0), dealloc(16), ld(s0, 0), ld(ra, 8),
           dealloc(16), tail_call(kG, bit(a0))},
          {ld(t0, kGlobal, zero), op(Op::xor_, a0, a0, t0), ret()}};
}
inline constexpr size_t kStepsPerRound = 21;

}  // namespace pumpsim::small
