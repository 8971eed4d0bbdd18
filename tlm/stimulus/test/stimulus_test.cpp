#include "pumpsim/tlm/stimulus/stimulus.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <set>

#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"
#include "pumpsim/tlm/host/test/temporary_folder.hpp"
#include "pumpsim/tlm/memory/memory_system.hpp"
#include "pumpsim/tlm/stimulus/layout.hpp"

namespace pumpsim {
namespace {

class StimulusTest : public testing::Test, public tlm::tlm_analysis_if<Retirement> {
 protected:
  StimulusTest() {
    core_.fetch_socket.bind(memory_.fetch_socket);
    core_.data_socket.bind(memory_.data_socket);
    core_.retired.bind(*this);
  }

  void write(const Retirement& retirement) override { effects_.push_back(retirement.effect); }

  /// Returns what the program printed.
  std::string run(const Stimulus& stimulus) {
    memory_.reset({}, false);
    memory_.contents().write(Stimulus::kBase, stimulus.image);
    RealEnvironment environment;
    CoreConfig config;
    config.entry = stimulus.entry;
    config.tag_unit = false;
    config.max_instructions = 10'000'000;
    effects_.clear();
    core_.start(config, environment);
    sc_core::sc_start();
    EXPECT_EQ(environment.exit_code(), 0);
    EXPECT_EQ(environment.captured().size(), layout::kDumpEnd);
    return environment.captured();
  }

  FastCore core_{"core"};
  MemorySystem memory_{"memory"};
  std::vector<Effect> effects_;
};

std::string run_on_qemu(const Stimulus& stimulus) {
  const TemporaryFolder folder;
  write_file(folder / "image", std::string(stimulus.image.begin(), stimulus.image.end()));
  const std::string command = fmt::format(
      "timeout 60 qemu-system-riscv64 -M virt -display none -serial none -monitor none -nic none "
      "-cpu rv64,xventanacondops=on -semihosting -bios '{}' > '{}'",
      (folder / "image").string(), (folder / "state").string());
  EXPECT_EQ(std::system(command.c_str()), 0) << command;
  return read_file(folder / "state", 1 << 20);
}

std::vector<u64> as_words(const std::string& bytes) {
  std::vector<u64> words(bytes.size() / 8);
  std::memcpy(words.data(), bytes.data(), 8 * words.size());
  return words;
}

TEST_F(StimulusTest, TheHartAgreesWithQemuOnFinalState) {
  const char* wanted = std::getenv("PUMPSIM_QEMU_PROGRAMS");
  const u64 programs = wanted != nullptr ? std::stoull(wanted) : 12;
  for (u64 seed = 0; seed < programs; ++seed) {
    StimulusConfig config{.seed = seed, .blocks = 4000, .portable = true};
    const std::vector<u64> ours = as_words(run(generate_stimulus(config)));
    config.ventana_encodings = true;
    const std::vector<u64> theirs = as_words(run_on_qemu(generate_stimulus(config)));
    ASSERT_EQ(ours.size(), theirs.size()) << "seed " << seed;
    for (size_t i = 0; i < ours.size(); ++i) {
      const i64 dumped = static_cast<i64>(i) - layout::kRegisterDump / 8;
      ASSERT_EQ(ours[i], theirs[i])
          << "seed " << seed << ", "
          << (dumped >= 0 ? std::string(reg::name(dumped)) : fmt::format("data word {}", i));
    }
  }
}

TEST_F(StimulusTest, ProgramsEndAndReachEveryOperationTrapAndFlag) {
  std::set<Op> committed;
  std::set<u8> causes;
  u8 flags = 0;
  for (u64 seed = 0; seed < 40; ++seed) {
    run(generate_stimulus({.seed = seed, .reads_clocks = seed % 2 == 0}));
    for (const Effect& effect : effects_) {
      if (effect.trapped) causes.insert(effect.trap_cause);
      if (!effect.trapped) committed.insert(decode(effect.bits).op);
      flags |= effect.fflags;
    }
  }
  for (unsigned index = 0; index < kOpCount; ++index) {
    const auto op = static_cast<Op>(index);
    EXPECT_EQ(committed.contains(op), op != Op::illegal && op != Op::ecall) << mnemonic(op);
  }
  EXPECT_EQ(causes, (std::set<u8>{2, 3, 4, 6, 11}));
  EXPECT_EQ(flags, 0x1f);
}

TEST(Stimulus, FollowsFromItsSeed) {
  EXPECT_EQ(generate_stimulus({.seed = 5}).image, generate_stimulus({.seed = 5}).image);
  EXPECT_NE(generate_stimulus({.seed = 5}).image, generate_stimulus({.seed = 6}).image);
}

}  // namespace
}  // namespace pumpsim
