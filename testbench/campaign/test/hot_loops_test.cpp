// A campaign must reach the shortcuts, or lock-step could not find a fault in them.

#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/fast_path/released/retired_block.hpp"

namespace pumpsim {
namespace {

constexpr u64 kTests = 1000;

/// Listens to the platform's own fast core, in the monitor's place.
class BlockCounter final : public RetirementPort::Listener, public BlockListener {
 public:
  BlockCounter() : core_(fast_core()) { core_.retired.bind(*this); }
  ~BlockCounter() override { core_.retired.unbind(*this); }

  u64 instructions = 0;
  u64 under_permits = 0;
  u64 left_part_way = 0;
  u64 run_by_another_activation = 0;

 private:
  static Core& fast_core() {
    Simulator::instance();
    return dynamic_cast<Core&>(*sc_core::sc_find_object("fast.core"));
  }

  void write(const Retirement& /*retirement*/) override {}
  void write_block(const RetiredBlock& retired) override {
    instructions += retired.count;
    if ((retired.block->permit.needs & Permit::kInForce) != 0) under_permits += retired.count;
    left_part_way += retired.count < retired.block->size;
    run_by_another_activation += retired.block == last_block_ && retired.tag_seed != last_seed_;
    last_block_ = retired.block;
    last_seed_ = retired.tag_seed;
  }

  Core& core_;
  const Block* last_block_ = nullptr;
  u64 last_seed_ = 0;
};

Tally campaign(RunRequest request) {
  return Tester(std::move(request), 1, false).run(0, kTests, [] { return true; });
}

TEST(HotLoops, RetireInBlocksAndUnderPermits) {
  BlockCounter blocks;
  campaign({.policy = load_policy("ltc"), .core = CoreKind::fast, .monitor = false});
  EXPECT_GT(blocks.instructions, kTests);
  EXPECT_EQ(blocks.under_permits, blocks.instructions);
  EXPECT_GT(blocks.left_part_way, 10U);
  EXPECT_GT(blocks.run_by_another_activation, 10U);
}

TEST(HotLoops, RetireNoBlockWithTheShortcutsOff) {
  BlockCounter blocks;
  RunRequest request{.policy = load_policy("ltc"), .core = CoreKind::fast, .monitor = false};
  request.settings.core.shortcuts = false;
  EXPECT_EQ(campaign(request).tests, kTests);
  EXPECT_EQ(blocks.instructions, 0U);
}

TEST(HotLoops, AreNotStoppedInHonestPrograms) {
  for (const char* name : {"di", "ltc", "provenance"}) {
    RunRequest request{.policy = load_policy(name), .core = CoreKind::fast};
    if (std::string_view(name) == "provenance") request.settings.sharing = Sharing::provenance;
    Tester tester(request, 1, false);
    Tally tally;
    // Every 80th test is both honest and hot.
    for (u64 test = 79; tally.tests < 300; test += 80) {
      ASSERT_TRUE(Generator::aims_at_hot_code(test));
      tally.add(tester.run(test, test + 1, [] { return true; }));
    }
    EXPECT_GT(tally.honest, 290U) << name;
    EXPECT_EQ(tally.first_honest_stop, std::nullopt) << name;
    EXPECT_EQ(tally.failing_test, std::nullopt) << name;
  }
}

}  // namespace
}  // namespace pumpsim
