// The user's devices on the whole platform, with the monitor on.

#include <gmock/gmock.h>

#include <nlohmann/json.hpp>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/sweep/sweep.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/bus/initiator.hpp"
#include "pumpsim/tlm/bus/test/test_target.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"
#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/host/test/temporary_folder.hpp"
#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"
#include "pumpsim/tlm/stimulus/code.hpp"

namespace pumpsim {
namespace {

using Kind = Device::Kind;
using sc_core::sc_time;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::ThrowsMessage;

constexpr i32 kUart = 0x400, kToHost = 0x100;

class Devices : public testing::TestWithParam<CoreKind> {
 protected:
  Devices() {
    program_.name = "test";
    program_.symbols = {{"tohost", kToHost, 8}};
    request_.program = &program_;
    request_.policy = load_policy("none");
    request_.core = GetParam();
    request_.settings.core.max_cycles = 10'000'000;
  }

  /// Returns the instance on the core under test.
  TestTarget& map(Kind kind, Range range = {kUart, kUart + 16}) {
    Simulator::use_device(test_device("mine", kind, range, made_));
    Simulator::instance();
    return *made_.at(static_cast<size_t>(GetParam()));
  }

  void add_exit() {
    code_.add(Op::addi, reg::t1, 0, 0, 1);
    code_.add(Op::sd, 0, 0, reg::t1, kToHost);
  }
  /// Copies the peripheral's first word to its second, often enough for the loop to be hot.
  void add_copy_loop() {
    code_.add(Op::addi, reg::t0, 0, 0, 50);
    code_.add(Op::ld, reg::a0, 0, 0, kUart);
    code_.add(Op::sd, 0, 0, reg::a0, kUart + 8);
    code_.add(Op::addi, reg::t0, reg::t0, 0, -1);
    code_.add(Op::bne, 0, reg::t0, 0, -12);
  }
  void place(u64 address = 0x10000) {
    program_.entry = address;
    program_.segments = {{address, code_.bytes()}};
    program_.code = {{address, address + code_.bytes().size()}};
  }
  RunResult run() { return Simulator::instance().run(request_); }

  /// Of a run that must end in one.
  std::string bus_error() {
    const RunResult result = run();
    EXPECT_EQ(result.status(), Status::failed) << run_text(request_, result);
    return run_json(request_, result)["end"]["message"];
  }

