// The shortcuts save host time, and must change nothing else.

#include <gtest/gtest.h>

#include <filesystem>
#include <nlohmann/json.hpp>
#include <set>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/test/cost/random_design.hpp"
#include "pumpsim/testbench/test/shortcuts/hot_loops.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

using hot_loops::address_of_line;
using hot_loops::kRounds;

/// Runs it with no shortcut, and with all of them from its first instruction.
RunResult run_both_ways(RunRequest request) {
  request.plain_reference_instructions = 0;
  RunRequest slow = request;
  slow.settings.core.shortcuts = false;
  const RunResult expected = Simulator::instance().run(slow);
  RunResult result = Simulator::instance().run(request);
  EXPECT_EQ(Json::diff(run_json(request, expected), run_json(request, result)), Json::array());
  EXPECT_EQ(result.tag_unit.rules.rule_firings, expected.tag_unit.rules.rule_firings);
  for (size_t i = 0; i < request.alternatives.size(); ++i)
    EXPECT_EQ(result.with_alternative(i).cycles, expected.with_alternative(i).cycles);
  return result;
}

std::set<std::string> workload_paths() {
  std::set<std::string> paths;
  for (const auto& file : std::filesystem::directory_iterator(PUMPSIM_GUEST_DIR)) {
    if (file.path().filename().string().starts_with("workload_") &&
        file.path().extension() == ".elf")
      paths.insert(file.path());
  }
  return paths;
}

class Shortcuts : public testing::TestWithParam<CoreKind> {};

