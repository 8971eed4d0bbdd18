// Core's side of TLM, its interface to hosts, and the switch for its shortcuts.

#include <gmock/gmock.h>
#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>

#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"
#include "pumpsim/tlm/memory/memory_system.hpp"
#include "pumpsim/tlm/stimulus/code.hpp"

namespace pumpsim {
namespace {

using sc_core::sc_time;
using testing::ElementsAre;
using testing::ThrowsMessage;
using Payload = tlm::tlm_generic_payload;

constexpr u64 kStart = 0x10000, kHostWord = 0x100, kWord = 0x200, kRounds = 100;

/// Stands before one socket of the memory, or with none answers as a tag unit that allows all.
struct Tap : sc_core::sc_module {
  tlm_utils::passthrough_target_socket<Tap> in{"in"};
  tlm_utils::simple_initiator_socket_optional<Tap> out{"out"};
  std::function<void(Payload&, sc_time&)> after = [](Payload&, sc_time&) {};
  bool grants_direct_access = true;
  std::vector<u64> cycles;  ///< The time of each transaction.
  sc_time zero;

  explicit Tap(const sc_core::sc_module_name& name) : sc_module(name) {
    in.register_b_transport(this, &Tap::transport);
    in.register_transport_dbg(this, &Tap::debug);
    in.register_get_direct_mem_ptr(this, &Tap::direct);
    out.register_invalidate_direct_mem_ptr(this, &Tap::invalidate);
  }
  void transport(Payload& payload, sc_time& delay) {
    cycles.push_back(time_to_cycles(sc_core::sc_time_stamp() + delay - zero));
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
    if (out.size() != 0) out->b_transport(payload, delay);
    after(payload, delay);
  }
  unsigned debug(Payload& payload) { return out->transport_dbg(payload); }
  bool direct(Payload& payload, tlm::tlm_dmi& dmi) {
    return grants_direct_access && out->get_direct_mem_ptr(payload, dmi);
  }
  void invalidate(sc_dt::uint64 first, sc_dt::uint64 last) {
    in->invalidate_direct_mem_ptr(first, last);
  }
};

struct EndlessHits final : DeferredHits {
  EndlessHits() {
    next_ = room.data();
    limit_ = &room.back() - kRoom;
  }
  u32 bundle(std::span<const u32> /*hits*/) override { return 0; }
  std::array<u32, 1 << 14> room{};
};

class CoreTest : public testing::Test {
 protected:
  CoreTest() {
    core_.fetch_socket.bind(fetches_.in);
    core_.data_socket.bind(data_.in);
    core_.tag_socket.bind(checks_.in);
    fetches_.out.bind(memory_.fetch_socket);
    data_.out.bind(memory_.data_socket);
    config_.entry = kStart;
    config_.host.tohost = kHostWord;
    config_.max_instructions = 10'000;
    config_.runs_ahead = true;
    ledger_.default_tagged = Permit::kInForce;
    ledger_.other_tag = 0;

    code_.add_bits(0x0001);  // c.nop, so that instructions lie across lines
    code_.add(Op::addi, reg::t0, 0, 0, kRounds);
    const i32 top = code_.size();
    for (int i = 0; i < 7; ++i) code_.add(Op::addi);
    code_.add(Op::ld, reg::a0, 0, 0, kWord);
    code_.add(Op::sd, 0, 0, reg::a0, kWord);
    code_.add(Op::addi, reg::t0, reg::t0, 0, -1);
    code_.add(Op::bne, 0, reg::t0, 0, top - code_.size());
    code_.add(Op::addi, reg::t1, 0, 0, 1);
    code_.add(Op::sd, 0, 0, reg::t1, kHostWord);
  }
  static constexpr u64 kPcOfLoad = kStart + 34, kInstructions = 4 + 11 * kRounds;

  CoreResult run() {
    memory_.reset({.l2_cycles = 0, .dram_cycles = 0}, false);
    memory_.contents().write(kStart, code_.bytes());
    for (Tap* tap : {&fetches_, &data_, &checks_}) {
      tap->cycles.clear();
      tap->zero = sc_core::sc_time_stamp();
    }
    core_.start(config_, environment_);
    sc_core::sc_start();
    return core_.result();
  }

  void grant_permits() {
    checks_.after = [this](Payload& payload, sc_time&) {
      payload.get_extension<PermitExtension>()->grant = {&permit_, &ledger_, &hits_};
    };
  }

