#include <gtest/gtest.h>

#include <set>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

TEST(NonLocalPrograms, GoOnlyToAPolicyWithRulesForThem) {
  Generator usual, local(NonLocalUse{});
  for (const std::string name : {"none", "rap", "ltc"}) {
    const auto policy = load_policy(name);
    for (u64 test = 0; test < 60; ++test) {
      const auto text = [&](Generator& generator) {
        return generator.generate(*policy, {}, Sharing::public_, 1, test).assembly("");
      };
      EXPECT_EQ(text(usual) != text(local), name == "ltc" && Generator::aims_at_non_local(test))
          << name << ", test " << test;
    }
  }
}

TEST(NonLocalPrograms, AreInterruptedAnywhereAndRunToTheirEndIfHonest) {
  const auto ltc = load_policy("ltc");
  Generator generator({.jumps = true, .traps = true});
  for (const CoreKind core : {CoreKind::fast, CoreKind::rtl}) {
    std::set<Operation::Kind> interrupted;
    for (u64 n = 0; n < 900; ++n) {
      const u64 test = Generator::honest_test(n);
      if (!Generator::aims_at_non_local(test)) continue;
      const TestProgram source = generator.generate(*ltc, {}, Sharing::public_, 1, test);
      if (!source.honest) continue;
      const Program program = source.link();
      RunRequest request{&program, ltc, {}, core};
      request.settings.core.max_instructions = 5000;
      request.strict = true;
      request.on_retirement = [&](const Retirement& retired) {
        const auto label = program.labels.find(retired.effect.pc);
        if (is_interrupt(retired.effect.trap_cause) && label != program.labels.end())
          interrupted.insert(label->second.back().kind);
      };
      EXPECT_EQ(Simulator::instance().run(request).status(), Status::ok) << "test " << test;
    }
    using enum Operation::Kind;
    for (const Operation::Kind kind : {call, return_, resize, save, unwind})
      EXPECT_TRUE(interrupted.contains(kind)) << info(kind).name;
  }
}

TEST(TrustedHandler, MayAccessTheLastGranuleOfTheAddressSpace) {
  constexpr u64 kCallee = 6, kHandler = 9;
  TestProgram source{{line::immediate(Op::lui, reg::sp, 0, layout::kStack.end),
                      line::immediate(Op::lui, reg::gp, 0, layout::kGlobals),
                      line::immediate(Op::lui, reg::t0, 0, layout::kCode),
                      line::add(reg::t0, reg::t0, 4 * kHandler),
                      line::immediate(Op::csrrw, 0, reg::t0, csr::mtvec),
                      line::labelled(line::jump(reg::ra, kCallee), {Operation::Kind::call}),
                      // kCallee.
                      line::resize(-16), line::registers(Op::ecall, 0, 0), line::resize(16),
                      // kHandler, which exits.
                      line::load(reg::t1, reg::zero, -8, 4), line::constant(reg::t0, 1),
                      line::store(reg::t0, reg::gp, layout::kToHost)}};
  for (size_t i = 0; i < source.lines.size(); ++i) source.lines[i].origin = i;
  const Program program = source.link();
  const RunRequest request{&program, load_policy("ltc"), {}, CoreKind::fast};
  EXPECT_EQ(Simulator::instance().run(request).end, EndKind::exit);
}

}  // namespace
}  // namespace pumpsim
