// Each charge on a few instructions, with the cycles worked out by hand.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/test/cost/charge_fixture.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using testing::HasSubstr;

TEST_P(Charge, WideTagsTakeLongerToComeFromDram) {
  // One line of code. 101 bits take 30 * 101 / 64 cycles, and 53 bits 30 * 53 / 64, rounded up.
  base_.emplace_back("memory.dram.tag_cycles=30");
  EXPECT_EQ(cost(nop(), {"tags.charge_width=on"}), 48U - 30);
  EXPECT_EQ(run(nop(), {"tags.charge_width=on", "tags.colour_bits=8"}).memory.dram_tag_cycles, 25U);
}

TEST_P(Charge, WideTagsTakeTheRoomOfData) {
  // 16 lines shrink to 16 * 64 / 165, which is 6. Of 7 lines, the first and the last then collide.
  base_.insert(base_.end(), {"memory.l1d.bytes=1024", "memory.l1d.ways=1", "memory.l2.cycles=5"});
  const auto twice_through = [](int lines) {
    Listing loads;
    for (int line = 0; line < lines; ++line) loads = loads + one(Op::ld, 0, 0, 0, 64 * line);
    return 2 * loads;
  };
  EXPECT_EQ(cost(twice_through(6), {"tags.charge_width=on"}), 0U);
  EXPECT_EQ(cost(twice_through(7), {"tags.charge_width=on"}), 2U * 5);
}

TEST_P(Charge, ALookupsLatencyHoldsUpOnlyStoresThatFindTheBufferFull) {
  const Listing stores = 3 * one(Op::sd) + 5 * nop() + one(Op::fence);
  // The fence waits for all of its latency; the third store for what is left of the first one's.
  EXPECT_EQ(cost(stores, {"rules.lookup_cycles=1"}), 1U);
  EXPECT_EQ(cost(stores, {"rules.lookup_cycles=4"}), 2U + 4);
  EXPECT_EQ(result_.verdict_wait_cycles, 6U);
  EXPECT_EQ(cost(stores, {"rules.lookup_cycles=4", "core.store_buffer_entries=3"}), 4U);
}

TEST_P(Charge, ALookupsLatencyHoldsUpAnAccessToADevice) {
  constexpr i32 kClint = 0x200'0000;
  const Listing load =
      one(Op::lui, reg::t0, 0, 0, kClint) + one(Op::lw, 0, reg::t0) + one(Op::fence);
  EXPECT_EQ(cost(load, {"rules.lookup_cycles=4"}), 4U);
  machine_ = MachineKind::virt;
  EXPECT_EQ(cost(load, {"rules.lookup_cycles=4"}), 4U + 4);
}

TEST_P(Charge, MicroOpsGetThePortsThatInstructionsLeave) {
  // 16 granules are cleared behind four nops, and then a load needs them.
  const Listing lines = frame(128, true) + 4 * nop() + one(Op::ld, reg::a0, reg::sp);
  EXPECT_EQ(cost(lines, {"rules.ports=17"}), 0U);
  EXPECT_EQ(cost(lines, {"rules.ports=5"}), 0U);
  EXPECT_EQ(cost(lines, {"rules.ports=3"}), 3U);  // 16 - 4 * 2, at 3 a cycle
  EXPECT_EQ(cost(lines, {"rules.ports=2"}), 6U);
  EXPECT_EQ(cost(lines, {"rules.ports=1"}), 16U);
}

TEST_P(Charge, AnAccessToTwoGranulesNeedsTwoPortsOrTwoCycles) {
  EXPECT_EQ(cost(one(Op::sd, 0, 0, 0, 4), {"rules.ports=2"}), 0U);
  EXPECT_EQ(cost(one(Op::sd, 0, 0, 0, 4), {"rules.ports=1"}), 1U);
}

TEST_P(Charge, LabelsComeAWordACycleThroughTheCaches) {
  // Two words of the directory for 80 bytes of code, and one each for the call and the return.
  const Listing lines = call_of(16 * nop());
  EXPECT_EQ(cost(lines, {"labels.cache.words=4"}), 2U + 2);
  // The return goes back to the first 64 bytes.
  EXPECT_EQ(cost(lines, {"labels.cache.words=4", "labels.cache.directory_lines=1"}), 3U + 2);
  EXPECT_EQ(stats().label_misses, 5U);
  // The directory's words are in one line, and the labels in another.
  EXPECT_EQ(run(lines, {"labels.cache.words=4", "memory.dram.cycles=100"}).memory.tag_socket_cycles,
            200U);
}

