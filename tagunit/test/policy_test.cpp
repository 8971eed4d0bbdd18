#include <gmock/gmock.h>

#include "pumpsim/tagunit/engine/range_set.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tagunit/policy/names.hpp"
#include "pumpsim/tagunit/policy/reachability.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {
namespace {

using testing::HasSubstr;

constexpr std::string_view kHeader = "format 1\ntag run(c) tag data(c) tag blank\n";

std::shared_ptr<const Policy> compile(std::string_view rules) {
  return policy_from_text("p", std::string(kHeader) + std::string(rules));
}

std::string error_from(const std::function<void()>& load) {
  try {
    load();
  } catch (const InputError& error) {
    return error.what();
  }
  return "no error";
}

/// The name of the rule that a load matches.
std::string rule_for_load(const Policy& policy, const Tag& pc, const Tag& mem, u8 flags = 0) {
  const Tag none;
  const Action& action =
      policy.evaluate({Opgroup::load, Op::ld, flags, 0, {&pc, &none, &none, &none, &mem, &none}});
  return action.rule == Action::kNoRule ? "no rule" : policy.source().rules[action.rule].name.name;
}

TEST(PolicyLanguage, TheFirstMatchWinsAndNoMatchDenies) {
  const auto policy = compile(R"(
      pattern mine(c) = data(c) | blank
      rule own on load when pc is run(c), mem is mine(c) allow
      rule older on load when not narrow, mem is data(d), d < c, pc is run(c) allow
      rule part on load when narrow deny "no")");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {1, {5}}, flag_bit(Opgroup::load, Flag::narrow)),
            "own");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {2}), "own");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {1, {4}}), "older");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {1, {4}}, flag_bit(Opgroup::load, Flag::narrow)),
            "part");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {1, {6}}), "no rule");
}

TEST(PolicyLanguage, AnErrorHasFileLineColumnAndCaret) {
  EXPECT_EQ(error_from([] { compile("# é\n\trule r on load when mem is dat allow"); }),
            "p:4:29: error: 'dat' is no tag or pattern; did you mean 'data'?\n"
            "\trule r on load when mem is dat allow\n"
            "\t                           ^");
}

TEST(PolicyLanguage, EachMistakeIsNamed) {
  const std::vector<std::pair<const char*, const char*>> mistakes = {
      {"rule r load allow", "expected 'on'"},
      {"rule r on lod allow", "did you mean 'load'"},
      {"rule r on load", "expected ',', 'when', 'allow' or 'deny'"},
      {"rule r on load deny \"open", "a closing"},
      {"rule r on compute when mem is blank allow", "no input of 'compute'"},
      {"rule r on load when mem is data(a, b) allow", "declared as data(c)"},
      {"rule r on load when mem is data(c) | blank allow rd = data(c)", "every alternative"},
      {"rule r on load when mem is data(root) allow", "only be used in a result"},
      {"rule r on load allow rd = data", "has 0 fields"},
      {"rule r on load allow rd = data(plus(sp))", "a colour is"},
      {"rule r on load allow rd = blank, rd = blank", "set twice"},
      {"rule r on branch allow zero", "cannot zero"},
      {"rule r on load allow rule r on store allow", "also declared at p:3:6"},
      {"pattern p = p", "in terms of itself"},
      {"replace rule r on load allow", "has no 'r'"},
      {"start heap = blank", "start tag"},
      {"tag wide(a, b, c, d, e)", "at most 4 fields"},
      {"extends \"nowhere\"", "p:3:10: error: 'nowhere' is neither"},
      {"allow", "expected a statement"}};
  for (const auto& mistake : mistakes)
    EXPECT_THAT(error_from([&] { compile(mistake.first); }), HasSubstr(mistake.second));
  EXPECT_THAT(error_from([] { policy_from_text("p", ""); }), HasSubstr("'format 1'"));
  EXPECT_THAT(error_from([] { policy_from_text("p", "format 3 !"); }), HasSubstr("1 and 2 only"));
}

TEST(PolicyLanguage, EachMistakeInFormat2IsNamed) {
  const std::vector<std::pair<const char*, const char*>> mistakes = {
      {"mark heap code = blank", "no thing to mark"},
      {"mark memory symbol = blank", "needs a name in quotes"},
      {"mark memory code \"x\" = blank", "takes no name"},
      {"mark memory function_entyr = blank", "did you mean 'function_entry'"},
      {"mark memory code = data(function)", "no colour here (root)"},
      {"mark input code = blank", "no kind of input"},
      {"mark memory = blank", "expected a place"},
      {"hook exit \"f\" = blank", "entry or return"},
      {"hook entry f = blank", "straight double quotes"},
      {"hook entry \"f\" = blank at result", "no result yet"},
      {"hook entry \"f\" = blank at s0", "a0 to a7"},
      {"hook entry \"f\" = blank for a0", "needs an 'at'"},
      {"hook entry \"f\" = blank at a0 for 4294967296", "below 2^32"},
      {"hook entry \"f\" = blank at a0 with a0", "in the order"},
      {"hook entry \"f\" = blank if a0 == 1", "'== 0' or '!= 0'"},
      {"hook entry \"f\" = blank note \"x\"", "needs a 'with'"},
      {"hook entry \"f\" = blank rule r on load allow zero", "zeroes cannot have hooks"},
      {"rule r on load allow zero rule s on compute when passes allow", "cannot test 'passes'"},
      {"rule r on hook_range allow pc = blank", "no output"},
      {"rule r on load when dest is blank allow", "no input of 'load'"},
      {"rule r on load when indirect allow", "no flag of 'load'"},
      {"rule r on compute when begin < end allow", "no variable"},
      {"rule a on load when rs3 is blank allow rule b on load when insn is blank allow",
       "one place in its key"}};
  for (const auto& mistake : mistakes) {
    const std::string file = std::string("format 2 tag data(c) tag blank ") + mistake.first;
    EXPECT_THAT(error_from([&] { policy_from_text("p", file); }), HasSubstr(mistake.second));
  }
}

