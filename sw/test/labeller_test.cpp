#include <gmock/gmock.h>

#include "pumpsim/sw/labeller/granule_set.hpp"
#include "pumpsim/sw/test/labelled.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::IsSupersetOf;
using testing::Not;
using testing::StartsWith;

constexpr const char* kUntypedCall = "call(a0-a7) -> a0-a1";

TEST(Handwritten, StartUpCodeHasNoLabelBeforeItsFirstCall) {
  const Labelled code("handwritten");
  EXPECT_EQ(code.program.labels.begin()->first, address_of(code.program, "boot"));
  EXPECT_EQ(code.at("boot"), kUntypedCall);
}

TEST(Handwritten, AnEscapeMakesTheLocalsPublicButNotTheSaveSlots) {
  const Labelled code("handwritten");
  EXPECT_THAT(code.in("framed"), ElementsAre("alloc object -32(sp):16; resize", "promote 0(sp)",
                                             kUntypedCall, "resize", "tailcall(a0-a1 ...)"));
  EXPECT_EQ(code.function("framed").frame_bytes, 32);
  EXPECT_EQ(code.function("framed").public_bytes, 16);
  EXPECT_EQ(code.program.source->slot(address_of(code.program, "framed"), -16), "saved s0");
}

TEST(Handwritten, ForgedReturnsAreStillReturns) {
  const Labelled code("handwritten");
  EXPECT_THAT(code.in("skips_ahead"), ElementsAre("return"));
  EXPECT_THAT(code.in("unbalanced"), ElementsAre("return"));
  EXPECT_THAT(code.in("offset_return"), ElementsAre("return"));
  EXPECT_EQ(code.at("copied_return"), "return");
}

TEST(Handwritten, StackArgumentsComeFromTheCallerNotFromWhatTheCalleeReads) {
  EXPECT_EQ(Labelled("handwritten").at("with_two_slots"), "call(a0-a7 0(sp):16) -> a0-a1");
}

TEST(Handwritten, AStepOfThePrologueIsAllocatedBeforeAStoreThatOvertookIt) {
  EXPECT_THAT(Labelled("handwritten").in("stores_early"),
              ElementsAre("resize", "alloc -32(sp):32", "alloc 0(sp):0", "resize", "return"));
}

TEST(Handwritten, ALoadThatRestoresSpFreesWhatItMovesOver) {
  EXPECT_THAT(Labelled("handwritten").in("reloads_sp"),
              ElementsAre("resize", "resize", "dealloc 0(sp):64", "resize", "return"));
}

TEST(Handwritten, AFunctionReachedOnlyThroughAPointerIsFound) {
  EXPECT_THAT(Labelled("handwritten").in("only_indirect"), ElementsAre("return"));
}

TEST(Handwritten, WhatCannotBeAnalysedIsNamedAndNotTrusted) {
  const Labelled code("handwritten");
  EXPECT_EQ(code.at("switches_stack"), "");
  EXPECT_THAT(code.function("switches_stack").problem, HasSubstr("non-local jump"));
  EXPECT_THAT(code.function("unbalanced").problem, IsEmpty());
  EXPECT_THAT(label_listing(code.program), HasSubstr("not analysed: switches_stack: "));
}

TEST(Handwritten, StatedLabelsReplaceInferredOnesAndFollowRelaxation) {
  const Labelled code("handwritten");
  EXPECT_EQ(code.at("stated"), "publish; alloc public -16(sp):8; alloc -16(sp):16");
  EXPECT_EQ(code.at("relaxed"), "call(a1 fa0 8(a1):24) -> a0");
  EXPECT_EQ(code.at("unrelaxed"), "");
  EXPECT_EQ(code.at("unrelaxed", 4), "call()");
  EXPECT_EQ(code.at("suppressed"), "");
  EXPECT_EQ(code.at("suppressed", 4), "dealloc 0(sp):16");
  EXPECT_EQ(code.at("forwarding"), "tailcall(a0 ...)");
  EXPECT_EQ(code.function("stated").public_bytes, 8);
}

TEST(Compiled, WithDwarfOnlyWhatEscapesIsPublic) {
  const Labelled code("frames");
  EXPECT_THAT(code.function("one_escapes").public_objects, ElementsAre("buffer"));
  EXPECT_EQ(code.function("one_escapes").public_bytes, 24);
}

TEST(Compiled, ASelectExposesOnlyWhatItMayChoose) {
  EXPECT_THAT(Labelled("frames").function("chooses").public_objects,
              testing::UnorderedElementsAre("first", "second", "third"));
}

TEST(Compiled, WithoutDwarfAllButTheSaveSlotsIsPublic) {
  const FunctionInfo function = Labelled("frames_plain").function("one_escapes");
  EXPECT_EQ(function.frame_bytes - function.public_bytes, 16);
}

TEST(Compiled, SignaturesGiveTheInterface) {
  EXPECT_THAT(Labelled("frames").in("typed_calls"),
              IsSupersetOf({"call(a0-a1) -> a0", "call(a0 fa0) -> fa0", "call(a0-a1)",
                            "call(a0-a7 0(sp):16) -> a0"}));
}