  FastCore core_{"core"};
  MemorySystem memory_{"memory"};
  Tap fetches_{"fetches"}, data_{"data"}, checks_{"checks"};
  CoreConfig config_;
  RealEnvironment environment_;
  Code code_;
  Permit permit_{.needs = Permit::kInForce};
  PermitLedger ledger_;
  EndlessHits hits_;
};

TEST_F(CoreTest, MakesEveryCheckOnceAVerdictHasBeenLate) {
  constexpr size_t kLateCheck = 8;
  checks_.after = [this](Payload& payload, sc_time&) {
    payload.get_extension<PermitExtension>()->grant = {&permit_, &ledger_, &hits_};
    payload.get_extension<TagCheckExtension>()->answer.verdict_cycles =
        checks_.cycles.size() == kLateCheck ? 3 : 0;
  };
  run();
  EXPECT_EQ(checks_.cycles.size(), kInstructions + 2);  // The host reads and clears its word.
}

TEST_F(CoreTest, EachTransactionCarriesTheLocalTimeEvenFromABlock) {
  tlm_utils::tlm_quantumkeeper::set_global_quantum(cycles_to_time(300));
  data_.grants_direct_access = false;
  config_.shortcuts = false;
  run();
  const std::vector<u64> plain = data_.cycles;
  // Four cycles fill the pipeline, the load is the tenth instruction, and the store waits for it.
  EXPECT_THAT(std::span(plain).first(2), ElementsAre(14, 16));
  EXPECT_EQ(checks_.cycles.at(9), 14U);

  config_.shortcuts = true;
  grant_permits();
  run();
  EXPECT_LT(checks_.cycles.size(), 30U);
  EXPECT_EQ(data_.cycles, plain);
}

TEST_F(CoreTest, UnlessItRunsAheadEachDelayStartsAtZeroAtTheSameTime) {
  data_.grants_direct_access = false;
  grant_permits();
  data_.after = [](Payload&, sc_time& delay) { delay += cycles_to_time(20); };
  const u64 cycles = run().cycles;
  const std::vector<u64> times = data_.cycles;

  config_.runs_ahead = CoreConfig().runs_ahead;
  data_.after = [](Payload&, sc_time& delay) {
    EXPECT_EQ(std::exchange(delay, cycles_to_time(20)), sc_core::SC_ZERO_TIME);
  };
  EXPECT_EQ(run().cycles, cycles);
  EXPECT_EQ(data_.cycles, times);
}

TEST_F(CoreTest, AWaitCostsWhatAnAnnotationDoes) {
  config_.shortcuts = false;
  const u64 base = run().cycles;
  for (Tap* tap : {&fetches_, &data_, &checks_}) {
    const std::array<std::function<void(Payload&, sc_time&)>, 3> ways = {
        [](Payload&, sc_time& delay) { delay += cycles_to_time(3); },
        [](Payload&, sc_time&) { sc_core::wait(cycles_to_time(3)); },
        [](Payload&, sc_time& delay) {
          sc_core::wait(std::exchange(delay, {}) + cycles_to_time(3));
        }};
    for (const auto& way : ways) {
      tap->after = way;
      const u64 cycles = run().cycles;
      EXPECT_EQ(cycles, base + 3 * tap->cycles.size()) << tap->name();
      EXPECT_EQ(sc_core::sc_time_stamp(), tap->zero + cycles_to_time(cycles));
    }
    tap->after = [](Payload&, sc_time&) {};
  }
}

TEST_F(CoreTest, PartsOfACycleAddUp) {
  const u64 base = run().cycles;
  checks_.after = [](Payload&, sc_time& delay) { delay += ticks_to_time(kTicksPerCycle / 4); };
  const u64 cycles = run().cycles;
  EXPECT_EQ(cycles, base + checks_.cycles.size() / 4);
}

TEST_F(CoreTest, AnIncompleteResponseIsAnErrorOnEachSocket) {
  const std::array<std::pair<Tap*, std::string>, 3> cases = {
      {{&fetches_, "a fetch of 2 bytes at 0x10000"},
       {&data_, "a load of 8 bytes at 0x200"},
       {&checks_, "the tag check"}}};
  for (const auto& [tap, what] : cases) {
    tap->after = [](Payload& payload, sc_time&) {
      payload.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
    };
    EXPECT_THAT([&] { run(); }, ThrowsMessage<BusError>(
                                    what + " failed: the target answered TLM_INCOMPLETE_RESPONSE"));
    tap->after = [](Payload&, sc_time&) {};
  }
}

TEST_F(CoreTest, AnErrorWithinABlockNamesItsInstruction) {
  config_.tag_unit = data_.grants_direct_access = false;
  data_.after = [&](Payload& payload, sc_time&) {
    if (data_.cycles.size() == kRounds + 1)
      payload.set_response_status(tlm::TLM_GENERIC_ERROR_RESPONSE);
  };
  EXPECT_THAT([&] { run(); }, testing::Throws<BusError>(testing::Field(&BusError::pc, kPcOfLoad)));
}

TEST_F(CoreTest, WithoutShortcutsAllIsATransactionAndTheCountsAreTheSame) {
  grant_permits();
  const CoreResult quick = run();
  const MemoryStats quick_memory = memory_.stats();
  EXPECT_LT(fetches_.cycles.size() + data_.cycles.size() + checks_.cycles.size(), 40U);

  config_.shortcuts = false;
  const CoreResult plain = run();
  EXPECT_GE(fetches_.cycles.size(), kInstructions);
  EXPECT_EQ(data_.cycles.size(), 2 * kRounds + 1);
  EXPECT_EQ(checks_.cycles.size(), kInstructions + 2);
  EXPECT_EQ(plain.cycles, quick.cycles);
  EXPECT_EQ(memory_.stats().l1i.accesses - plain.uncounted_fetches, quick_memory.l1i.accesses);
  EXPECT_EQ(memory_.stats().l1d.accesses, quick_memory.l1d.accesses + quick.direct_data_accesses);
}

TEST_F(CoreTest, PermitsAreGrantedAndRevokedWithOrWithoutTheirExtension) {
  for (const bool knows_extension : {true, false}) {
    const auto checks_if = [&](bool revokes) {
      checks_.after = [&](Payload& payload, sc_time&) {
        auto& offer = *payload.get_extension<PermitExtension>();
        auto& check = *payload.get_extension<TagCheckExtension>();
        if (check.check.pc == kPcOfLoad) {
          if (revokes && knows_extension) offer.holder->revoke_permits();
          if (revokes && !knows_extension) checks_.invalidate(0, ~u64{0});
        } else if (knows_extension) {
          offer.grant = {&permit_, &ledger_, &hits_};
        } else {
          check.permit = &permit_;
          check.ledger = &ledger_;
          check.hits = &hits_;
        }
      };
      run();
      return checks_.cycles.size();
    };
    EXPECT_LT(checks_if(false), kRounds + 20);
    EXPECT_EQ(checks_if(true), kInstructions + 2);
  }
}

/// Takes any ebreak as a call that adds a2 to a3, and exits with that sum at the next store.
struct AddingHost final : HostInterface {
  std::unique_ptr<HostInterface> clone() const override {
    return std::make_unique<AddingHost>(*this);
  }
  bool is_call(const CallSite& /*site*/) const override { return true; }
  u64 call(const RegisterFile& registers, GuestAccess, Environment&) override {
    return sum = registers[reg::a2] + registers[reg::a2 + 1];
  }
  Watch watch() const override { return {kWord, sum != 0 ? 8U : 0U}; }
  void observe(const Effect&, GuestAccess, Environment& environment) override {
    environment.exit(static_cast<i64>(sum));
  }
  u64 sum = 0;
};

TEST_F(CoreTest, AnotherHostIsOneMoreImplementation) {
  code_ = {};
  code_.add(Op::addi, reg::a2, 0, 0, 40);
  code_.add(Op::addi, reg::a2 + 1, 0, 0, 2);
  code_.add(Op::sd, 0, 0, 0, kWord);
  code_.add(Op::ebreak);
  code_.add(Op::sd, 0, 0, 0, kWord);
  config_.host.implementation = std::make_shared<AddingHost>();
  for (int runs = 0; runs < 2; ++runs) EXPECT_EQ(run().exit_code, 42);
}

TEST_F(CoreTest, RunsTheLoopAsItsSettingsSay) {
  config_.tag_unit = false;
  config_.hot_code = {.visits_to_specialise = 9, .runs_to_translate = 31};
  // The first round is not a leader's.
  EXPECT_EQ(run().specialised_instructions, 11 * (kRounds - 10));
#ifdef __x86_64__
  EXPECT_EQ(run().translated_instructions, 11 * (kRounds - 40));
#endif
  config_.hot_code.translates = false;
  EXPECT_EQ(run().translated_instructions, 0U);
  config_.shortcuts = false;
  EXPECT_EQ(run().specialised_instructions, 0U);
}

TEST_F(CoreTest, FetchesOnceForEachInstructionFromAMemoryThatGrantsNothing) {
  config_.tag_unit = fetches_.grants_direct_access = false;
  run();
  EXPECT_EQ(fetches_.cycles.size(), kInstructions);
}

}  // namespace
}  // namespace pumpsim