TEST(PolicyLanguage, AMarkOrHookThatNoRuleCanSeeGetsAWarning) {
  const std::vector<std::pair<const char*, const char*>> mistakes = {
      {"mark input files = b", "names the input 'source'"},
      {"mark instructions code = b", "'insn' or 'dest'"},
      {"hook entry \"f\" = b rule r on any allow", "a rule on 'hook' that"},
      {"hook entry \"f\" = b at a0 for 8 rule r on hook allow", "a rule on 'hook_range'"},
      {"hook entry \"f\" = b rule r on hook when insn is a allow", "that its tag matches"},
      {"hook entry \"f\" = b rule r on hook when insn is b allow mem = b", "no 'at'"},
      {"hook entry \"f\" = b rule r on hook when insn is b allow reg = b", "no 'with'"}};
  for (const auto& mistake : mistakes) {
    EXPECT_THAT(
        policy_from_text("p", std::string("format 2 tag a tag b ") + mistake.first)->warnings(),
        testing::ElementsAre(HasSubstr(mistake.second)));
  }
}

TEST(PolicyLanguage, Format1KeepsTheWordsThatFormat2Takes) {
  for (const char* text :
       {"mark memory code = blank", "hook entry \"f\" = blank",
        "rule r on load when insn is blank allow", "rule r on load when first_byte allow"})
    EXPECT_THAT(error_from([&] { compile(text); }), HasSubstr("'format 2'"));
  const auto policy = compile(
      "tag mark tag hook rule optional on load when pc is run(end), mem is data(end) allow");
  EXPECT_EQ(rule_for_load(*policy, {0, {5}}, {1, {5}}), "optional");
  EXPECT_FALSE(policy->uses_format_2());
}

TEST(PolicyLanguage, MarksAndHooksArePrintedAsTheyAreWritten) {
  const std::string mark =
      "optional mark memory not code | symbol \"a*\", read_only = data(root)\n";
  const std::string hook =
      "hook return \"f\" | \"g\" = blank with result at a1 - 8 for a0 * 4 if a2 == 0 note \"x\"\n";
  const auto policy = policy_from_text("p", "format 2 tag data(c) tag blank " + mark + hook);
  EXPECT_EQ(to_text(policy->source().marks.at(0)), mark);
  EXPECT_EQ(to_text(policy->source().hooks.at(0)), hook);
}

TEST(PolicyLanguage, AnUnreachableRuleGetsAWarning) {
  const std::string two = "rule a on load when narrow allow rule b on load when not narrow";
  EXPECT_THAT(compile(two + " allow rule c on load allow")->warnings(),
              testing::ElementsAre(HasSubstr("rule 'c' is unreachable")));
  EXPECT_THAT(compile(two + ", mem is blank allow rule c on load allow")->warnings(),
              testing::IsEmpty());
  EXPECT_EQ(compile("rule a on load when mem is data(d), d < sp, sp < d allow")->warnings().size(),
            1);
}

TEST(PolicyLanguage, ShippedPoliciesHaveNoWarnings) {
  for (const std::string& name : shipped_policies())
    EXPECT_THAT(load_policy(name)->warnings(), testing::IsEmpty());
}

TEST(PolicyLanguage, ASearchThatGivesUpBlamesNoRule) {
  const auto policy = compile("rule a on load allow rule b on load allow");
  const std::vector<Clause>& clauses = policy->clauses(Opgroup::load);
  EXPECT_TRUE(is_reachable(clauses, 0, 3));
  EXPECT_FALSE(is_reachable(clauses, 1, 3));
  const auto suspects_after = [&](i64 effort) {
    std::vector<bool> suspects = {true, true};
    clear_reachable_rules(clauses, 3, suspects, effort);
    return suspects;
  };
  EXPECT_THAT(suspects_after(1000), testing::ElementsAre(false, true));
  EXPECT_THAT(suspects_after(0), testing::ElementsAre(false, false));
}