  std::vector<TestTarget*> made_;
  Code code_;
  Program program_;
  RunRequest request_;
};

TEST_P(Devices, AWholeProgramRunsInAMemory) {
  TestTarget& ram = map(Kind::memory, {0x1000'0000, 0x9000'0000});
  ram.answer = [](auto&, sc_time& delay) { delay += ticks_to_time(kTicksPerCycle / 2); };
  program_ = load_program(PUMPSIM_GUEST_DIR "/demo.elf");
  request_.policy = load_policy("di");
  const RunResult result = run();
  EXPECT_EQ(result.status(), Status::ok) << run_text(request_, result);
  EXPECT_NE(result.output, "");

  const DeviceStats& stats = result.devices.at(0);
  EXPECT_GE(stats.fetches, result.instructions);
  EXPECT_GT(stats.zeroed_granules, 0U);
  EXPECT_EQ(stats.zeroed_granules, result.tag_unit.zeroed_granules);
  EXPECT_EQ(stats.cycles, ram.seen.size() / 2);
  EXPECT_EQ(result.memory.device_cycles, (stats.fetches + stats.loads + stats.stores) / 2);
  EXPECT_EQ(result.memory.l1i.accesses, 0U);
  EXPECT_EQ(Simulator::instance().memory(GetParam()).load(program_.segments[0].address, 1),
            program_.segments[0].bytes[0]);
  EXPECT_EQ(run_json(request_, run()), run_json(request_, result));
}

TEST_P(Devices, ATimerReadsTheSameWithAndWithoutShortcuts) {
  TestTarget& timer = map(Kind::peripheral);
  timer.answer = [&](auto& payload, sc_time&) {
    if (payload.is_read()) write_word(payload.get_data_ptr(), 8, timer.times.back());
  };
  add_copy_loop();
  add_exit();
  place();
  const RunResult quick = run();
  const std::vector<u64> times = timer.times;
  EXPECT_EQ(quick.status(), Status::ok) << run_text(request_, quick);
  EXPECT_EQ(times.size(), 100U);
  EXPECT_TRUE(quick.read_clock);

  request_.settings.core.shortcuts = false;
  EXPECT_EQ(run().cycles, quick.cycles);
  EXPECT_EQ(timer.times, times);
}

TEST_P(Devices, APeripheralsTimeIsChargedAndReported) {
  TestTarget& uart = map(Kind::peripheral);
  add_copy_loop();
  add_exit();
  place();
  const u64 instant = run().cycles;
  // It is slower with a tag unit, which must not pass for the cost of tag memory.
  const Json before = run_json(request_, Simulator::instance().run_with_baseline(request_));
  uart.answer = [&](auto&, sc_time& delay) {
    sc_core::wait(std::exchange(delay, {}) + cycles_to_time(uart.was_baseline.back() ? 1 : 3));
  };
  const Json json = run_json(request_, Simulator::instance().run_with_baseline(request_));
  EXPECT_EQ(json["cycles"], instant + 300);
  EXPECT_EQ(json["device_cycles"], 300);
  EXPECT_EQ(json["added_device_delay"], 200);
  EXPECT_EQ(json["tag_stalls"], before["tag_stalls"]);
  EXPECT_EQ(json["devices"], Json::parse(R"([{"name": "mine", "kind": "peripheral",
      "begin": "0x400", "end": "0x410", "fetches": 0, "loads": 50, "stores": 50,
      "zeroed_granules": 0, "cycles": 300}])"));
}

TEST_P(Devices, ABaselineResetsItAndPrintsNothing) {
  TestTarget& uart = map(Kind::peripheral);
  uart.answer = [&](auto&, sc_time&) { uart.environment->print("x"); };
  code_.add(Op::sb, 0, 0, 0, kUart);
  add_exit();
  place();
  RealEnvironment environment;
  request_.environment = &environment;
  Simulator::instance().run_with_baseline(request_);
  EXPECT_THAT(uart.was_baseline, ElementsAre(false, true));
  EXPECT_EQ(environment.captured(), "x");
}

TEST_P(Devices, AWrongPathReachesNoPeripheralAndIsNoError) {
  TestTarget& uart = map(Kind::peripheral);
  code_.add(Op::beq, 0, 0, 0, 12);
  code_.add(Op::ld, reg::a0, 0, 0, kUart);
  code_.add(Op::sd, 0, 0, 0, kUart);
  code_.add(Op::jal, 0, 0, 0, 12);
  add_exit();
  code_.add_bits(compressed_form(make_instruction(Op::jal, 0, 0, 0, -8)).value_or(0));
  place(kUart - code_.size());
  EXPECT_EQ(run().status(), Status::ok);
  EXPECT_THAT(uart.seen, IsEmpty());
  EXPECT_FALSE(run().read_clock);
}

TEST_P(Devices, WhatAPeripheralCannotTakeIsABusError) {
  TestTarget& uart = map(Kind::peripheral);
  const auto error_after = [&](auto add) {
    code_ = {};
    code_.add(Op::addi, reg::a1, 0, 0, kUart);
    add();
    place();
    return bus_error();
  };
  EXPECT_THAT(error_after([&] { code_.add(Op::jalr, 0, reg::a1); }),
              testing::MatchesRegex("bus error at pc 0x400.*a fetch.* at 0x400 .*'mine'.*"));
  EXPECT_THAT(
      error_after([&] { code_.add(Op::sd, 0, reg::a1, 0, 12); }),
      testing::MatchesRegex("bus error at pc 0x10004.*a store.* at 0x40c .*partly.*'mine'"));
  EXPECT_THAT(
      error_after(
          [&] { code_.add_semihosting_call(static_cast<u8>(SemihostingCall::write_char)); }),
      testing::MatchesRegex("bus error at pc 0x1000c.*a host call's read.* at 0x400 .*'mine'.*"));
  EXPECT_THAT(uart.seen, IsEmpty());
  EXPECT_EQ(uart.untimed, 0U);

  uart.answer = [](auto& payload, sc_time&) {
    payload.set_response_status(tlm::TLM_COMMAND_ERROR_RESPONSE);
  };
  EXPECT_THAT(
      error_after([&] { code_.add(Op::lw, reg::a0, reg::a1); }),
      testing::MatchesRegex("bus error at pc 0x10004.*'mine' answered TLM_COMMAND_ERROR.*"));
  EXPECT_EQ(run().last.trap_cause, 5);
}

TEST_P(Devices, NeitherTheImageNorTheStackMayLieInAPeripheral) {
  map(Kind::peripheral);
  add_exit();
  place(kUart - 4);
  EXPECT_THAT([&] { run(); }, ThrowsMessage<InputError>(HasSubstr("the peripheral 'mine'")));
  place();
  program_.stack = {0x200, 0x800};
  EXPECT_THAT([&] { run(); }, ThrowsMessage<InputError>(HasSubstr("its stack")));
  EXPECT_THROW(Simulator::use_device({}), std::logic_error);
}

TEST_P(Devices, AFreeRunningClockDoesNotKeepARunGoing) {
  const sc_core::sc_clock clock("clock", cycles_to_time(10));
  TestTarget& uart = map(Kind::peripheral);
  uart.answer = [&](auto&, sc_time&) { sc_core::wait(clock.posedge_event()); };
  add_copy_loop();
  add_exit();
  place();
  for (int runs = 0; runs < 2; ++runs) EXPECT_EQ(run().status(), Status::ok);
}

TEST_P(Devices, OneThatNeverAnswersIsNamedAndTheNextRunIsSound) {
  const sc_core::sc_event never;
  TestTarget& uart = map(Kind::peripheral);
  add_copy_loop();
  add_exit();
  place();
  const Json sound = run_json(request_, run());
  const auto answer = std::exchange(uart.answer, [&](auto&, sc_time&) { sc_core::wait(never); });
  EXPECT_THAT([&] { run(); },
              ThrowsMessage<InputError>(HasSubstr("waiting for the peripheral 'mine'")));
  uart.answer = answer;
  EXPECT_EQ(run_json(request_, run()), sound);
}

TEST_P(Devices, OneThatNeverAnswersBesideAClockMeetsTheLimitOrCtrlC) {
  const sc_core::sc_clock clock("clock", cycles_to_time(100));
  const sc_core::sc_event never;
  map(Kind::peripheral).answer = [&](auto&, sc_time&) { sc_core::wait(never); };
  add_copy_loop();
  place();
  request_.settings.core.max_cycles = 300'000;
  const RunResult limited = run();
  EXPECT_EQ(limited.status(), Status::limit);
  EXPECT_THAT(limited.limit, HasSubstr("(--max-cycles), waiting for the peripheral 'mine'"));

  volatile std::sig_atomic_t interrupted = 0;
  made_.at(static_cast<size_t>(GetParam()))->answer = [&](auto&, sc_time&) {
    interrupted = 1;
    sc_core::wait(never);
  };
  request_.settings.core.max_cycles = ~u64{0};
  request_.settings.core.interrupted = &interrupted;
  EXPECT_EQ(run().limit, "interrupted");
}

TEST_P(Devices, EachPointOfASweepHasThemAsNew) {
  // Each run of one process is slower than the last.
  TestTarget& ram = map(Kind::memory, {0x1000'0000, 0x9000'0000});
  ram.answer = [&](auto&, sc_time& delay) { delay += cycles_to_time(ram.was_baseline.size()); };
  const SweepPlan plan = plan_sweep({.programs = {PUMPSIM_GUEST_DIR "/demo.elf"},
                                     .policies = {load_policy("ltc")},
                                     .configs = {},
                                     .changes = {{"monitor.budget", "1,2", "--set"}},
                                     .core = GetParam(),
                                     .max_cycles = 20'000});
  const TemporaryFolder store;
  SweepTally tally;
  const Json points = run_sweep(plan, {}, 1, store / "points", tally).at("points");
  EXPECT_GT(points.at(0).at("device_cycles"), 0);
  EXPECT_EQ(points.at(0).at("instructions"), points.at(1).at("instructions"));
}

TEST_P(Devices, OneAtTheUartsAddressServesOnEveryMachine) {
  const TestTarget& uart = map(Kind::peripheral, {0x1000'0000, 0x1000'0008});
  code_.add(Op::lui, reg::t0, 0, 0, 0x1000'0000);
  code_.add(Op::sb, 0, reg::t0, reg::t0);
  code_.add(Op::lui, reg::t0, 0, 0, 0x10'0000);
  code_.add_constant(Op::lui, reg::t1, 0x7'3333);
  code_.add(Op::sw, 0, reg::t0, reg::t1);
  add_exit();
  place();
  for (const MachineKind machine : {MachineKind::virt, MachineKind::bare, MachineKind::virt}) {
    program_.machine = machine;
    const RunResult result = run();
    EXPECT_EQ(result.end, EndKind::exit);
    EXPECT_EQ(result.exit_code, machine == MachineKind::virt ? 7 : 0);
    EXPECT_EQ(result.devices.at(0).stores, 1U);
    EXPECT_THAT(result.output, IsEmpty());
  }
  EXPECT_EQ(uart.was_baseline.size(), 3U);
}

TEST_P(Devices, ALongWaitIsNoHang) {
  TestTarget& uart = map(Kind::peripheral);
  code_.add(Op::sb, 0, 0, 0, kUart);
  add_exit();
  place();
  const u64 instant = run().cycles;
  uart.answer = [](auto&, sc_time&) { sc_core::wait(cycles_to_time(1'000'000)); };
  EXPECT_EQ(run().cycles, instant + 1'000'000);
}

TEST_P(Devices, OneThatStopsTheKernelIsAnError) {
  map(Kind::peripheral).answer = [](auto&, sc_time&) { sc_core::sc_stop(); };
  code_.add(Op::sb, 0, 0, 0, kUart);
  add_exit();
  place();
  EXPECT_THAT([&] { run(); }, ThrowsMessage<InputError>(HasSubstr("a device called sc_stop()")));
}

TEST_P(Devices, AnotherTimeResolutionIsACaveat) {
  sc_core::sc_set_time_resolution(1, sc_core::SC_NS);
  map(Kind::peripheral);
  add_exit();
  place();
  EXPECT_THAT(run().caveats, testing::Contains(HasSubstr("makes a cycle 1 us, not 1 ns")));
}

INSTANTIATE_TEST_SUITE_P(, Devices, testing::Values(CoreKind::rtl, CoreKind::fast),
                         [](const auto& test) { return std::string(core_name(test.param)); });

}  // namespace
}  // namespace pumpsim
