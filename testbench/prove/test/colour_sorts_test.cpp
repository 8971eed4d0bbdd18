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

TEST(ColourSorts, NeverRenameABaseOrARegister) {
  const auto ltc = load_policy("ltc");
  const ColourSorts sorts(*ltc);
  EXPECT_TRUE(sorts.keeps_fresh_colours_apart());
  EXPECT_EQ(sorts.fresh_fields(kind_named(*ltc, "link")), 0b011);
  EXPECT_EQ(sorts.fresh_fields(kind_named(*ltc, "saved")), 0b011);
  EXPECT_FALSE(ColourSorts(*load_policy("di")).takes_fresh_colours());
}

TEST(ColourSorts, NoticeAFreshColourThatMeetsANumber) {
  for (const char* rule : {"when mem is data(c), c == register allow", "when mem is data(c), c < sp allow",
                           "when pc is run(c) allow mem = data(next(c))", "allow mem = data(target)"}) {
    const auto policy = policy_from_text("mixed", std::string("format 1 extends \"ltc\" rule r on store ") + rule);
    EXPECT_FALSE(ColourSorts(*policy).keeps_fresh_colours_apart()) << rule;
  }
}

/// Whether two granules with these colours give the key of two with one, under a pc of colour 9.
bool merges(const Policy& policy, u32 first, u32 second) {
  const Model model(policy, {}, false, {}, Bounds().colours);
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
    const auto policy = policy_from_text("other", std::string("format 1 extends \"ltc\" rule r on store ") + rule);
    EXPECT_FALSE(merges(*policy, 3, 5)) << rule;
  }
}

}  // namespace
}  // namespace pumpsim::proof