TEST(PolicyLanguage, PatternsPassTheirArgumentsOn) {
  const auto policy = compile(R"(
      pattern both(a, b) = data(each(a, b)) | run(b)
      pattern outer(a, b) = both(b, a) | both(a) | blank
      rule r on load when mem is outer(x, y) allow)");
  std::vector<std::string> tags;
  const syntax::Policy& source = policy->source();
  for (const TagMatch& tag : expand(source, source.rules[0].conditions[0].objects))
    tags.push_back(to_text(syntax::Term{source.tags[tag.kind].name, tag.fields}));
  EXPECT_THAT(tags,
              testing::ElementsAre("data(each(y, x))", "run(x)", "data(x)", "run(_)", "blank"));
}

TEST(PolicyLanguage, ARepeatedComparisonIsMadeOnce) {
  const auto policy = compile("rule r on load when pc is run(c), c < sp, sp > c, c != sp allow");
  EXPECT_EQ(policy->clauses(Opgroup::load).at(0).comparisons.size(), 2);
}

TEST(PolicyLanguage, StartTagsHaveTheTopThatIsAskedFor) {
  const auto policy = compile("start pc = run(top) start stack = data(root)");
  EXPECT_EQ(policy->start_tags(77).pc, (Tag{0, {77}}));
  EXPECT_EQ(policy->start_tags(77).stack, (Tag{1, {kRootColour}}));
}

class PolicyFiles : public testing::Test {
 protected:
  void SetUp() override { create_directories(folder_); }
  void TearDown() override { remove_all(folder_); }
  std::string write(const std::string& name, const std::string& text) {
    write_file(folder_ / name, text);
    return folder_ / name;
  }

 private:
  std::filesystem::path folder_ = testing::TempDir() + "pumpsim_" +
                                  testing::UnitTest::GetInstance()->current_test_info()->name();
};

TEST_F(PolicyFiles, AnExtensionAddsFirstReplacesInPlaceAndRemoves) {
  write("base", std::string(kHeader) +
                    "rule a on load when narrow allow rule b on load allow rule c on store allow");
  const auto policy =
      load_policy(write("top",
                        "\xEF\xBB\xBF"
                        "format 1\r\nextends \"base\" # gr\xFC\xDF\r\n"
                        "replace rule b on load deny \"no\"\tremove c\r\nrule d on csr allow"));
  std::string order;
  for (const syntax::Rule& rule : policy->source().rules)
    order += rule.name.name + (rule.denial ? "!" : "");
  EXPECT_EQ(order, "dab!");
}

TEST_F(PolicyFiles, RemovingANameThatIsDeclaredTwiceLeavesTheOlderRule) {
  write("base", std::string(kHeader) + "rule a on load allow");
  write("middle", R"(format 1 extends "base" rule a on load deny "no")");
  const auto policy = load_policy(write("top", R"(format 1 extends "middle" remove a)"));
  ASSERT_EQ(policy->source().rules.size(), 1);
  EXPECT_FALSE(policy->source().rules[0].denial);
}

TEST_F(PolicyFiles, ACycleOfExtensionsIsRefused) {
  write("a", "format 1 extends \"./b\"");
  EXPECT_THAT(error_from([&] { load_policy(write("b", "format 1 extends \"a\"")); }),
              HasSubstr("a cycle of extensions"));
}

TEST(RangeSets, AgreeWithABitmap) {
  Random random(1);
  RangeSet set;
  u64 expected = 0;
  for (int i = 0; i < 2000; ++i) {
    const Range range{random.below(60), random.below(60)};
    const u64 bits = ((u64{1} << range.size()) - 1) << range.begin;
    if (random.percent(50)) {
      set.add(range);
      expected |= bits;
    } else {
      set.remove(range);
      expected &= ~bits;
    }
    u64 found = 0;
    for (const Range part : set) found += ((u64{1} << part.size()) - 1) << part.begin;
    ASSERT_EQ(found, expected);
  }
}

TEST(Opgroups, AFlagIsNeverReadAsAnother) {
  for (const OpgroupInfo& from : kOpgroups) {
    for (const Flag raised : from.key_flags) {
      for (const OpgroupInfo& to : kOpgroups) {
        Query query{from.group};
        query.set(raised);
        query.change_group(to.group);
        for (const FlagInfo& row : kFlags) {
          ASSERT_EQ(query.has(row.flag), row.flag == raised && flag_bit(to.group, raised) != 0)
              << row.name << " from " << from.name << " to " << to.name;
        }
      }
    }
  }
}

TEST(Opgroups, ASetHasRoomForAllThatMayBeAdded) {
  const auto last = static_cast<Opgroup>(kMaxOpgroups - 1);
  const OpgroupSet both = {Opgroup::promote, last};
  EXPECT_EQ(both - OpgroupSet{Opgroup::promote}, OpgroupSet{last});
  EXPECT_FALSE(OpgroupSet{last}.contains(Opgroup::promote));
  EXPECT_TRUE((both & OpgroupSet::where(std::mem_fn(&OpgroupInfo::may_defer))).empty());
}

}  // namespace
}  // namespace pumpsim