TEST_P(Shortcuts, ChangeNoFigureOfAWorkloadOnRandomDesigns) {
  const bool is_fast = GetParam() == CoreKind::fast;
  Random random(7);
  ASSERT_EQ(workload_paths().size(), 16U);
  for (const std::string& path : workload_paths()) {
    const Program program = load_program(path);
    for (const char* policy : {"ltc", random.pick({"di", "provenance", "rap", "none"})}) {
      SCOPED_TRACE(path + " under " + policy);
      RunRequest request{&program, load_policy(policy), Settings(), GetParam(), random.percent(60)};
      Settings& settings = request.settings;
      if (random.percent(60)) settings.tag_unit.rules = random_rule_caches(random);
      if (random.percent(85)) settings.tag_unit.rules.keys = KeyForm::relative;
      settings.tag_unit.micro_ops.registers_per_cycle = random.pick({1, 8});
      if (random.percent(50)) settings.memory.l1d_bytes = settings.memory.l1i_bytes = 1024;
      settings.core.max_instructions = random.between(60'000, 90'000) * (is_fast ? 6 : 1);
      for (int i = 0; is_fast && i < 3 && random.percent(60); ++i) {
        RuleCacheConfig& rules = request.alternatives.emplace_back(settings.tag_unit).rules;
        rules.l1 = random_rule_level(random);
      }
      EXPECT_GT(run_both_ways(request).instructions, 50'000U);
    }
  }
}

TEST_P(Shortcuts, ChangeNoResultOfARandomTestWithAHotLoop) {
  Random random(3);
  Generator generator;
  std::set<Status> statuses;
  for (const char* name : {"ltc", "di", "rap", "provenance", "ltc:load-no-check", "ltc-zero"}) {
    const auto policy = load_policy(name);
    RunRequest request{nullptr, policy, make_settings(*policy, {}), GetParam()};
    Settings& settings = request.settings;
    settings.core.max_instructions = 1000;
    settings.witness_budget = 20'000;
    for (u64 test = 0; test < 400; ++test) {
      if (!Generator::aims_at_hot_code(test)) continue;
      SCOPED_TRACE(std::string(name) + ", test " + std::to_string(test));
      const Program program =
          generator.generate(*policy, settings.tag_unit.tags, settings.sharing, 1, test).link();
      request.program = &program;
      settings.tag_unit.rules.l1 = random_rule_level(random);
      statuses.insert(run_both_ways(request).status());
    }
  }
  EXPECT_TRUE(statuses.contains(Status::violated) && statuses.contains(Status::failstop));
  EXPECT_FALSE(statuses.contains(Status::mismatch));
}

TEST_P(Shortcuts, EndAtEveryCycleLimit) {
  const Program program = hot_loops::sum_of_frame(kRounds);
  RunRequest request{&program, load_policy("ltc"), Settings(), GetParam()};
  request.settings.memory.dram_cycles = request.settings.memory.dram_tag_cycles = 0;
  request.settings.tag_unit.rules.miss_cycles = 0;
  const u64 cycles = run_both_ways(request).cycles;
  // These fall in the last loop.
  for (u64 limit = cycles - 150; limit < cycles - 100; ++limit) {
    request.settings.core.max_cycles = limit;
    const RunResult result = run_both_ways(request);
    EXPECT_EQ(result.end, EndKind::limit);
    EXPECT_LT(result.last.pc - address_of_line(hot_loops::kLineOfLoad), 4U * 5);
  }
}

TEST_P(Shortcuts, DoNotCarryAHotLoopOutOfItsFrame) {
  const Program honest = hot_loops::sum_of_frame(kRounds);
  EXPECT_EQ(run_both_ways({&honest, load_policy("ltc"), {}, GetParam()}).exit_code, kRounds);

  const Program greedy = hot_loops::sum_of_frame(kRounds + 1);
  const RunResult stopped = run_both_ways({&greedy, load_policy("ltc"), {}, GetParam()});
  EXPECT_EQ(stopped.status(), Status::failstop);
  EXPECT_EQ(stopped.last.pc, address_of_line(hot_loops::kLineOfLoad));

  const RunResult leaked = run_both_ways({&greedy, load_policy("none"), {}, GetParam()});
  EXPECT_EQ(leaked.exit_code, kRounds + hot_loops::kSecret);
  EXPECT_EQ(leaked.status(), Status::violated);
}

/// Adds 1 in each round. In the middle round a store, which otherwise goes to a global, makes that
/// instruction add 3.
Program loop_that_rewrites_itself() {
  constexpr size_t kLoop = 7, kRewritten = 13;
  const u32 bits = encode(line::add(reg::a0, reg::a0, 3).instruction);
  const auto low = [](u64 value) { return static_cast<i64>(value % 0x800); };
  return hot_loops::program_of(
      {line::immediate(Op::lui, reg::a1, 0, bits & ~0xfff), line::add(reg::a1, reg::a1, low(bits)),
       line::immediate(Op::lui, reg::a2, 0, layout::kCode),
       line::registers(Op::sub, reg::a2, reg::a2, reg::gp), line::constant(reg::t0, kRounds),
       // kLoop. No branch picks the address, so that the store is in the block that it changes.
       line::add(reg::t0, reg::t0, -1), line::add(reg::t1, reg::t0, -kRounds / 2),
       line::immediate(Op::sltiu, reg::t1, reg::t1, 1),
       line::registers(Op::mul, reg::t1, reg::t1, reg::a2),
       line::registers(Op::add, reg::t1, reg::t1, reg::gp),
       line::store(reg::a1, reg::t1, 4 * kRewritten, 4), line::add(reg::a0, reg::a0, 1),
       line::branch(Op::bne, reg::t0, reg::zero, address_of_line(kLoop))});
}

TEST_P(Shortcuts, SeeCodeChangeInAHotLoop) {
  const Program program = loop_that_rewrites_itself();
  RunRequest request{&program, load_policy("none"), Settings(), GetParam()};
  for (const auto& [tag_unit, monitor] : {std::pair{true, true}, {true, false}, {false, false}}) {
    request.settings.core.tag_unit = tag_unit;
    request.monitor = monitor;
    EXPECT_EQ(run_both_ways(request).exit_code, (kRounds / 2 - 1) + 3 * (kRounds / 2 + 1));
  }
  EXPECT_EQ(run_both_ways({&program, load_policy("ltc"), {}, GetParam()}).end, EndKind::failstop);
}

TEST_P(Shortcuts, DoNotCarryAHotLoopIntoTheLastGranuleOfCode) {
  constexpr size_t kLoop = 5, kLines = 11;
  const Program program = hot_loops::program_of(
      {line::immediate(Op::lui, reg::t2, 0, layout::kCode), line::add(reg::t2, reg::t2, 4 * kLines),
       line::add(reg::t1, reg::t2, kRounds),
       // kLoop. It clears bytes down to the end of the code.
       line::add(reg::t1, reg::t1, -1), line::store(reg::zero, reg::t1, 0, 1),
       line::branch(Op::bne, reg::t1, reg::t2, address_of_line(kLoop))});
  ASSERT_EQ(program.code.back().end, address_of_line(kLines));
  ASSERT_EQ(program.code.back().end % kGranule, 4U);
  const RunResult result = run_both_ways({&program, load_policy("ltc"), {}, GetParam()});
  EXPECT_EQ(result.end, EndKind::failstop);
  EXPECT_EQ(result.last.pc, address_of_line(kLoop + 1));
}

constexpr i64 kPageBytes = SparseMemory::kPageBytes;

TEST_P(Shortcuts, TakeNoMemoryToFetchFromAnUnwrittenPage) {
  const Program program =
      hot_loops::program_of({line::immediate(Op::lui, reg::t0, 0, layout::kCode + 2 * kPageBytes),
                             line::immediate(Op::jalr, reg::zero, reg::t0, 0)});
  RunRequest request{&program, load_policy("none"), Settings(), GetParam()};
  request.settings.memory.limit_bytes = kPageBytes;
  EXPECT_EQ(run_both_ways(request).end, EndKind::trap);
}

TEST_P(Shortcuts, CountTheStoreThatPassesTheMemoryLimit) {
  constexpr size_t kLoop = 4;
  const Program program = hot_loops::program_of(
      {line::add(reg::t1, reg::gp, 0), line::immediate(Op::lui, reg::t2, 0, kPageBytes),
       // kLoop.
       line::registers(Op::add, reg::t1, reg::t1, reg::t2), line::store(reg::t2, reg::t1, 0),
       line::branch(Op::bne, reg::t1, reg::zero, address_of_line(kLoop))});
  RunRequest request{&program, load_policy("ltc"), Settings(), GetParam()};
  request.settings.memory.limit_bytes = kRounds * kPageBytes;
  for (const bool tag_unit : {true, false}) {
    request.settings.core.tag_unit = request.monitor = tag_unit;
    const RunResult result = run_both_ways(request);
    EXPECT_EQ(result.end, EndKind::limit);
    EXPECT_GT(result.instructions, 2U * kRounds);
  }
}

TEST_P(Shortcuts, KeepApartMicroOpsWhoseRulesNameTheRegister) {
  const auto policy = policy_from_text("by_register", R"(format 1
extends "none"
tag last(r)
rule remember on load allow pc = last(register)
rule above on clear_reg when pc is last(r), register > r allow
rule other on clear_reg allow
)");
  const Program program = hot_loops::sum_of_frame(kRounds);
  const RunResult result = run_both_ways({&program, policy, {}, GetParam()});
  // Rule 1 is `above`. The last load was of t0, and the callee also wrote t1, t2 and a1.
  EXPECT_EQ(result.tag_unit.rules.rule_firings.at(1), 3U);
}

TEST(LongLoops, AreSpecialisedSoonThoughTheyOverflowTheSiteCache) {
  constexpr size_t kLoop = 3, kLines = 40'000, kTurns = 100;
  std::vector<Line> body{line::constant(reg::t0, kTurns)};
  body.insert(body.end(), kLines, line::add(reg::t1, reg::t0, 1));
  body.push_back(line::add(reg::t0, reg::t0, -1));
  body.push_back(line::branch(Op::beq, reg::t0, reg::zero, address_of_line(body.size() + 4)));
  body.push_back(line::jump(reg::zero, address_of_line(kLoop)));
  const Program program = hot_loops::program_of(body);
  const RunResult result =
      run_both_ways({&program, load_policy("ltc"), Settings(), CoreKind::fast, false});
  EXPECT_GT(result.instructions, kLines * kTurns);
  EXPECT_GT(result.specialised_instructions, result.instructions / 4);
}

INSTANTIATE_TEST_SUITE_P(, Shortcuts, testing::Values(CoreKind::fast, CoreKind::rtl),
                         [](const auto& core) { return std::string(core_name(core.param)); });

}  // namespace
}  // namespace pumpsim
