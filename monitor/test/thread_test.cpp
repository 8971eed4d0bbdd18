// The monitor on a thread of its own.

#include <gtest/gtest.h>

#include "pumpsim/monitor/test/hardware_log.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim::small {
namespace {

using namespace reg;

class MonitorThread : public testing::Test {
 protected:
  /// Long enough to go round the queue more than twice.
  static Program long_program(const Function& last = {}) {
    std::vector<Function> functions = calls_in_a_loop(2000);
    Function& main = functions[kMain];
    main.insert(main.begin() + 3, op(Op::slli, s1, s1, 0, 2));
    main.insert(main.end() - 1, last.begin(), last.end());
    return link(functions);
  }

  void start(const Program& program, bool has_spare_core,
             const MonitorConfig& config = default_config()) {
    monitor_.reset(program, *policy_, config);
    monitor_.allow_thread(1000, [has_spare_core] { return has_spare_core; });
  }

  const std::shared_ptr<const Policy> policy_ = load_policy("none");
  Monitor monitor_{"monitor"};
};

TEST_F(MonitorThread, StartsOnlyInALongRunWithACoreToSpare) {
  const Program program = link(calls_in_a_loop(100));
  const HardwareLog log = log_of(program, *policy_);
  for (const bool has_spare_core : {false, true}) {
    start(program, has_spare_core);
    hand_over(std::span(log).first(999), monitor_);
    EXPECT_FALSE(monitor_.has_thread());
    hand_over(std::span(log).subspan(999), monitor_);
    EXPECT_EQ(monitor_.has_thread(), has_spare_core);
  }
  monitor_.reset(program, *policy_, default_config());
  hand_over(log, monitor_);
  EXPECT_FALSE(monitor_.has_thread());
}

TEST_F(MonitorThread, GivesTheSameVerdictsAndHasCaughtUpWhenAsked) {
  // It outputs what `g` has left in t0.
  const Program program = long_program({output(t0)});
  const HardwareLog log = log_of(program, *policy_);
  std::array<std::string, 2> verdicts;
  for (const bool has_thread : {false, true}) {
    start(program, has_thread);
    size_t done = 0;
    for (const size_t end :
         {size_t{1500}, size_t{1501}, size_t{9000}, size_t{90'000}, log.size()}) {
      done += hand_over(std::span(log).subspan(done, end - done), monitor_);
      EXPECT_EQ(monitor_.checker().execution().machine.steps, end);
    }
    verdicts[has_thread ? 1 : 0] = failures(monitor_.checker().conclude());
  }
  EXPECT_NE(verdicts[0], "");
  EXPECT_EQ(verdicts[1], verdicts[0]);
}

TEST_F(MonitorThread, FindsTheSameMismatchAndAlwaysTellsOfItAtTheSamePoint) {
  const Program program = long_program();
  HardwareLog log = log_of(program, *policy_);
  log[80'000].brief->fflags = 1;
  start(program, false);
  hand_over(log, monitor_);
  const std::string expected = mismatch_text(monitor_.checker());
  ASSERT_TRUE(expected.starts_with("80001: "));

  std::set<size_t> ends;
  for (int run = 0; run < 4; ++run) {
    start(program, true);
    ends.insert(hand_over(log, monitor_));
    EXPECT_EQ(mismatch_text(monitor_.checker()), expected);
  }
  EXPECT_EQ(ends.size(), 1U);
  EXPECT_LT(*ends.begin(), log.size());
}

TEST_F(MonitorThread, WhatTheCheckerThrowsReachesTheSimulatingThreadOnce) {
  const Program program = long_program({sd(zero, -512)});
  const HardwareLog log = log_of(program, *policy_);
  MonitorConfig config = default_config();
  config.tags.stack_limit_bytes = 256;
  start(program, true, config);
  EXPECT_EQ(hand_over(log, monitor_), log.size());
  EXPECT_THROW(monitor_.rejoin(), LimitError);
  EXPECT_FALSE(monitor_.has_thread());
  EXPECT_EQ(monitor_.checker().execution().machine.steps, log.size() - 1);
}

}  // namespace
}  // namespace pumpsim::small
