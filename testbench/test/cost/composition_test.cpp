// What composites, marks and hooks cost.

#include <gmock/gmock.h>

#include "pumpsim/tagunit/cache/rule_key.hpp"
#include "pumpsim/tagunit/rule_storage.hpp"
#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/test/cost/charge_fixture.hpp"
#include "pumpsim/testbench/test/cost/random_design.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

using SharedPolicy = std::shared_ptr<const Policy>;
constexpr const char* kSeparate = "rules.composition=separate";

SharedPolicy allowing_the_rest(const std::string& name, const std::string& text) {
  return policy_from_text(name, "format 2 tag plain " + text + " rule rest on any allow");
}
SharedPolicy both(SharedPolicy first, SharedPolicy second) {
  return Policy::composite("both", {std::move(first), std::move(second)});
}
/// A `compute` has two keys: that operand came from memory, or it did not.
SharedPolicy watching(const std::string& operand) {
  return allowing_the_rest(operand,
                           "tag loaded rule load on load allow rd = loaded "
                           "rule use on compute when " +
                               operand + " is loaded allow");
}
/// Each call gives a0 a new colour.
SharedPolicy colouring() {
  return allowing_the_rest("colouring", R"(tag pointer(c) tag new
    hook entry "callee" = new with a0
    rule draw on hook allow reg = pointer(fresh))");
}
auto refusal_with(const char* words) {
  return testing::ThrowsMessage<InputError>(testing::HasSubstr(words));
}

class CompositeCharge : public Charge {
 protected:
  CompositeCharge() { policy_ = both(watching("rs1"), watching("rs2")); }

  /// With the lui before them: a load, and a `compute` with each of the four pairs of operands.
  const Listing operands_ = one(Op::ld, reg::a0) + one(Op::xor_, 0, reg::a0, reg::a1) +
                            one(Op::xor_, 0, reg::a1, reg::a0) + one(Op::xor_, 0, reg::a0, reg::a0);
};

TEST_P(CompositeCharge, CombinedKeysMultiplyAndSeparateOnesAdd) {
  base_.insert(base_.end(), {"rules.miss_cycles=10", "rules.part_cycles=3", "rules.l2.cycles=2"});
  const RunResult combined = run(operands_, {}), separate = run(operands_, {kSeparate});
  // Each part has three rules.
  const std::vector<u64> firings = {1, 2, 2, 1, 2, 2};
  const u64 keys = 1 + 2 * 2, own_keys = 1 + 2;
  EXPECT_EQ(combined.tag_unit.rules, (RuleCacheStats{5, keys, keys, keys * 2, keys * 13, firings}));
  // The lui and the load miss in both L1s at once, and then two instructions in one each.
  EXPECT_EQ(separate.tag_unit.rules, (RuleCacheStats{10, 2 * own_keys, 2 * own_keys, u64{4} * 2,
                                                     2 * own_keys * 10, firings}));
  EXPECT_EQ(combined.cycles - separate.cycles, (10U + 65) - (8 + 60));
}

TEST_P(CompositeCharge, EachPartsHandlerHasItsOwnCodeAndTables) {
  base_.insert(base_.end(), {"rules.handler_code_lines=3", "rules.handler_data_lines=2",
                             "memory.dram.cycles=100"});
  EXPECT_EQ(run(operands_, {}).memory.tag_socket_accesses, 5U * 2 * (3 + 2));
  EXPECT_EQ(result_.memory.tag_socket_cycles, 2U * (3 + 2 + 2) * 100);
  EXPECT_EQ(run(operands_, {kSeparate}).memory.tag_socket_accesses, 6U * (3 + 2));
}

