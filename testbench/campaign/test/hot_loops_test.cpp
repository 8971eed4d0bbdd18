// A campaign must reach the shortcuts, or lock-step could not find a fault in them.

#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim {
namespace {

constexpr u64 kTests = 1000;

/// Listens to the platform's own fast core, in the monitor's place.
class BriefCounter final : public RetirementPort::Listener, public BriefListener {
 public:
  BriefCounter() : core_(fast_core()) { core_.retired.bind(*this); }
  ~BriefCounter() override { core_.retired.unbind(*this); }

  u64 instructions = 0, retagging = 0, accesses = 0;

 private:
  static Core& fast_core() {
    Simulator::instance();
    return dynamic_cast<Core&>(*sc_core::sc_find_object("fast.core"));
  }

  void write(const Retirement& /*retirement*/) override {}
  std::span<BriefRetirement> room() override { return briefs_; }
  void take(u64 /*pc*/, size_t count) override {
    instructions += count;
    for (const BriefRetirement& brief : std::span(briefs_).first(count)) {
      retagging += brief.tag_digest != 0;
      accesses += decode(brief.bits).access_size != 0;
    }
  }

  Core& core_;
  std::array<BriefRetirement, kLeastRoom> briefs_{};
};

Tally campaign(RunRequest request) {
  return Tester(std::move(request), 1, false).run(0, kTests, [] { return true; });
}

TEST(HotLoops, RetireInBlocks) {
  BriefCounter blocks;
  campaign({.policy = load_policy("ltc"), .core = CoreKind::fast, .monitor = false});
  EXPECT_GT(blocks.instructions, kTests);
  EXPECT_GT(blocks.retagging, kTests / 2);
  EXPECT_GT(blocks.accesses, kTests / 10);
}

TEST(HotLoops, RetireNoBlockWithTheShortcutsOff) {
  BriefCounter blocks;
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
