#include <fmt/format.h>
#include <gtest/gtest.h>

#include "pumpsim/tagunit/cache/miss_classifier.hpp"
#include "pumpsim/tagunit/cache/rtl_rule_cache.hpp"
#include "pumpsim/tagunit/fast_path/cache_bank.hpp"
#include "pumpsim/tagunit/fast_path/released/hinted_rule_caches.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/test/cost/random_design.hpp"

namespace pumpsim {
namespace {

/// Tags, and a query that points at them.
struct OwnedQuery {
  std::array<Tag, input::kTagCount + 1> tags{};
  Query query;

  OwnedQuery() {
    for (size_t port = 0; port < tags.size(); ++port) query.inputs[port] = &tags[port];
  }
  OwnedQuery(const OwnedQuery&) = delete;
  OwnedQuery& operator=(const OwnedQuery&) = delete;
};

/// Looks up, and tells an observer as the tag unit does.
const Action& observed_look_up(RuleCaches& rules, LookupObserver* observer, const Query& query) {
  const u64 misses = rules.stats().l1_misses;
  const Action& action = rules.look_up(query);
  if (observer != nullptr) observer->observe(query, action, rules.stats().l1_misses == misses);
  return action;
}

class RuleCacheOnPaper : public testing::Test {
 protected:
  static RuleCacheConfig one_set(u32 ways, Replacement replacement = Replacement::lru) {
    return {.keys = KeyForm::exact, .l1 = {ways, ways, replacement}, .l2 = {0}};
  }

  /// Each letter is a pc colour, and so an exact key. Gives '1' or '2' for the level that hit,
  /// and 'H' for the handler.
  std::string answers(const RuleCacheConfig& config, std::string_view colours,
                      LookupObserver* observer = nullptr) const {
    const auto rules = std::make_unique<PlainRuleCaches>(policy, config);
    std::string levels;
    OwnedQuery lookup;
    for (const char colour : colours) {
      lookup.tags[input::pc] = {1, {static_cast<u32>(colour)}};
      const RuleCacheStats before = rules->stats();
      observed_look_up(*rules, observer, lookup.query);
      levels += rules->stats().handler_calls != before.handler_calls ? 'H'
                : rules->stats().l1_misses != before.l1_misses       ? '2'
                                                                     : '1';
    }
    return levels;
  }