TEST_P(CompositeCharge, PartsShareACycleAtThePortsAndInTheLanes) {
  EXPECT_EQ(cost(one(Op::sd), {"rules.ports=1"}), 0U);
  EXPECT_EQ(cost(one(Op::sd, 0, 0, 0, 4), {"rules.ports=1", kSeparate}), 1U);

  const auto stall_beside_ltc = [&](const std::string& rules) {
    policy_ = both(load_policy("ltc"), allowing_the_rest("other", "tag odd " + rules));
    return run(frame(128, true) + 2 * nop(), {}).tag_unit.micro_op_cycles;
  };
  EXPECT_EQ(stall_beside_ltc("rule fill on alloc_public allow"), 0U);
  EXPECT_EQ(stats().rules.lookups, 4U + 16);
  // A part that could deny makes the core wait: 16 granules on 8 lanes.
  EXPECT_EQ(stall_beside_ltc("rule fill on alloc_public when mem is plain allow"), 2U);
}

TEST_P(CompositeCharge, ASaveStandsBesideAnotherPartsStore) {
  policy_ = both(allowing_the_rest("saves", "rule save on save allow"), watching("rs1"));
  run(one(Op::sd, 0, 0, reg::s0, 0, {{Operation::Kind::save}}), {});
  EXPECT_EQ(stats().rules.rule_firings[0], 1U);
  EXPECT_EQ(stats().rules.lookups, 2U);
}

TEST_P(CompositeCharge, ARecordHasAWordForTheOtherPartsTagsOnThePc) {
  const Listing lines = framed_call_of(framed_call_of(call_of({})));
  policy_ = both(load_policy("ltc"), watching("rs1"));
  EXPECT_EQ(cost(lines, {"frames.on_chip=1"}), 2U * (4 + 5 + 5));
  policy_ =
      both(load_policy("ltc"), allowing_the_rest("pc", "tag in rule c on call allow pc = in"));
  EXPECT_EQ(cost(lines, {"frames.on_chip=1"}), 2U * (5 + 6 + 6));
}

TEST_P(CompositeCharge, MarksAndHooksComeThroughTheLabelCache) {
  const auto marking = [](const char* name) {
    return allowing_the_rest(name, R"(tag entry mark instructions symbol "callee" = entry)");
  };
  const u64 labels = 1 + 2;  // the directory, the call and the return
  const Changes charged = {"labels.cache.words=8"};
  EXPECT_EQ(cost(call_of(nop()), charged), labels);
  policy_ = colouring();
  EXPECT_EQ(cost(call_of(nop()), charged), labels + 1);
  policy_ = Policy::composite("all", {marking("one"), colouring(), marking("two")});
  EXPECT_EQ(cost(call_of(nop()), charged), labels + 3);
}

TEST_P(CompositeCharge, ASweepKeepsTheHookColoursThatStillOccur) {
  // Beside the root's there are two colours. A sweep finds one in a0, which leaves one.
  const Changes recycling = {"tags.hook_colour_bits=2", "tags.recycle_colours=auto"};
  const u64 sweep = u64{2} * (64 + 2 + 1 + 1);  // registers, activations, a0's colour, the table
  for (const SharedPolicy& policy : {colouring(), both(load_policy("ltc"), colouring())}) {
    policy_ = policy;
    EXPECT_EQ(cost(2 * call_of({}), recycling), 0U);
    EXPECT_EQ(cost(4 * call_of({}), recycling), sweep);
    EXPECT_EQ(cost(5 * call_of({}), recycling), 2 * sweep);
    EXPECT_EQ(stats().hook_colours, 5U);
    EXPECT_EQ(run(3 * call_of({}), {"tags.hook_colour_bits=2"}).end, EndKind::failstop);
    EXPECT_THAT(run(call_of({}), {"tags.hook_colour_bits=1", "tags.recycle_colours=on"}).limit,
                testing::HasSubstr("tags.hook_colour_bits"));
  }
}

TEST_P(CompositeCharge, TheRtlCacheAndTheLeanUnitSayWhatTheyLack) {
  EXPECT_THAT([&] { run(nop(), {"rules.l1.model=rtl"}); }, refusal_with("'both' has 2 parts"));
  EXPECT_THAT([&] { run(nop(), {"tagunit.kind=lean"}); }, refusal_with("2 policies at once"));
  policy_ = allowing_the_rest("bytes", "rule first on load when first_byte allow");
  EXPECT_THAT([&] { run(nop(), {"rules.l1.model=rtl"}); }, refusal_with("'first_byte' in 'load'"));
  EXPECT_THAT([&] { run(nop(), {"tagunit.kind=lean"}); }, refusal_with("the flag 'first_byte'"));
  policy_ = colouring();
  EXPECT_EQ(run(call_of({}), {"rules.l1.model=rtl"}).mismatch.has_value(), false);
  EXPECT_THAT([&] { run(nop(), {"tagunit.kind=lean"}); }, refusal_with("needs hooks"));
}

