#include <gtest/gtest.h>

#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tagunit/tag_unit_module.hpp"
#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"

namespace pumpsim {
namespace {

enum class Bug { none, key_drops_a_field, stale_entry_after_eviction, late_tag_write };

Bug g_bug = Bug::none;
bool g_reports_digests = true;

/// A small direct-mapped tag unit with a choice of faults.
class FaultyTagUnit final : public TagUnitModule, private RuleSource {
 public:
  explicit FaultyTagUnit(const char* name) : TagUnitModule(name) {}

  void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
             const TagUnitConfig& config) override {
    policy_ = policy;
    keys_ = KeyMaker(*policy, config.rules);
    entries_ = {};
    labels_.reset(program);
    engine_.reset(program, *policy, config.tags);
    delayed_ = reg::zero;
  }
  TagUnitStats stats() const override { return {}; }

 private:
  struct Entry {
    RelativeKey key{};
    const Action* action = nullptr;
  };

  const Action& look_up(const Query& query) override {
    Query keyed = query;
    Tag memory = *query.inputs[input::mem];
    if (g_bug == Bug::key_drops_a_field) memory.fields[0] = query.inputs[input::pc]->fields[0];
    keyed.inputs[input::mem] = &memory;
    RelativeKey key;
    keys_.make(keyed, key);
    Entry& entry = entries_[Random::mix(key[0] ^ key[1] << 56) % entries_.size()];
    if (entry.action != nullptr && entry.key == key) return *entry.action;
    const Action& action = policy_->evaluate(query);
    const bool keeps_old_action =
        g_bug == Bug::stale_entry_after_eviction && entry.action != nullptr;
    entry = {key, keeps_old_action ? entry.action : &action};
    return action;
  }

  TagAnswer check(const TagCheck& check, sc_core::sc_time& delay) override {
    const Reg rd = check.instruction->rd;
    const Tag before = engine_.register_tag(rd);
    TagAnswer answer = engine_.check(check, labels_.at(check.pc), *this);
    for (const u64 granule : engine_.activity().zeroed) zero_granule(granule, delay);
    if (g_bug == Bug::late_tag_write) {
      if (delayed_ != reg::zero && delayed_ != rd) engine_.set_register_tag(delayed_, delayed_tag_);
      delayed_ = check.instruction->op_class == OpClass::load ? rd : reg::zero;
      if (delayed_ != reg::zero) {
        delayed_tag_ = engine_.register_tag(rd);
        engine_.set_register_tag(rd, before);
      }
    }
    if (!g_reports_digests) answer.digest = 0;
    return answer;
  }

  std::shared_ptr<const Policy> policy_;
  KeyMaker keys_;
  std::array<Entry, 256> entries_{};
  LabelIndex labels_;
  TagEngine engine_;
  Reg delayed_ = reg::zero;
  Tag delayed_tag_;
};

/// The shrunk counterexample, if 2,000 tests find one.
std::unique_ptr<Counterexample> check_with(Bug bug, bool reports_digests) {
  g_bug = bug;
  g_reports_digests = reports_digests;
  Simulator::use_tag_unit([](const char* name) { return std::make_unique<FaultyTagUnit>(name); });
  Tester tester({.policy = load_policy("ltc"), .core = CoreKind::fast}, 1, false);
  const Tally tally = tester.run(0, 2000, [] { return true; });
  return tally.failing_test ? tester.counterexample(*tally.failing_test) : nullptr;
}

TEST(PlantedTagBugs, NoneIsFoundInTheCorrectUnit) {
  EXPECT_EQ(check_with(Bug::none, true), nullptr);
}

TEST(PlantedTagBugs, EachIsAMismatchWithOrWithoutDigests) {
  for (const Bug bug :
       {Bug::key_drops_a_field, Bug::stale_entry_after_eviction, Bug::late_tag_write}) {
    for (const bool digests : {true, false}) {
      const auto example = check_with(bug, digests);
      ASSERT_NE(example, nullptr) << static_cast<int>(bug);
      ASSERT_EQ(example->result.status(), Status::mismatch);
      EXPECT_NE(example->result.mismatch->hardware, example->result.mismatch->reference);
    }
  }
}

}  // namespace
}  // namespace pumpsim
