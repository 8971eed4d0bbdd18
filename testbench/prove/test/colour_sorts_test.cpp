#include "pumpsim/testbench/prove/colour_sorts.hpp"

#include <gtest/gtest.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/prove/tag_state.hpp"

namespace pumpsim::proof {
namespace {

u32 kind_named(const Policy& policy, const std::string& name) {
  const auto& tags = policy.source().tags;
  return std::ranges::find(tags, name, &syntax::Term::name) - tags.begin();
}

std::shared_ptr<const Policy> ltc_with(const std::string& store_rule) {
  return policy_from_text("other", "format 1 extends \"ltc\" rule other on store " + store_rule);
}

TEST(ColourSorts, NeverRenameABaseOrARegister) {
  const auto ltc = load_policy("ltc");
  const ColourSorts sorts(*ltc);
  EXPECT_FALSE(sorts.meets_small_numbers() || sorts.meets_addresses());
  EXPECT_EQ(sorts.fresh_fields(kind_named(*ltc, "link")), 0b011);
  EXPECT_EQ(sorts.fresh_fields(kind_named(*ltc, "saved")), 0b011);
  EXPECT_FALSE(ColourSorts(*load_policy("di")).takes_fresh_colours());
}

TEST(ColourSorts, NoticeAFreshColourThatMeetsANumber) {
  EXPECT_TRUE(
      ColourSorts(*ltc_with("when mem is data(c), c == register allow")).meets_small_numbers());
  EXPECT_TRUE(
      ColourSorts(*ltc_with("when pc is run(c) allow mem = data(next(c))")).meets_small_numbers());
  EXPECT_TRUE(ColourSorts(*ltc_with("when mem is data(c), c < sp allow")).meets_addresses());
  EXPECT_TRUE(ColourSorts(*ltc_with("allow mem = data(target)")).meets_addresses());
}

/// Whether two granules with these colours give the key of two with one, under a pc of colour 9.
bool merges(const Policy& policy, u32 first, u32 second) {
  const Model model(policy, {}, false, {}, Bounds());
  const Slice slice{.name = "", .about = "", .scope = {{kTop - kGranule, kTop - 2 * kGranule}}};
  const auto key_of = [&](u32 other) {
    TagState state;
    state.colours_used = 12;
    state.pc = state.link = {kind_named(policy, "run"), {9}};
    state.tags[0] = {kind_named(policy, "data"), {first}};
    state.tags[1] = {kind_named(policy, "data"), {other}};
    std::string key;
    state.encode(model, slice, key);
    return key;
  };
  return key_of(first) == key_of(second);
}

TEST(ColourSorts, DeadColoursMergeOnlyIfNoRuleCanTellThemApart) {
  const auto ltc = load_policy("ltc");
  EXPECT_TRUE(merges(*ltc, 3, 5));
  EXPECT_FALSE(merges(*ltc, 3, 9));
  EXPECT_FALSE(merges(*ltc, 3, 11));
  EXPECT_FALSE(merges(*ltc, kRootColour, 3));
  for (const char* rule : {"when rs2 is data(a), mem is data(a) allow",
                           "when pc is run(_, base), mem is data(a) allow pc = run(a, base)"}) {
    EXPECT_FALSE(merges(*ltc_with(rule), 3, 5)) << rule;
  }
}

}  // namespace
}  // namespace pumpsim::proof
