#include <fmt/format.h>
#include <gtest/gtest.h>

#include "pumpsim/monitor/test/small_program.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim::small {
namespace {

using namespace reg;

Suspicions suspicions_in(const std::vector<Function>& functions) {
  const Program program = link(functions);
  const auto policy = load_policy("none");
  RunSetup setup;
  prepare(setup, program, *policy);
  setup.observation = default_config().observation;
  Execution execution;
  execution.reset(setup);
  FlowTracker flow;
  flow.reset(execution);
  for (Step step; !execution.machine.halted;) {
    execution.step_machine(step);
    flow.observe(step);
    execution.step_context(step, flow);
  }
  return flow.suspicions();
}

/// The properties under suspicion, each with the first sink that its taint reached.
std::string sinks_in(const std::vector<Function>& functions) {
  const Suspicions suspicions = suspicions_in(functions);
  std::vector<std::string> words;
  for (const Property property : kProperties) {
    if (const auto& flows = suspicions.flows[property]; !flows.empty())
      words.push_back(fmt::format("{}: {}", kPropertyNames[property], flows[0].sink.kind));
  }
  return fmt::format("{}", fmt::join(words, ", "));
}

/// For an `f` that loads its caller's secret into t0, runs `lines` and stops.
std::string sinks_of_secret(Function lines) {
  lines.insert(lines.begin(), ld(t0, kSecret));
  lines.push_back(stop());
  return sinks_in({example_main(), lines});
}

std::string both(std::string_view sink) { return fmt::format("ClrC: {0}, CleI: {0}", sink); }

TEST(Flow, ASuspicionNamesTheCallTheElementAndTheUse) {
  const Suspicions suspicions =
      suspicions_in({example_main(), {ld(t0, kSecret), addi(t1, t0, 1), output(t1), stop()}});
  ASSERT_EQ(suspicions.flows[Property::clrc].size(), 1U);
  const Suspicion& suspicion = suspicions.flows[Property::clrc][0];
  EXPECT_EQ(suspicion.call, 2U);
  EXPECT_EQ(suspicion.source, (Elements{kStack.end - 32 + kSecret, 0xff}));
  EXPECT_EQ(suspicion.sink.pc, address_of(kF, 2));
}

TEST(Flow, EachUseThatCanChangeARunIsASink) {
  EXPECT_EQ(sinks_of_secret({output(t0)}), both("an observed store"));
  EXPECT_EQ(sinks_of_secret({op(Op::beq, 0, t0, zero, 4)}), both("a branch"));
  EXPECT_EQ(sinks_of_secret({ld(t1, 0, t0)}), both("an address"));
  EXPECT_EQ(sinks_of_secret({op(Op::jalr, zero, t0)}), both("a jump target"));
  EXPECT_EQ(sinks_of_secret({op(Op::csrrw, zero, t0, 0, csr::mscratch)}), both("a CSR"));
  EXPECT_EQ(sinks_of_secret({op(Op::add, sp, sp, t0)}), both("the stack pointer"));
}

TEST(Flow, ToComputeWithASecretOrStoreItIsNoSink) {
  EXPECT_EQ(sinks_of_secret({op(Op::mul, t1, t0, t0), sd(t1, kGlobal, zero)}), "");
}

TEST(Flow, TaintGoesThroughMemory) {
  EXPECT_EQ(sinks_of_secret({sd(t0, kGlobal, zero), ld(t1, kGlobal, zero), output(t1)}),
            both("an observed store"));
  EXPECT_EQ(sinks_of_secret({alloc(16), sd(t0, 0), ld(t1, 0), output(t1)}),
            both("an observed store"));
}

TEST(Flow, WhatIsOverwrittenIsClean) {
  EXPECT_EQ(sinks_of_secret({li(t0, 1), output(t0)}), "");
  EXPECT_EQ(sinks_of_secret({sd(t0, kGlobal, zero), sd(zero, kGlobal, zero), ld(t1, kGlobal, zero),
                             output(t1)}),
            "");
}

TEST(Flow, TaintIsKeptForEachByte) {
  const auto after_loading = [](i32 offset) {
    return sinks_of_secret({op(Op::sb, 0, zero, t0, kGlobal + 1),
                            op(Op::lbu, t1, zero, 0, kGlobal + offset), output(t1)});
  };
  EXPECT_EQ(after_loading(1), both("an observed store"));
  EXPECT_EQ(after_loading(2), "");
  EXPECT_EQ(sinks_of_secret({op(Op::slli, t0, t0, 0, 32), op(Op::addiw, t0, t0), output(t0)}), "");
}

TEST(Flow, ACalleeMayUseItsInterface) {
  const Function caller = {alloc(8, true), alloc(8),  li(a0, 1),
                           sd(a0, 0),      sd(a0, 8), call(kF, bit(a0), {{sp, 0, 8}}),
                           output(a0),     stop()};
  EXPECT_EQ(sinks_in({caller, {output(a0), ld(t0, 0), output(t0), ld(a0, 8), ret()}}), "");
}

TEST(Flow, WhatIsFreeAtACallTaintsOnlyCleI) {
  EXPECT_EQ(sinks_in({example_main(), {output(t0), stop()}}), "CleI: an observed store");
  EXPECT_EQ(sinks_in({example_main(), {alloc(16), ld(t1, 0), output(t1), stop()}}),
            "CleI: an observed store");
}

TEST(Flow, ARegisterThatIsSavedAndRestoredWasNeitherReadNorChanged) {
  const Function caller = {li(s1, 7), call(kF), output(s1), stop()};
  const auto restoring_with = [&](Op load) {
    return sinks_in(
        {caller, {alloc(16), sd(s1, 0), li(s1, 0), op(load, s1, sp), dealloc(16), ret()}});
  };
  EXPECT_EQ(restoring_with(Op::ld), "");
  EXPECT_EQ(restoring_with(Op::lw),
            "ClrI: an observed store, ClrC: an observed store, CleC: an observed store, "
            "CleI: an observed store");
}

TEST(Flow, WhatACallChangedIsTaintedOnlyAfterItReturns) {
  EXPECT_EQ(
      sinks_in({example_main(), {sd(zero, kSensitive), ld(t0, kSensitive), output(t0), stop()}}),
      "");
  EXPECT_EQ(sinks_in({example_main(), {sd(zero, kSensitive), li(a0, 1), ret()}}),
            "ClrI: a branch, CleC: a branch");
}

/// Runs each ALU instruction on pairs of operands that differ only in some bytes. Returns the first
/// whose result differs in a byte that `bound` leaves out.
template <class Bound>
std::string_view first_to_exceed(Bound bound) {
  Random random(1);
  const auto some_bytes = [&](u8 bytes) {
    u64 value = 0;
    for (unsigned i = 0; i < 8; ++i) {
      if ((bytes >> i & 1) != 0) value |= random.pick<u64>({0xff, 1, random.below(256)}) << 8 * i;
    }
    return value;
  };
  const auto some_mask = [&] {
    return random.pick<u64>({0, 1U << random.below(8), random.below(256)});
  };
  for (const Opcode& row : kOpcodes) {
    for (int i = 0; row.op_class == OpClass::alu && i < 3000; ++i) {
      const Reg rs2 = random.percent(80) ? a2 : zero;
      const Instruction instruction =
          make_instruction(row.op, a0, a1, rs2, random.between(-2048, 2047));
      Hart real;
      Hart variant;
      const auto operand = [&](Reg r) -> VariedOperand {
        if (r == zero) return {};
        real.registers[r] = some_bytes(some_mask()) ^ (random.percent(30) ? ~u64{0} : 0);
        const u8 varied = some_mask();
        variant.registers[r] = real.registers[r] ^ some_bytes(varied);
        return {real.registers[r], varied};
      };
      const VariedOperand first = operand(instruction.rs1);
      const VariedOperand second = operand(instruction.rs2);
      const u8 changed =
          nonzero_bytes(real.plan(instruction).rd_value ^ variant.plan(instruction).rd_value);
      if ((changed & ~bound(instruction, first, second)) != 0) return row.mnemonic;
    }
  }
  return "";
}

TEST(Flow, NoResultDependsOnMoreBytesThanAreTracked) {
  const auto tracked = [](const Instruction& in, VariedOperand first, VariedOperand second) {
    return dependent_bytes(in, first.bytes | second.bytes) & unmasked_bytes(in, first, second);
  };
  EXPECT_EQ(first_to_exceed(tracked), "");
  EXPECT_EQ(first_to_exceed([&](const Instruction& in, VariedOperand first, VariedOperand second) {
              return in.op == Op::rev8 ? first.bytes : tracked(in, first, second);
            }),
            "rev8");
}

}  // namespace
}  // namespace pumpsim::small
