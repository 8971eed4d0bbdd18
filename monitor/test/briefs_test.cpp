// Whatever is wrong in a brief, the reference's shortcuts must report what its plain steps do.

#include <gtest/gtest.h>

#include "pumpsim/monitor/test/hardware_log.hpp"
#include "pumpsim/tagunit/policy/library.hpp"

namespace pumpsim::small {
namespace {

using namespace reg;

class Briefs : public testing::Test {
 protected:
  /// What the monitor finds with its shortcuts, which must be what it finds without.
  std::string mismatch(const Program& program, const Policy& policy, const HardwareLog& log) {
    std::array<std::string, 2> found;
    for (const bool shortcuts : {false, true}) {
      MonitorConfig config = default_config();
      config.shortcuts = shortcuts;
      config.plain_instructions = 0;
      monitor_.reset(program, policy, config);
      hand_over(log, monitor_);
      found[shortcuts ? 1 : 0] = mismatch_text(monitor_.checker());
    }
    EXPECT_EQ(found[1], found[0]);
    return found[1];
  }

  Monitor monitor_{"monitor"};
};

TEST_F(Briefs, AllButLabelsAreFollowedQuietly) {
  constexpr size_t kRounds = 50, kLabelsPerRound = 7;
  const Program program = link(calls_in_a_loop(kRounds));
  for (const char* name : {"ltc", "di", "none", "ltc-zero", "ltc-lean", "provenance"}) {
    const auto policy = load_policy(name);
    EXPECT_EQ(mismatch(program, *policy, log_of(program, *policy)), "") << name;
    EXPECT_EQ(failures(monitor_.checker().conclude()), "") << name;
    // Under some policies a rule zeroes a granule, which takes a plain step.
    EXPECT_GE(monitor_.checker().quiet_instructions(),
              (kRounds - 1) * (kStepsPerRound - kLabelsPerRound - 1))
        << name;
  }
}

TEST_F(Briefs, AnyWrongFieldIsAMismatchAtItsInstruction) {
  const Program program = link(calls_in_a_loop(6));
  const auto policy = load_policy("ltc");
  const HardwareLog honest = log_of(program, *policy);
  for (size_t at = 3 * kStepsPerRound; at < 4 * kStepsPerRound; ++at) {
    const auto is_caught = [&](const auto& spoil) {
      HardwareLog log = honest;
      spoil(*log[at].brief);
      return mismatch(program, *policy, log).starts_with(fmt::format("{}: ", at + 1));
    };
    const Instruction instruction = decode(honest[at].brief->bits);
    EXPECT_TRUE(is_caught([](BriefRetirement& brief) { brief.bits ^= 1 << 20; })) << at;
    EXPECT_TRUE(is_caught([](BriefRetirement& brief) { brief.fflags = 1; })) << at;
    EXPECT_TRUE(is_caught([](BriefRetirement& brief) { brief.tag_digest += 1; })) << at;
    EXPECT_EQ(is_caught([](BriefRetirement& brief) { brief.value ^= 4; }),
              instruction.rd != zero || instruction.access_size != 0)
        << at;
    EXPECT_EQ(is_caught([](BriefRetirement& brief) { brief.address ^= 8; }),
              instruction.transfers_control() || instruction.access_size != 0)
        << at;
  }
}

TEST_F(Briefs, AStretchThatStartsAtTheWrongPlaceIsAMismatch) {
  const Program program = link(calls_in_a_loop(20));
  const auto policy = load_policy("ltc");
  HardwareLog log = log_of(program, *policy);
  for (size_t at = 200; at < log.size(); ++at) log[at].retired.effect.pc += 4;
  EXPECT_TRUE(mismatch(program, *policy, log).starts_with("201: the pc"));
}

TEST_F(Briefs, WhatThePolicyDeniesLateInALoopIsAMismatch) {
  // `f` reads up its own frame, and in the end its caller's.
  const Function walk = {alloc(64),
                         li(t2, 64),
                         op(Op::add, t1, sp, t2),
                         sd(t2, -8, t1),
                         addi(t2, t2, -8),
                         op(Op::bne, 0, t2, zero, -12),
                         addi(t2, sp, 72),
                         mv(t1, sp),
                         ld(t0, 0, t1),
                         addi(t1, t1, 8),
                         op(Op::bne, 0, t1, t2, -8),
                         stop()};
  const Program reads = link({{alloc(16), sd(zero, 0), call(kF)}, walk});
  EXPECT_NE(mismatch(reads, *load_policy("ltc"), log_of(reads, *load_policy("none")))
                .find("the tag check at 0x1220"),
            std::string::npos);

  // `f` uses t0, which is its own only when it has set it: in all but the last round.
  const Program uses = link({{li(s0, 9), addi(s0, s0, -1), mv(a0, s0), li(t0, 1), call(kF, bit(a0)),
                              op(Op::bne, 0, s0, zero, -16), stop()},
                             {skip_next_if(Op::beq, a0, zero), li(t0, 2), addi(a0, t0, 1), ret()}});
  EXPECT_NE(mismatch(uses, *load_policy("ltc"), log_of(uses, *load_policy("none")))
                .find("the tag check at 0x1208"),
            std::string::npos);
}

TEST_F(Briefs, SoIsAnOperandOrAMicroOpThatItDeniesThoughNoValueIsSuspect) {
  const auto policy = policy_from_text("fussy", R"(format 1
    tag plain
    tag marked
    rule mark-register on load allow rd = marked
    rule mark-granule on store allow mem = marked
    rule no-computing on compute when rs1 is marked deny "marked"
    rule no-freeing on dealloc_public when mem is marked deny "marked"
    rule no-passing on pass_reg when reg is marked deny "marked"
    rule other-micro-ops on dealloc_public, pass_reg allow
    rule rest on any allow)");
  for (const auto& [in_last_round, line] :
       {std::pair{ld(t1, kGlobal, zero), 6}, std::pair{sd(s0, 8), 7},
        std::pair{ld(a0, kGlobal, zero), 8}}) {
    const Program program =
        link({{li(s0, 9), li(t1, 0), alloc(16, true), addi(s0, s0, -1),
               skip_next_if(Op::bne, s0, zero), in_last_round, addi(t2, t1, 1), dealloc(16),
               call(kF, bit(a0)), op(Op::bne, 0, s0, zero, -28), stop()},
              {ret()}});
    EXPECT_NE(mismatch(program, *policy, log_of(program, *load_policy("none")))
                  .find(fmt::format("the tag check at {:#x}", address_of(kMain, line))),
              std::string::npos)
        << line;
    EXPECT_GT(monitor_.checker().execution().machine.steps, 70U);
  }
}

TEST_F(Briefs, TheReferenceRunsWhatIsInItsOwnMemory) {
  // The 20th round turns `li t0, 1` into `li t0, 0`.
  const i32 line = static_cast<i32>(address_of(kMain, 3) - 0x1000);
  const Program program = link({{li(t2, 30), li(t1, 10), op(Op::lui, a1, 0, 0, 0x1000), li(t0, 1),
                                 skip_next_if(Op::bne, t2, t1), op(Op::sh, 0, a1, zero, line + 2),
                                 addi(t2, t2, -1), op(Op::bne, 0, t2, zero, -16), stop()}});
  const auto policy = load_policy("none");
  EXPECT_EQ(mismatch(program, *policy, log_of(program, *policy)), "");
  const HardwareLog stale = log_of(program, *policy, [](Machine& hardware) {
    hardware.memory.store(address_of(kMain, 3), 4, li(t0, 1).instruction.bits);
  });
  EXPECT_NE(mismatch(program, *policy, stale).find("the instruction at 0x110c"), std::string::npos);
}

}  // namespace
}  // namespace pumpsim::small
