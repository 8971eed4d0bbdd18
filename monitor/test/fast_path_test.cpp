#include <gtest/gtest.h>

#include "pumpsim/monitor/test/small_program.hpp"

namespace pumpsim::small {
namespace {

using namespace reg;

constexpr i32 kRounds = 100;

/// Runs `body` in a loop, and then `last`.
Function loop(Function body, const Function& last = {stop()}) {
  const i32 back = -4 * static_cast<i32>(body.size() + 1);
  body.insert(body.begin(), li(t2, kRounds));
  body.insert(body.end(), {addi(t2, t2, -1), op(Op::bne, 0, t2, zero, back)});
  body.insert(body.end(), last.begin(), last.end());
  return body;
}

MonitorConfig plain_for(u64 instructions) {
  MonitorConfig config = default_config();
  config.plain_instructions = instructions;
  return config;
}

/// How many of some 200 instructions the reference follows quietly.
u64 quiet_instructions(const MonitorConfig& config) {
  MonitoredRun run({loop({})}, config, "ltc");
  EXPECT_EQ(failures(run.run_in_lock_step()), "");
  return run.checker.quiet_instructions();
}

TEST(FastPath, StartsOnlyAfterThePlainInstructions) {
  EXPECT_EQ(quiet_instructions(default_config()), 0U);
  EXPECT_EQ(quiet_instructions(plain_for(3 * kRounds)), 0U);
  EXPECT_EQ(quiet_instructions(plain_for(0)), 2U * (kRounds - 1));
  // Three instructions come before the loop.
  EXPECT_EQ(quiet_instructions(plain_for(3 + kRounds)), kRounds - 2U);
}

TEST(FastPath, NeverStartsWithShortcutsOff) {
  MonitorConfig config = plain_for(0);
  config.shortcuts = false;
  EXPECT_EQ(quiet_instructions(config), 0U);
}

TEST(FastPath, GivesTheSameVerdictsWheneverItStarts) {
  // The sum becomes tainted only when the pointer reaches the caller's frame, in the last round.
  const Function sum = loop({ld(t0, 0, a1), op(Op::add, a0, a0, t0), addi(a1, a1, 8)}, {ret()});
  const Function caller = {alloc(16),
                           li(t0, 5),
                           sd(t0, 0),
                           li(a0, 0),
                           addi(a1, sp, -8 * (kRounds - 1)),
                           call(kF, bit(a0) | bit(a1)),
                           output(a0),
                           stop()};
  for (const u64 plain : {0, 1, 9, 50, 499, 10'000}) {
    const Findings findings = MonitoredRun({caller, sum}, plain_for(plain)).run_in_lock_step();
    ASSERT_EQ(failures(findings), "ClrC 3b, CleI 5b") << plain;
    EXPECT_EQ(findings[Property::clrc].violation->read_at, address_of(kF, 1));
  }
}

TEST(FastPath, CatchesAWrongValueInAHotLoop) {
  MonitoredRun run({loop({})}, plain_for(0), "ltc");
  run.run_in_lock_step([](Machine& hardware) {
    if (hardware.steps == kRounds + 1) --hardware.hart.registers[t2];
  });
  ASSERT_TRUE(run.checker.has_mismatch());
  EXPECT_EQ(run.checker.mismatch()->instruction, kRounds + 2U);
}

TEST(FastPath, LeavesAPeripheralToThePlainStep) {
  MonitorConfig config = plain_for(0);
  config.observation.peripherals = {{kPeripheral, kPeripheral + 8}};
  MonitoredRun run({loop({sd(t2, kPeripheral, zero), ld(t0, kPeripheral, zero)})}, config);
  // It gives what the reference's memory holds there, so only the tape tells the two apart.
  run.run_in_lock_step([](Machine& hardware) { hardware.memory.store(kPeripheral, 8, 0); });
  EXPECT_FALSE(run.checker.has_mismatch());
  EXPECT_EQ(run.checker.execution().machine.setup().peripheral_tape.replies.size(),
            size_t{kRounds});
}

}  // namespace
}  // namespace pumpsim::small