TEST(Compiled, VaStartPublishesTheIncomingArguments) {
  for (const char* guest : {"frames", "frames_plain"}) {
    EXPECT_THAT(Labelled(guest).at("variadic"), StartsWith("publish; alloc object"));
    EXPECT_THAT(Labelled(guest).at("one_escapes"), Not(HasSubstr("publish")));
  }
}

TEST(Compiled, ALargeObjectIsAllocatedByTheStepsThatCoverIt) {
  const FunctionInfo function = Labelled("frames").function("two_steps");
  EXPECT_GE(function.public_bytes, 5000);
  EXPECT_LE(function.public_bytes, function.frame_bytes - 8);
}

TEST(Compiled, AVariableLengthArrayIsAnObject) {
  EXPECT_THAT(Labelled("frames").in("variable_length"), Contains("resize object"));
}

TEST(Compiled, AJumpTableIsNotATailCall) {
  const std::vector<std::string> labels = Labelled("frames").in("jump_table");
  EXPECT_THAT(labels, Contains("tailcall(a0-a7 fa0-fa7 ...)").Times(1));
  EXPECT_THAT(labels, IsSupersetOf({"tailcall(a0-a1)", "call(a0-a1) -> a0"}));
}

TEST(Compiled, JumpTablesAreReadWhetherAbsoluteOrRelative) {
  for (const char* guest : {"frames", "frames_plain"}) {
    EXPECT_THAT(Labelled(guest).in("shared_targets"), testing::Each("return")) << guest;
  }
}

TEST(Compiled, MillicodeIsNoCall) {
  const Labelled code("demo");
  EXPECT_EQ(code.at("qsort"), "");
  EXPECT_THAT(code.in("__riscv_save_0"), ElementsAre("resize"));
  EXPECT_THAT(code.in("__riscv_restore_0"), ElementsAre("resize", "return"));
  EXPECT_THAT(code.in("exit"), Not(Contains(StartsWith("tailcall"))));
}

TEST(Compiled, EveryFunctionOfAnOrdinaryProgramIsAnalysed) {
  const Labelled code("demo");
  ASSERT_GT(code.program.functions.size(), 30);
  for (const FunctionInfo& function : code.program.functions) {
    EXPECT_THAT(function.problem, IsEmpty()) << function.name;
  }
}

TEST(Compiled, PlacesAndSlotsHaveSourceNames) {
  const Labelled code("frames");
  const FunctionInfo& function = code.function("one_escapes");
  EXPECT_THAT(code.program.describe(function.code.begin + 2),
              StartsWith("one_escapes+0x2 (frames.c:"));
  std::vector<std::string> names;
  for (u64 depth = 1; depth <= function.frame_bytes; ++depth) {
    names.push_back(code.program.source->slot(function.code.begin, -depth));
  }
  EXPECT_THAT(names, Contains("saved ra").Times(8));
  EXPECT_THAT(names, Contains("secret").Times(8));
  EXPECT_THAT(names, Contains("buffer").Times(20));
}

TEST(Compiled, CppNamesAreDemangled) {
  Program program;
  program.functions = {{.name = "_ZN4tree4growEi", .code = {16, 32}, .problem = {}}};
  EXPECT_EQ(program.describe(20), "tree::grow(int)+0x4");
  EXPECT_EQ(program.describe(32), "0x20");
}

TEST(Listing, ShowsOneFunctionOrSuggestsAName) {
  const Labelled code("frames");
  const std::string listing = label_listing(code.program, "one_escapes");
  EXPECT_THAT(listing, HasSubstr("public: buffer"));
  EXPECT_THAT(listing, Not(HasSubstr("two_ints")));
  EXPECT_THAT([&] { label_listing(code.program, "one_escape"); },
              testing::ThrowsMessage<InputError>(HasSubstr("did you mean 'one_escapes'")));
}

TEST(GranuleSet, AgreesWithASetOfSingleGranules) {
  Random random(1);
  GranuleSet runs;
  std::set<i64> singles;
  for (int step = 0; step < 2000; ++step) {
    const i64 begin = random.between(-200, 40);
    const i64 end = begin + random.between(0, 40);
    const bool adds = random.percent(50);
    adds ? runs.add(begin, end) : runs.remove(begin, end);
    for (i64 byte = begin; byte < end; ++byte) {
      singles.erase(slot_floor(byte));
      if (adds) singles.insert(slot_floor(byte));
    }
    std::set<i64> expanded;
    for (const auto& [run_begin, run_end] : runs.runs()) {
      ASSERT_FALSE(singles.contains(run_end)) << "adjacent runs must merge";
      for (i64 slot = run_begin; slot < run_end; slot += kSlotBytes) expanded.insert(slot);
    }
    ASSERT_EQ(expanded, singles);
  }
}

}  // namespace
}  // namespace pumpsim