INSTANTIATE_TEST_SUITE_P(Cores, CompositeCharge, testing::Values(CoreKind::rtl, CoreKind::fast),
                         [](const auto& core) { return std::string(core_name(core.param)); });

TEST(CompositeBudget, HasThePartsSideBySide) {
  const SharedPolicy cells = allowing_the_rest("cells", R"(tag cell(c, size) tag new tag unused
    hook return "f" = new at result for a0
    rule fill on hook_range allow mem = cell(fresh, end))");
  // Memory has two of its four kinds.
  const u64 cell_bits = 1 + 24 + 4;
  EXPECT_EQ(budget_with(cells, {}, "narrow-charged").memory_tag_bits, cell_bits);
  const SharedPolicy policy = both(load_policy("ltc"), cells);
  EXPECT_EQ(budget_with(policy, {}, "narrow-charged").memory_tag_bits, 69 + cell_bits);
  EXPECT_EQ(budget_with(policy, {}, "narrow-charged").lookup_ports, 3U);
  EXPECT_EQ(budget_with(policy, {kSeparate}, "narrow-charged").lookup_ports, 2U * 3);

  const auto storage = [](const SharedPolicy& of, const Changes& changes) {
    return rule_storage_bits(*of, settings_with(*of, changes, "compact").tag_unit).value_or(0);
  };
  const u64 apart = storage(load_policy("ltc"), {}) + storage(cells, {});
  EXPECT_EQ(storage(policy, {kSeparate}), apart);
  // One valid bit for each of 256 entries, and one set of ages for each 4.
  EXPECT_EQ(storage(policy, {}), apart - 256 - u64{64} * 8);
}

TEST(CompositeBudget, LeavesNothingFreeInAChargedConfiguration) {
  const std::string all = "ltc-zero+heap+cfi+wx+taint";
  for (const char* config : {"classic-charged", "narrow-charged"}) {
    for (const char* name : {"heap", "cfi", "wx", "taint", "static-authorities", all.c_str()})
      EXPECT_THAT(budget_with(name, {}, config).uncharged, testing::IsEmpty()) << name;
  }
  for (const std::string key : {"rules.part_cycles", "tags.recycle_colours"}) {
    EXPECT_THAT(budget_with("wx+heap", {key + "=0"}, "narrow-charged").uncharged,
                testing::ElementsAre(testing::HasSubstr(key)));
  }
  EXPECT_THAT([] { budget_with("heap+provenance", {}, "narrow-charged"); },
              refusal_with("its rule 'provenance:"));
}

TEST(CompositeSettings, MustAgreeUnlessTheUserChooses) {
  const auto wanting = [](const std::string& ways) {
    return allowing_the_rest(ways, "set rules.l1.ways = " + ways);
  };
  EXPECT_EQ(settings_with(*both(wanting("8"), wanting("0x8")), {}).tag_unit.rules.l1.ways, 8U);
  const SharedPolicy torn = both(wanting("8"), wanting("2"));
  EXPECT_THAT([&] { settings_with(*torn, {}); }, refusal_with("sets rules.l1.ways to 2, but"));
  EXPECT_EQ(settings_with(*torn, {"rules.l1.ways=1"}).tag_unit.rules.l1.ways, 1U);
}

TEST(CompositeKeys, NameThePartAndHaveItsMasks) {
  const KeyMaker keys(*both(watching("rs1"), watching("rs2")), {});
  const Tag plain, loaded{1};
  const auto key_of = [&](u8 part, const Tag& rs2) {
    RelativeKey key;
    keys.make({.inputs = {&plain, &plain, &rs2, &plain, &plain, &plain}, .part = part}, key);
    return key;
  };
  EXPECT_EQ(key_of(0, plain), key_of(0, loaded));
  EXPECT_NE(key_of(1, plain), key_of(1, loaded));
  EXPECT_NE(key_of(0, plain), key_of(1, plain));
}

