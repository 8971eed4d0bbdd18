#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/campaign/test/mixed_programs.hpp"
#include "pumpsim/testbench/campaign/test/side_by_side.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/guide.hpp"

namespace pumpsim {
namespace {

constexpr u64 kCompositeSeed = 1, kMaxCompositeSteps = 3000;

u64 composite_programs() {
  const char* asked = std::getenv("PUMPSIM_COMPOSITE_PROGRAMS");
  return asked != nullptr ? std::stoull(asked) : 400;
}

/// A composite against its parts, on many programs.
class Comparison {
 public:
  explicit Comparison(const std::string& name)
      : policy(load_policy(name)),
        stops(policy->part_count()),
        stops_unaided(policy->part_count()),
        machines_(*policy, load_parts(*policy)) {}

  SideBySide::Outcome add(const Program& program, RuleSource& rules) {
    SideBySide::Outcome outcome = machines_.run(program, rules, kMaxCompositeSteps);
    if (!outcome.disagreement.empty())
      disagreements.push_back(fmt::format("program {}, {}", programs, outcome.disagreement));
    ++programs;
    unstopped += outcome.is_stopped ? 0 : 1;
    in_part += outcome.saw_other_values ? 1 : 0;
    for (const size_t part : outcome.stop_alone) ++stops[part];
    if (outcome.stop_alone.size() == 1) ++stops_unaided[*outcome.stop_alone.begin()];
    return outcome;
  }

  void report() const {
    EXPECT_TRUE(disagreements.empty()) << disagreements.front();
    fmt::print("{}: {} programs, {} not stopped, {} compared only in part", policy->name(),
               programs, unstopped, in_part);
    for (size_t i = 0; i < stops.size(); ++i)
      fmt::print("; {} stops {} ({} unaided)", policy->part(i).name(), stops[i], stops_unaided[i]);
    fmt::print("\n");
  }

  std::shared_ptr<const Policy> policy;
  u64 programs = 0, unstopped = 0, in_part = 0;
  std::vector<u64> stops, stops_unaided;  ///< By part.
  std::vector<std::string> disagreements;

 private:
  static std::vector<std::shared_ptr<const Policy>> load_parts(const Policy& composite) {
    std::vector<std::shared_ptr<const Policy>> parts;
    parts.reserve(composite.part_count());
    for (size_t i = 0; i < composite.part_count(); ++i)
      parts.push_back(load_policy(composite.part(i).name()));
    return parts;
  }

  SideBySide machines_;
};

/// The cores and the rule caches, in each of their forms, must stop where the plain machine did.
void expect_the_same_of_the_platform(const std::shared_ptr<const Policy>& policy,
                                     const Program& program, u64 test,
                                     const SideBySide::Outcome& expected) {
  RunRequest request{&program, policy, {}, test % 25 == 0 ? CoreKind::rtl : CoreKind::fast};
  request.monitor = request.explain = false;
  request.settings.core.max_instructions = kMaxCompositeSteps;
  RuleCacheConfig& caches = request.settings.tag_unit.rules;
  caches.composition = test % 2 == 0 ? Composition::combined : Composition::separate;
  caches.keys = test / 2 % 2 == 0 ? KeyForm::relative : KeyForm::exact;
  const RunResult result = Simulator::instance().run(request);
  ASSERT_EQ(result.end == EndKind::failstop, expected.is_stopped) << "program " << test;
  if (!expected.is_stopped) return;
  EXPECT_EQ(result.last.pc, expected.pc) << "program " << test;
  EXPECT_EQ(result.tag_unit.denials.begin()->second.first.lookup.part, expected.named)
      << "program " << test;
}

class Composite : public testing::TestWithParam<std::string> {};

TEST_P(Composite, StopsWhereAPartAloneWould) {
  Comparison mixed(GetParam());
  UncachedRules rules(*mixed.policy);
  MixedPrograms programs;
  for (u64 test = 0; test < composite_programs() && !HasFailure(); ++test) {
    const Program program = programs.generate(kCompositeSeed, test);
    expect_the_same_of_the_platform(mixed.policy, program, test, mixed.add(program, rules));
  }
  mixed.report();
  EXPECT_GT(mixed.unstopped, mixed.programs / 5);
  EXPECT_LT(mixed.in_part, mixed.programs / 4);
  for (const u64 stops : mixed.stops) EXPECT_GT(stops, mixed.programs / 25);
}

TEST_P(Composite, DoesSoOnTheProgramsOfCheck) {
  Comparison attacks(GetParam());
  UncachedRules rules(*attacks.policy);
  const auto guide = guide_for(attacks.policy);
  Generator generator(NonLocalUse::known_to(*attacks.policy));
  for (u64 test = 0; test < composite_programs() / 4; ++test) {
    const Sharing sharing = test % 2 == 0 ? Sharing::public_ : Sharing::provenance;
    attacks.add(generator.generate(*guide, {}, sharing, kCompositeSeed, test).link(), rules);
  }
  attacks.report();
  EXPECT_GT(attacks.unstopped, 0);
  EXPECT_LT(attacks.unstopped, attacks.programs);
}

INSTANTIATE_TEST_SUITE_P(Shipped, Composite,
                         testing::Values("ltc+heap+cfi+wx+taint", "ltc-zero+heap+cfi+wx+taint",
                                         "taint+wx+cfi+heap+ltc", "taint+wx+cfi+heap", "ltc+di",
                                         "di+ltc-zero", "static-authorities+heap+wx"),
                         [](const auto& policy) {
                           std::string name = policy.param;
                           std::ranges::replace_if(
                               name, [](char c) { return c == '+' || c == '-'; }, '_');
                           return name;
                         });

/// Answers one part's lookups of one opgroup wrongly.
class PlantedRules final : public RuleSource {
 public:
  using Fault = std::function<void(Action&)>;
  PlantedRules(const Policy& policy, size_t part, Opgroup group, Fault fault)
      : policy_(policy), part_(part), group_(group), fault_(std::move(fault)) {}

  const Action& look_up(const Query& query) override {
    const Action& action = policy_.evaluate(query);
    if (query.part != part_ || query.group != group_) return action;
    const auto [changed, is_new] = changed_.try_emplace(&action, action);
    if (is_new) fault_(changed->second);
    return changed->second;
  }

 private:
  const Policy& policy_;
  size_t part_;
  Opgroup group_;
  Fault fault_;
  std::map<const Action*, Action> changed_;
};

TEST(Composite, IsCaughtIfItLosesADenialOrAResult) {
  const auto expect_caught = [](size_t part, Opgroup group, const PlantedRules::Fault& fault,
                                const std::string& how) {
    Comparison comparison("ltc+heap+cfi+wx+taint");
    PlantedRules rules(*comparison.policy, part, group, fault);
    MixedPrograms programs;
    while (comparison.programs < 400 && comparison.disagreements.empty())
      comparison.add(programs.generate(kCompositeSeed, comparison.programs), rules);
    ASSERT_FALSE(comparison.disagreements.empty()) << how;
    EXPECT_NE(comparison.disagreements[0].find(how), std::string::npos)
        << comparison.disagreements[0];
  };
  const auto allow = [](Action& action) { action.denies = false; };
  const auto lose_result = [](Action& action) { action.reg = action.mem = std::nullopt; };
  expect_caught(1, Opgroup::store, allow, "heap stops alone");
  expect_caught(2, Opgroup::store, lose_result, "cfi is blamed");
  expect_caught(3, Opgroup::store, allow, "wx stops alone");
  expect_caught(4, Opgroup::load, lose_result, "taint stops alone");
}

}  // namespace
}  // namespace pumpsim
