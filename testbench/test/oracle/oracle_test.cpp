#include <fmt/format.h>
#include <gtest/gtest-spi.h>
#include <gtest/gtest.h>

#include "generated_config.hpp"
#include "literal.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/guide.hpp"
#include "pumpsim/testbench/random/shrinker.hpp"
#include "pumpsim/testbench/settings.hpp"

namespace pumpsim {
namespace {

struct Agreement {
  u64 programs = 0;
  u64 literal_violations = 0;
  u64 witnesses = 0;
  u64 unconfirmed = 0;
  std::vector<std::string> disagreements;

  bool saw_violation() const { return literal_violations > 0 && witnesses > 0; }
};

/// At least `at_least` programs, and then more until one shows a violation, up to `at_most`.
struct ProgramCount {
  u64 at_least = 0;
  u64 at_most = at_least;
};

/// Judges programs under one policy, by the monitor and by the oracle.
class Comparer {
 public:
  using Tamper = std::function<void(Findings&)>;

  /// `tamper` plants a bug in the fast monitor's findings.
  Comparer(const std::string& policy, Tamper tamper, const std::vector<SettingText>& changes,
           NonLocalUse use)
      : policy_(load_policy(policy)),
        guide_(guide_for(policy_)),
        config_(config_for_generated(make_settings(*policy_, changes))),
        tamper_(std::move(tamper)),
        generator_(use) {}

  void add_test(Agreement& agreement) {
    const u64 test = agreement.programs++;
    TestProgram program = generator_.generate(*guide_, config_.tags, config_.sharing, kSeed, test);
    const std::string how = compare(program, test, agreement);
    if (how.empty()) return;
    if (!tamper_ && agreement.disagreements.empty()) {
      program = shrink(std::move(program), [&](const TestProgram& smaller) {
        Agreement uncounted;
        return compare(smaller, test, uncounted) == how;
      });
    }
    agreement.disagreements.push_back(
        fmt::format("test {}, {}\n{}", test, how, program.assembly("")));
  }

 private:
  static constexpr u64 kSeed = 7, kMaxSteps = 1000;

  /// Says how the two disagree, if they do.
  std::string compare(const TestProgram& source, u64 test, Agreement& agreement) {
    const Program program = source.link();
    checker_.reset(program, *policy_, config_);
    hardware_.run(checker_, kMaxSteps, [&](const Retirement& step) { checker_.follow(step); });
    if (checker_.has_mismatch()) return checker_.mismatch()->what;
    Findings findings = checker_.conclude();
    if (tamper_) tamper_(findings);

    literal::Oracle oracle(checker_.execution().machine.setup(), checker_.horizon().real_steps,
                           checker_.horizon().variant_steps);
    Random random(kSeed, test);
    const PerProperty<bool> violated = oracle.find_violations(random);
    for (const Property property : kProperties) {
      const Finding& finding = findings[property];
      const std::string name(kPropertyNames[property]);
      agreement.literal_violations += violated[property] ? 1 : 0;
      agreement.unconfirmed += finding.verdict == Verdict::unconfirmed ? 1 : 0;
      if (violated[property] && finding.verdict == Verdict::holds)
        return name + ": violated, but the monitor says that it holds";
      if (!finding.violation) continue;
      ++agreement.witnesses;
      const bool replays = property == Property::wbcf
                               ? violated[property]
                               : oracle.is_witness(property, *finding.violation->witness);
      if (!replays) return name + ": the witness does not replay";
    }
    return "";
  }

