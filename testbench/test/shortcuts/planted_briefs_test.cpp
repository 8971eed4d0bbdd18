// The monitor must catch a fault in hot code's brief retirements as it does in a full one, on
// whichever thread it runs.

#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tagunit/tag_unit.hpp"
#include "pumpsim/testbench/platform/monitor_gate.hpp"
#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/test/shortcuts/hot_loops.hpp"
#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/memory/memory_system.hpp"

namespace pumpsim {
namespace {

using hot_loops::address_of_line;
using hot_loops::kLineOfLoad;
using hot_loops::kRounds;

constexpr size_t kLineOfStore = kLineOfLoad + 2, kLineOfBranch = kLineOfLoad + 4;

struct Following {
  u64 plain_instructions;
  bool has_thread;
};

/// A fast core and a tag unit, whose briefs a test may spoil on their way to the monitor.
class PlantedBriefs : public testing::TestWithParam<Following>,
                      public tlm::tlm_analysis_if<Retirement>,
                      public BriefListener,
                      private Environment {
 protected:
  using Fault = std::function<void(BriefRetirement&)>;

  PlantedBriefs() {
    core_.fetch_socket.bind(memory_.fetch_socket);
    core_.data_socket.bind(memory_.data_socket);
    core_.tag_socket.bind(tags_.check_socket);
    tags_.memory_socket.bind(memory_.tag_socket);
    core_.retired.bind(*this);
  }

  /// The line at which the monitor finds a mismatch. It always holds the hardware to ltc.
  std::optional<size_t> mismatch(const Program& program, const std::string& hardware_policy) {
    const RunRequest request{&program, load_policy("ltc")};
    memory_.reset({}, true);
    program.load_into(memory_.contents());
    tags_.reset(program, load_policy(hardware_policy), {});
    MonitorConfig config = monitor_config(request);
    config.plain_instructions = GetParam().plain_instructions;
    monitor_.reset(program, *request.policy, config);
    monitor_.allow_thread(0, [] { return GetParam().has_thread; });
    briefs_ = visits_ = 0;
    has_exited_ = false;
    CoreConfig core{.entry = program.entry,
                    .host = host_config(request),
                    .max_instructions = 10'000,
                    .stop_when = &monitor_.has_mismatch()};
    core.hot_code.visits_to_specialise = 2;
    core_.start(core, gate_);
    sc_core::sc_start();
    EXPECT_EQ(monitor_.has_thread(), GetParam().has_thread);
    monitor_.rejoin();
    const std::optional<Mismatch>& found = monitor_.checker().mismatch();
    EXPECT_EQ(has_exited_, !found) << "nothing may reach the outside after a mismatch";
    if (!found) return {};
    return (found->pc - layout::kCode) / 4;
  }

  std::optional<size_t> mismatch_with_fault_at(size_t line, Fault fault) {
    faulty_line_ = line;
    fault_ = std::move(fault);
    return mismatch(hot_loops::sum_of_frame(kRounds), "ltc");
  }

  u64 briefs_ = 0;

 private:
  void write(const Retirement& retirement) override { monitor_.retired->write(retirement); }
  std::span<BriefRetirement> room() override { return room_ = listener_.room(); }
  void take(u64 first_pc, size_t count) override {
    u64 pc = first_pc;
    for (BriefRetirement& brief : room_.first(count)) {
      const u64 own = std::exchange(pc, brief.in_full(decode(brief.bits), pc).effect.next_pc);
      // By now the reference has met the loop too.
      if (fault_ && own == address_of_line(faulty_line_) && ++visits_ == kRounds / 2) fault_(brief);
    }
    briefs_ += count;
    listener_.take(first_pc, count);
  }

  void print(std::string_view /*bytes*/) override {}
  void exit(i64 /*code*/) override { has_exited_ = true; }
  HostReply ask(const HostQuery& /*query*/) override { return {}; }

  FastCore core_{"core"};
  MemorySystem memory_{"memory"};
  TagUnit tags_{"tags"};
  Monitor monitor_{"monitor"};
  BriefListener& listener_ = monitor_;
  MonitorGate gate_{*this, monitor_};
  std::span<BriefRetirement> room_;
  size_t faulty_line_ = 0;
  Fault fault_;
  u64 visits_ = 0;
  bool has_exited_ = false;
};

INSTANTIATE_TEST_SUITE_P(Reference, PlantedBriefs,
                         testing::Values(Following{1 << 16, false}, Following{0, false},
                                         Following{0, true}),
                         [](const testing::TestParamInfo<Following>& tested) {
                           if (tested.param.has_thread) return "OnAThread";
                           return tested.param.plain_instructions != 0 ? "Plain" : "WithShortcuts";
                         });

TEST_P(PlantedBriefs, NoneIsFoundInACorrectRun) {
  EXPECT_EQ(mismatch(hot_loops::sum_of_frame(kRounds), "ltc"), std::nullopt);
  EXPECT_GT(briefs_, 3U * kRounds);
}

TEST_P(PlantedBriefs, AWrongValueOrAddressIsAMismatchAtItsInstruction) {
  for (const size_t line : {kLineOfStore, kLineOfLoad, kLineOfLoad + 1})
    EXPECT_EQ(mismatch_with_fault_at(line, [](BriefRetirement& brief) { brief.value ^= 4; }), line);
  for (const size_t line : {kLineOfStore, kLineOfLoad, kLineOfBranch})
    EXPECT_EQ(mismatch_with_fault_at(line, [](BriefRetirement& brief) { brief.address -= 8; }),
              line);
}

TEST_P(PlantedBriefs, AWrongTagIsAMismatch) {
  EXPECT_EQ(mismatch_with_fault_at(kLineOfLoad, [](BriefRetirement& brief) { ++brief.tag_digest; }),
            kLineOfLoad);
}

TEST_P(PlantedBriefs, ALoadThatThePolicyDeniesIsAMismatch) {
  EXPECT_EQ(mismatch(hot_loops::sum_of_frame(kRounds + 1), "ltc:load-no-check"), kLineOfLoad);
}

}  // namespace
}  // namespace pumpsim