/// A random program under a composite.
class RandomComposite : public testing::Test {
 protected:
  // One that goes on past a denial may never end.
  RandomComposite() { request_.settings.core.max_instructions = 5000; }

  void generate(const SharedPolicy& policy, u64 test) {
    program_ = generator_.generate(*policy, {}, Sharing::public_, 1, test).link();
  }
  RunResult run(const SharedPolicy& policy, const RuleCacheConfig& rules) {
    request_.policy = policy;
    request_.settings.tag_unit.rules = rules;
    return Simulator::instance().run(request_);
  }

  Generator generator_;
  Program program_;
  RunRequest request_{.program = &program_, .core = CoreKind::fast, .monitor = false};
};

TEST_F(RandomComposite, HasTheKeysAndMissesOfItsParts) {
  // None of them zeroes, so the program runs alike under each.
  const SharedPolicy policy = load_policy("rap+cfi+taint");
  request_.settings.tag_unit.tags.continue_on_deny = request_.profile = true;
  for (u64 test = 0; test < 40; ++test) {
    SCOPED_TRACE(test);
    Random random(2, test);
    generate(policy, test);
    RuleCacheConfig rules = random_rule_caches(random);
    Counts sum;
    u64 most_keys = 0, product = 1;
    std::vector<u64> firings;
    for (size_t part = 0; part < policy->part_count(); ++part) {
      const RunResult alone = run(load_policy(policy->part(part).name()), rules);
      sum.add_interval({}, alone.counts());
      most_keys = std::max(most_keys, alone.counts().compulsory);
      product *= alone.counts().compulsory + 1;  // or it has no share in the lookup
      std::ranges::copy(alone.tag_unit.rules.rule_firings, std::back_inserter(firings));
    }
    rules.composition = Composition::separate;
    const Counts separate = run(policy, rules).counts();
    for (const auto count : {&Counts::lookups, &Counts::l1_misses, &Counts::handler_cycles,
                             &Counts::compulsory, &Counts::capacity, &Counts::conflict})
      ASSERT_EQ(separate.*count, sum.*count);
    rules.composition = Composition::combined;
    const RunResult combined = run(policy, rules);
    ASSERT_GE(combined.counts().compulsory, most_keys);
    ASSERT_LE(combined.counts().compulsory, product);
    ASSERT_EQ(combined.tag_unit.rules.rule_firings, firings);
  }
}

TEST_F(RandomComposite, PricesAnAlternativeAsItsOwnRunWouldWithTheSameVerdict) {
  const SharedPolicy policy = load_policy("ltc-zero+cfi+wx+taint");
  const auto outcome = [](const RunResult& result) {
    const RuleCacheStats& rules = result.tag_unit.rules;
    return std::tuple(result.end, result.instructions, result.last.pc, result.cycles, rules.lookups,
                      rules.l1_misses, rules.handler_calls, result.budget.on_chip_bits);
  };
  unsigned stopped = 0;
  for (u64 test = 0; test < 40; ++test) {
    SCOPED_TRACE(test);
    Random random(3, test);
    generate(policy, test);
    std::vector<TagUnitConfig> designs(4);
    for (TagUnitConfig& design : designs) {
      design.rules = random_rule_caches(random);
      design.rules.composition = random.pick({Composition::combined, Composition::separate});
      design.rules.part_cycles = random.below(5);
    }
    request_.alternatives = designs;
    request_.settings.core.shortcuts = true;
    const RunResult shared = run(policy, {});
    request_.alternatives.clear();
    request_.settings.core.shortcuts = false;
    for (size_t i = 0; i < designs.size(); ++i)
      ASSERT_EQ(outcome(shared.with_alternative(i)), outcome(run(policy, designs[i].rules)));
    stopped += shared.end == EndKind::failstop ? 1 : 0;
  }
  EXPECT_GT(stopped, 0U);
}

}  // namespace
}  // namespace pumpsim
