// The oracle checks the plain monitor. This checks the monitor's shortcuts against that.

#include <fmt/format.h>
#include <gtest/gtest.h>

#include "generated_config.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/settings.hpp"

namespace pumpsim {
namespace {

std::string findings_text(const Findings& findings) {
  std::string text;
  for (const Finding& finding : findings) {
    text += fmt::format("{} {}\n", verdict_name(finding.verdict), finding.note);
    if (const auto& violation = finding.violation) {
      text += fmt::format("{} at call {}: {}, or {}\n", violation->clause, violation->call.number,
                          violation->real, violation->variant);
    }
  }
  return text;
}

class MonitorShortcuts : public testing::TestWithParam<std::string> {};

TEST_P(MonitorShortcuts, ChangeNoFindingOfARandomProgram) {
  constexpr u64 kSeed = 11, kPrograms = 200, kMaxSteps = 2000;
  const auto policy = load_policy(GetParam());
  MonitorConfig config = config_for_generated(make_settings(*policy, {}));
  config.plain_instructions = 0;
  Generator generator({.jumps = true, .traps = true});
  GeneratedHardware hardware;
  Checker plain, fast;
  u64 violations = 0;
  for (u64 test = 0; test < kPrograms; ++test) {
    const Program program =
        generator.generate(*policy, config.tags, config.sharing, kSeed, test).link();
    config.shortcuts = false;
    plain.reset(program, *policy, config);
    config.shortcuts = true;
    fast.reset(program, *policy, config);
    hardware.run(plain, kMaxSteps, [&](const Retirement& retired) {
      plain.follow(retired);
      fast.follow(retired);
    });
    for (const Checker* checker : {&plain, &fast})
      ASSERT_FALSE(checker->has_mismatch()) << "test " << test << ": " << checker->mismatch()->what;
    const Findings findings = plain.conclude();
    ASSERT_EQ(findings_text(fast.conclude()), findings_text(findings)) << "test " << test;
    violations += std::ranges::count(findings, Verdict::violated, &Finding::verdict);
  }
  EXPECT_GT(violations, 0U);
}

INSTANTIATE_TEST_SUITE_P(Unsound, MonitorShortcuts,
                         testing::Values("none", "ltc:load-no-check", "provenance:any-pointer"));

}  // namespace
}  // namespace pumpsim