TEST_P(Charge, FramesSpillAndFillAWordACycle) {
  // The root's record has 4 words, and those of two callers with a frame 5.
  const Listing lines = framed_call_of(framed_call_of(call_of({})));
  EXPECT_EQ(cost(lines, {"frames.on_chip=4"}), 0U);
  EXPECT_EQ(cost(lines, {"frames.on_chip=3"}), 2U * 4);
  EXPECT_EQ(cost(lines, {"frames.on_chip=1"}), 2U * (4 + 5 + 5));
  EXPECT_EQ(stats().frame_spills, 3U);
  // Those 14 words are two lines.
  EXPECT_EQ(run(lines, {"frames.on_chip=1", "memory.dram.cycles=100"}).memory.tag_socket_cycles,
            200U);
  // A second call at the same depth finds the room that the first one made.
  EXPECT_EQ(cost(framed_call_of(2 * call_of({})), {"frames.on_chip=2"}), 2U * 4);
}

TEST_P(Charge, ZeroingCostsUnlessAMicroOpWritesTheGranuleAnyway) {
  const Listing narrow_stores = frame(16) + one(Op::sb, 0, reg::sp, 0, 0) +
                                one(Op::sb, 0, reg::sp, 0, 1) + one(Op::sb, 0, reg::sp, 0, 8);
  EXPECT_EQ(cost(call_of(narrow_stores + frame(-16)), {"tags.zero_cycles=3"}), 2U * 3);
  const Listing buffer = call_of(frame(64, true) + frame(-64, true));
  EXPECT_EQ(cost(buffer, {"tags.zero_cycles=3"}), 0U);
  base_.insert(base_.end(), {"tags.cache.lines=4", "tags.cache.miss_cycles=0"});
  EXPECT_EQ(cost(buffer, {"tags.zero_cycles=3"}), 8U * 3);
}

TEST_P(Charge, ASweepComesEachTimeTheColoursRunOut) {
  // Of 1 to 7 the root has 1, so the seventh call sweeps. The dead then share 2, which leaves five.
  const Changes recycling = {"tags.colour_bits=3", "tags.recycle_colours=on"};
  const Listing call = call_of(frame(32) + one(Op::sd, 0, reg::sp) + frame(-32));
  const u64 sweep = 64 + 1 + 4;  // registers, activations and granules
  EXPECT_EQ(cost(6 * call, recycling), 0U);
  EXPECT_EQ(cost(7 * call, recycling), sweep);
  EXPECT_EQ(cost(11 * call, recycling), sweep);
  EXPECT_EQ(cost(12 * call, recycling), 2 * sweep);
  EXPECT_EQ(stats().sweeps, 2U);
  EXPECT_EQ(run(7 * call, {"tags.colour_bits=3"}).end, EndKind::failstop);
}

TEST_P(Charge, RecyclingStopsWhenTheLiveActivationsDoNotFit) {
  const Changes recycling = {"tags.colour_bits=3", "tags.recycle_colours=on"};
  EXPECT_EQ(cost(6 * call_ahead(1), recycling), 0U);
  EXPECT_THAT(run(7 * call_ahead(1), recycling).limit, HasSubstr("7 live activations"));
  EXPECT_EQ(result_.status(), Status::limit);
}

TEST_P(Charge, TheHandlersLinesMissOnceForItsCodeAndOnceForEachOpgroup) {
  const Changes handler = {"rules.handler_code_lines=3", "rules.handler_data_lines=2",
                           "memory.dram.cycles=100"};
  EXPECT_EQ(run(one(Op::sd), handler).memory.tag_socket_cycles, (3 + 2 + 2) * 100U);
  EXPECT_EQ(stats().rules.handler_calls, 2U);
  EXPECT_EQ(result_.memory.tag_socket_accesses, 2U * (3 + 2));
}

TEST_P(Charge, RowsOfTheReportAddUpToTheOverhead) {
  base_.clear();
  const Listing leaf = call_of(frame(16) + one(Op::sb, 0, reg::sp) + frame(-16));
  run(framed_call_of(9 * leaf) + one(Op::fence),
      {"rules.lookup_cycles=2", "labels.cache.words=2", "frames.on_chip=1", "tags.zero_cycles=1",
       "tags.colour_bits=3", "tags.recycle_colours=on", "roi.warmup=1", "tags.charge_width=on"});
  const RunResult result = Simulator::instance().run_with_baseline(request_);
  const Json json = run_json(request_, result);
  for (const Json& part : {json, json["region"]}) {
    i64 sum = 0;
    for (const Json& cycles : part["tag_stalls"]) sum += cycles.get<i64>();
    EXPECT_EQ(part["tag_stalls"].size(), 9U);
    EXPECT_EQ(sum, part["cycles"].get<i64>() - part["baseline_cycles"].get<i64>());
    EXPECT_EQ(part["tag_events"]["frame_spills"], 10);
  }
  // Tag memory is found as the rest, so it would hide a row that was wrong.
  if (GetParam() == CoreKind::fast) {
    EXPECT_EQ(json["tag_stalls"]["tag_memory"], json["added_memory_delay"]);
  }
  EXPECT_THAT(run_text(request_, result), HasSubstr("the handler's code in the caches"));
}