  const std::shared_ptr<const Policy> policy = policy_from_text("colours", R"(format 1
    tag plain
    tag run(colour)
    rule copy on compute when pc is run(c) allow rd = run(c))");
};

TEST_F(RuleCacheOnPaper, LruKeepsWhatWasUsedAndFifoWhatWasFilled) {
  EXPECT_EQ(answers(one_set(2), "abacab"), "HH1H1H");
  EXPECT_EQ(answers(one_set(2, Replacement::fifo), "abacab"), "HH1HHH");
}

TEST_F(RuleCacheOnPaper, FifoShowsBeladysAnomaly) {
  EXPECT_EQ(answers(one_set(3, Replacement::fifo), "abcdabeabcde"), "HHHHHHH11HH1");
  EXPECT_EQ(answers(one_set(4, Replacement::fifo), "abcdabeabcde"), "HHHH11HHHHHH");
}

TEST_F(RuleCacheOnPaper, OnlyRandomReplacementHitsInALoopThatIsTooLong) {
  constexpr std::string_view kLoop = "abcdeabcdeabcdeabcde";
  EXPECT_EQ(answers(one_set(4), kLoop), std::string(kLoop.size(), 'H'));
  EXPECT_NE(answers(one_set(4, Replacement::random), kLoop).find('1'), std::string::npos);
  EXPECT_EQ(answers(one_set(4, Replacement::random), "abcdabcd"), "HHHH1111");
}

TEST_F(RuleCacheOnPaper, TheL2SeesOnlyWhatTheL1Misses) {
  RuleCacheConfig config = one_set(1);
  config.l2 = {2, 2};
  EXPECT_EQ(answers(config, "aabacab"), "H1H2H2H");
}

TEST_F(RuleCacheOnPaper, AnIdealCacheMissesOncePerKey) {
  RuleCacheConfig config = one_set(1);
  config.ideal = true;
  EXPECT_EQ(answers(config, "abcabca"), "HHH1111");
}

TEST_F(RuleCacheOnPaper, RelativeKeysIgnoreTheColour) {
  RuleCacheConfig config = one_set(1);
  config.keys = KeyForm::relative;
  EXPECT_EQ(answers(config, "abcd"), "H111");
}

TEST_F(RuleCacheOnPaper, MissesAreClassified) {
  // The second miss on 'a' is one that LRU would avoid; 'b' is then three keys back.
  const RuleCacheConfig config = one_set(2, Replacement::fifo);
  MissClasses classes;
  MissClassifier classifier(*policy, config, classes);
  EXPECT_EQ(answers(config, "abacab", &classifier), "HH1HHH");
  EXPECT_EQ(std::tuple(classes.compulsory, classes.capacity, classes.conflict),
            std::tuple(3U, 1U, 1U));
}

TEST_F(RuleCacheOnPaper, TheRtlCatchesAModelWithOtherReplacement) {
  const auto lru = make_rtl_rule_cache(*policy, one_set(2));
  EXPECT_THROW(answers(one_set(2, Replacement::fifo), "abaca", lru.get()), RuleCacheMismatch);
}

// ---- Random rules and tags.

/// Two inputs of one field or two, and the sp fact: at most eight pairs are compared.
std::string random_rule(Random& random, unsigned number) {
  const std::string group = random.pick({"load", "store", "atomic"});
  std::vector<std::string> conditions = {"pc is two(a, b)"};
  std::vector<std::string> colours = {"a", "b"};
  if (random.percent(70)) {
    conditions.push_back(
        fmt::format("mem is {}", random.pick({"one(c)", "two(c, _)", "one(c) | two(c, _)"})));
    colours.emplace_back("c");
  }
  if (random.percent(30)) conditions.emplace_back(random.pick({"rs1 is plain", "rs1 is one(a)"}));
  if (random.percent(30)) conditions.emplace_back(random.pick({"narrow", "not narrow"}));
  for (size_t i = 0; i < colours.size(); ++i) {
    if (random.percent(50)) continue;
    conditions.push_back(fmt::format("{} {} {}", colours[i],
                                     random.pick({"==", "!=", "<", "<=", ">", ">="}),
                                     i == 0 ? "sp" : colours[i - 1]));
  }
  const std::string colour = random.pick(colours);
  const std::string selector = random.pick<std::string>(
      {colour, "fresh", "root", "next(" + colour + ")", "next(" + colour + ", target)"});
  const std::string action =
      random.percent(20)
          ? "deny \"no\""
          : fmt::format("allow {} = two({}, {}){}", random.pick({"pc", "rd", "mem"}), selector,
                        random.pick(colours), group == "store" ? ", zero" : "");
  return fmt::format("rule r{} on {}\n  when {}\n  {}\n", number, group,
                     fmt::join(conditions, ", "), action);
}

std::shared_ptr<const Policy> random_policy(Random& random) {
  std::string text = "format 1\ntag plain\ntag one(x)\ntag two(x, y)\n";
  for (unsigned rule = random.between(3, 20); rule > 0; --rule) text += random_rule(random, rule);
  return policy_from_text("random", text);
}

/// Changes a little at a time, so that keys come round again.
void mutate_query(Random& random, OwnedQuery& lookup) {
  lookup.query.group = random.pick({Opgroup::load, Opgroup::store, Opgroup::atomic});
  if (random.percent(10)) lookup.query.op = random.pick({Op::ld, Op::lw});
  if (random.percent(10)) lookup.query.flags ^= flag_bit(lookup.query.group, Flag::narrow);
  if (random.percent(50)) return;
  Tag& tag = lookup.tags[random.pick({input::pc, input::rs1, input::mem, input::facts})];
  tag = {&tag == &lookup.tags[input::pc] ? 2 : static_cast<u32>(random.below(3))};
  for (unsigned f = 0; f < tag.kind; ++f) tag.fields[f] = random.pick({1U, 2U, 3U, 1U << 31, ~0U});
}

TEST(RandomRules, EveryCacheGivesThePolicysOwnAnswer) {
  u64 hits = 0;
  u64 allowed = 0;
  for (u64 seed = 0; seed < 300; ++seed) {
    Random random(seed);
    const auto policy = random_policy(random);
    const RuleCacheConfig config = random_rule_caches(random);
    const auto rules = std::make_unique<HintedRuleCaches>(policy, config);
    PlainRuleCaches plain(policy, config);
    OwnedQuery lookup;
    for (int i = 0; i < 2000; ++i) {
      mutate_query(random, lookup);
      const Action& action = rules->look_up(lookup.query);
      ASSERT_EQ(&action, &policy->evaluate(lookup.query)) << "seed " << seed << ", lookup " << i;
      ASSERT_EQ(&action, &plain.look_up(lookup.query)) << "seed " << seed << ", lookup " << i;
      allowed += !action.denies;
    }
    EXPECT_TRUE(rules->stats() == plain.stats()) << "seed " << seed;
    hits += rules->stats().lookups - rules->stats().handler_calls;
  }
  EXPECT_GT(hits, 100'000U);
  EXPECT_GT(allowed, 100'000U);
}

TEST(RandomRules, TheRtlAgreesAtEveryLookup) {
  for (u64 seed = 0; seed < 60; ++seed) {
    Random random(seed);
    const auto policy = random_policy(random);
    RuleCacheConfig config = random_rule_caches(random);
    fit_to_rtl(config);
    const auto rules = std::make_unique<PlainRuleCaches>(policy, config);
    const auto rtl = make_rtl_rule_cache(*policy, config);
    OwnedQuery lookup;
    for (int i = 0; i < 2000; ++i) {
      mutate_query(random, lookup);
      ASSERT_NO_THROW(observed_look_up(*rules, rtl.get(), lookup.query)) << "seed " << seed;
    }
  }
}

TEST(RandomRules, ABankCountsWhatEachOfItsCachesWould) {
  Random random(1);
  const auto policy = random_policy(random);
  std::vector<RuleCacheConfig> configs(200);
  std::vector<std::unique_ptr<RuleCaches>> singles;
  singles.reserve(configs.size());
  for (RuleCacheConfig& config : configs)
    singles.push_back(
        std::make_unique<PlainRuleCaches>(policy, config = random_rule_caches(random)));
  CacheBank bank(*policy, configs);
  OwnedQuery lookup;
  for (int i = 0; i < 10'000; ++i) {
    mutate_query(random, lookup);
    for (const auto& single : singles) single->look_up(lookup.query);
    bank.observe(lookup.query, policy->evaluate(lookup.query), false);
  }
  for (size_t i = 0; i < configs.size(); ++i) {
    RuleCacheStats expected = singles[i]->stats();
    expected.rule_firings.clear();
    EXPECT_TRUE(bank.stats(i) == expected) << "configuration " << i;
  }
}

}  // namespace
}  // namespace pumpsim