  std::shared_ptr<const Policy> policy_, guide_;
  MonitorConfig config_;
  Tamper tamper_;
  Generator generator_;
  GeneratedHardware hardware_;
  Checker checker_;
};

/// By default even a policy that has no rules for them gets jumps and traps.
Agreement compare_with_oracle(const std::string& policy, ProgramCount count,
                              const Comparer::Tamper& tamper = {},
                              const std::vector<SettingText>& changes = {},
                              NonLocalUse use = {.jumps = true, .traps = true}) {
  Comparer comparer(policy, tamper, changes, use);
  Agreement agreement;
  while (agreement.programs < (agreement.saw_violation() ? count.at_least : count.at_most) &&
         agreement.disagreements.size() < 5)
    comparer.add_test(agreement);
  return agreement;
}

u64 program_count() {
  const char* asked = std::getenv("PUMPSIM_ORACLE_PROGRAMS");
  return asked != nullptr ? std::stoull(asked) : 300;
}

void report(std::string_view name, const Agreement& agreement) {
  EXPECT_TRUE(agreement.disagreements.empty()) << agreement.disagreements.front();
  fmt::print("{}: {} programs, {} literal violations, {} witnesses replayed, {} unconfirmed\n",
             name, agreement.programs, agreement.literal_violations, agreement.witnesses,
             agreement.unconfirmed);
}

/// Two checkers that both see nothing agree, and that says nothing about either.
void expect_agreement_on_a_violation(const std::string& mutant, u64 patience) {
  const Agreement agreement =
      compare_with_oracle(mutant, {program_count(), std::max(program_count(), patience)});
  EXPECT_TRUE(agreement.saw_violation()) << "no program shows a violation under " << mutant;
  report(mutant, agreement);
}

class OracleAgrees : public testing::TestWithParam<std::string> {};

TEST_P(OracleAgrees, WithTheMonitor) {
  constexpr u64 kPatience = 20'000;
  if (GetParam().find(':') != std::string::npos) {
    expect_agreement_on_a_violation(GetParam(), kPatience);
  } else {
    report(GetParam(), compare_with_oracle(GetParam(), {program_count()}));
  }
}

TEST(Oracle, FailsASoundPolicyThatPosesAsAMutant) {
  EXPECT_NONFATAL_FAILURE(expect_agreement_on_a_violation("ltc", 600), "no program shows");
}

/// Those that are not about the stack go together, beside a mutant for the checkers to catch.
std::vector<std::string> policies_for_oracle() {
  std::vector<std::string> names;
  std::string composite = "ltc:load-no-check";
  for (const std::string& name : shipped_policies()) {
    if (name.find(':') == std::string::npos && load_policy(name)->looks_beyond_the_stack()) {
      composite += "+" + name;
    } else {
      names.push_back(name);
    }
  }
  names.push_back(composite);
  return names;
}

INSTANTIATE_TEST_SUITE_P(Shipped, OracleAgrees, testing::ValuesIn(policies_for_oracle()),
                         [](const auto& policy) {
                           std::string name = policy.param;
                           std::ranges::replace_if(
                               name, [](char c) { return std::isalnum(c) == 0; }, '_');
                           return name;
                         });

TEST(Oracle, AgreesOnProvenanceThatNoPolicyEnforces) {
  for (const std::string policy : {"none", "ltc"}) {
    const Agreement agreement = compare_with_oracle(policy, {program_count()}, {},
                                                    {{"monitor.sharing", "provenance", "test"}});
    EXPECT_GT(agreement.literal_violations, 0);
    report(policy + " under the provenance model", agreement);
  }
}

// In a few of these programs the root tail-calls and then returns, which start-up code may do.
TEST(Oracle, AgreesThatARestartEndsEveryCall) {
  const Agreement agreement = compare_with_oracle(
      "none", {659}, {}, {{"monitor.sharing", "provenance", "test"}}, NonLocalUse{});
  EXPECT_TRUE(agreement.disagreements.empty()) << agreement.disagreements.front();
}

// This one runs out of steps while it is written, and so falls off the end of a function.
TEST(Generator, DoesNotCallAnUnfinishedProgramHonest) {
  const auto ltc = load_policy("ltc");
  Generator generator(NonLocalUse{});
  EXPECT_FALSE(generator.generate(*ltc, {}, Sharing::public_, 1, 1'360'751).honest);
  EXPECT_TRUE(generator.generate(*ltc, {}, Sharing::public_, 1, 1'360'751 + 16).honest);
}

TEST(Oracle, CatchesAMonitorThatMissesAProperty) {
  for (const Property property : kProperties) {
    const auto miss = [&](Findings& findings) { findings[property] = {}; };
    EXPECT_FALSE(compare_with_oracle("none", {100}, miss).disagreements.empty())
        << kPropertyNames[property];
  }
}

TEST(Oracle, CatchesAWitnessThatVariesWhatItMayNot) {
  const auto vary_sp = [](Findings& findings) {
    if (auto& violation = findings[Property::clrc].violation)
      violation->witness->at_call.push_back({{reg::sp}, 0});
  };
  EXPECT_FALSE(compare_with_oracle("none", {100}, vary_sp).disagreements.empty());
}

}  // namespace
}  // namespace pumpsim