INSTANTIATE_TEST_SUITE_P(Cores, Charge, testing::Values(CoreKind::rtl, CoreKind::fast),
                         [](const auto& core) { return std::string(core_name(core.param)); });

TEST(Budget, HasTheWidthOfThePolicysWidestMemoryTag) {
  // saved-link has 5 bits of kind, two colours and a position on the stack.
  EXPECT_EQ(budget_with("ltc", {}).memory_tag_bits, 5U + 32 + 32 + 32);
  EXPECT_EQ(budget_with("ltc", {"tags.colour_bits=16"}).memory_tag_bits, 5U + 16 + 16 + 32);
  EXPECT_EQ(budget_with("rap", {}).memory_tag_bits, 1U);
  EXPECT_EQ(budget_with("none", {}).memory_tag_bits, 0U);
}

TEST(Budget, CountsPortsAndStorage) {
  EXPECT_EQ(budget_with("ltc", {}).lookup_ports, 17U);
  EXPECT_EQ(budget_with("ltc", {"rules.ports=2"}).lookup_ports, 2U);
  EXPECT_EQ(budget_with("ltc", {"rules.ideal=on"}).on_chip_bits, std::nullopt);
  const auto added = [](const std::string& change) {
    return budget_with("ltc", {change}).on_chip_bits.value_or(0) -
           budget_with("ltc", {}).on_chip_bits.value_or(0);
  };
  EXPECT_EQ(added("frames.on_chip=4"), 4U * 512);
  EXPECT_EQ(added("labels.cache.words=64"), (64U + 256) * 88);
  EXPECT_EQ(added("rules.lookup_cycles=1"), 2U * 136 + 70);
  EXPECT_EQ(added("core.store_buffer_entries=9"), 0U);
  EXPECT_EQ(added("tags.cache.lines=4"), 4U * (8 * 101 + 48));
}

TEST(Budget, NamesJustTheSettingThatMakesSomethingFree) {
  for (const char* config : {"classic-charged", "narrow-charged"}) {
    for (const char* policy : {"ltc", "di", "none"})
      EXPECT_THAT(budget_with(policy, {}, config).uncharged, testing::IsEmpty());
  }
  for (const std::string key : {"rules.miss_cycles", "rules.l2.cycles", "rules.handler_code_lines",
                                "rules.handler_data_lines", "rules.lookup_cycles", "rules.ports",
                                "tags.charge_width", "memory.dram.tag_cycles", "labels.cache.words",
                                "frames.on_chip", "tags.zero_cycles", "tags.recycle_colours"}) {
    EXPECT_THAT(budget_with("ltc", {key + "=0"}, "classic-charged").uncharged,
                testing::ElementsAre(HasSubstr(key)));
  }
  EXPECT_THAT(budget_with("ltc", {"uops.early_start=on"}, "narrow-charged").uncharged,
              testing::ElementsAre(HasSubstr("uops.early_start")));
  EXPECT_THAT(budget_with("ltc", {"uops.granules_per_cycle=8"}, "classic-charged").uncharged,
              testing::ElementsAre(HasSubstr("uops.granules_per_cycle")));
}

TEST(Settings, ThatMakeNoSenseAreRefusedWithTheReason) {
  const auto expect_refusal = [](const char* policy, const Changes& changes, const char* reason) {
    EXPECT_THAT([&] { settings_with(*load_policy(policy), changes); },
                testing::ThrowsMessage<InputError>(HasSubstr(reason)));
  };
  expect_refusal("di", {"tags.recycle_colours=on"}, "draws no fresh colours");
  expect_refusal("provenance", {"tags.recycle_colours=auto"}, "its rule");
  expect_refusal("ltc", {"tags.recycle_colours=on", "tags.wrap_colours=on"}, "both");
  expect_refusal("ltc", {"labels.cache.words=3"}, "--set: labels.cache.words must be a power of");
  expect_refusal("ltc-lean", {"lean.frames=12"}, "power of two");
  expect_refusal("ltc", {"lean.frames=32"}, "lean.frames is a setting of the lean");
  expect_refusal("ltc", {"tagunit.model=rtl"}, "no effect with tagunit.kind = classic");
  expect_refusal("ltc-lean", {"uops.overlap=off"}, "uops.overlap is a setting");
}

}  // namespace
}  // namespace pumpsim
