#pragma once

#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/random/test_program.hpp"

/// Runs a few instructions, so that a test can work their cycles out by hand.
namespace pumpsim {

using Changes = std::vector<std::string>;
using Listing = std::vector<Line>;

inline Listing one(Op op, Reg rd = 0, Reg rs1 = 0, Reg rs2 = 0, i32 imm = 0, Label label = {}) {
  return {{make_instruction(op, rd, rs1, rs2, imm), std::move(label)}};
}
inline Listing operator+(Listing first, const Listing& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}
inline Listing operator*(int count, const Listing& lines) {
  return count == 0 ? Listing{} : lines + (count - 1) * lines;
}
inline Listing nop() { return one(Op::addi); }
inline Listing frame(i32 bytes, bool is_public = false) {
  return one(Op::addi, reg::sp, reg::sp, 0, -bytes, {{Operation::Kind::resize, is_public}});
}
inline Listing call_ahead(i32 lines) {
  return one(Op::jal, reg::ra, 0, 0, 4 * lines, {{Operation::Kind::call}});
}
/// Calls `body`, which lies in line, and goes on after it.
inline Listing call_of(const Listing& body) {
  return call_ahead(2) + one(Op::jal, 0, 0, 0, 4 * (static_cast<i32>(body.size()) + 2)) + body +
         one(Op::jalr, 0, reg::ra, 0, 0, {{Operation::Kind::return_}});
}
/// The same for a body that makes calls. Its frame is one range.
inline Listing framed_call_of(const Listing& body) {
  return call_of(frame(16) + one(Op::sd, 0, reg::sp, reg::ra) + body +
                 one(Op::ld, reg::ra, reg::sp) + frame(-16));
}

inline Settings settings_with(const Policy& policy, const Changes& changes,
                              const std::string& config = "") {
  std::vector<SettingText> texts =
      config.empty() ? std::vector<SettingText>{} : read_config(config);
  for (const std::string& change : changes) texts.push_back(split_setting(change, "--set"));
  return make_settings(policy, texts);
}

class Charge : public testing::TestWithParam<CoreKind> {
 protected:
  /// Each line runs once, and what is called is named "callee".
  /// Memory and rule misses are free, unless `base_` or `changes` price them.
  RunResult run(const Listing& lines, Changes changes) {
    TestProgram test{one(Op::lui, reg::sp, 0, 0, layout::kStack.end) + lines};
    for (size_t i = 0; i < test.lines.size(); ++i) test.lines[i].origin = layout::kCode + 4 * i;
    program_ = test.link();
    program_.machine = machine_;
    for (const Line& line : test.lines) {
      if (line.instruction.op == Op::jal && line.instruction.rd == reg::ra)
        program_.symbols.push_back({"callee", line.origin + line.instruction.imm, 4});
    }
    changes.insert(changes.begin(), base_.begin(), base_.end());
    request_ = {&program_, policy_, settings_with(*policy_, changes), GetParam()};
    request_.settings.core.max_instructions = test.lines.size();
    return result_ = Simulator::instance().run(request_);
  }

  /// The cycles that `changes` add.
  u64 cost(const Listing& lines, const Changes& changes) {
    const RunResult free = run(lines, {}), charged = run(lines, changes);
    EXPECT_EQ(free.instructions, lines.size() + 1);
    EXPECT_EQ(charged.instructions, lines.size() + 1);
    return charged.cycles - free.cycles;
  }
  const TagUnitStats& stats() const { return result_.tag_unit; }

  std::shared_ptr<const Policy> policy_ = load_policy("ltc");
  Changes base_ = {"memory.l2.cycles=0", "memory.dram.cycles=0", "memory.dram.tag_cycles=0",
                   "rules.l2.cycles=0",  "rules.miss_cycles=0",  "uops.early_start=off"};
  MachineKind machine_ = MachineKind::bare;
  Program program_;
  RunRequest request_;
  RunResult result_;
};

inline Budget budget_with(const std::shared_ptr<const Policy>& policy, const Changes& changes,
                          const std::string& config = "") {
  const Settings settings = settings_with(*policy, changes, config);
  return budget_of(*policy, settings.tag_unit, settings.memory, settings.core.store_buffer_entries);
}

inline Budget budget_with(const std::string& name, const Changes& changes,
                          const std::string& config = "") {
  return budget_with(load_policy(name), changes, config);
}

}  // namespace pumpsim
