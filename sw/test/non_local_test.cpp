#include <fmt/format.h>
#include <gmock/gmock.h>

#include "pumpsim/sw/elf/elf_file.hpp"
#include "pumpsim/sw/labels/assumptions.hpp"
#include "pumpsim/sw/test/labelled.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {
namespace {

using testing::AllOf;
using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::UnorderedElementsAre;

std::vector<std::string> names_of(const Program& program, const std::vector<u64>& entries) {
  std::vector<std::string> names;
  names.reserve(entries.size());
  for (const u64 entry : entries) names.push_back(program.function_at(entry)->name);
  return names;
}

/// Where a section starts in the file.
size_t offset_of(const ElfFile& elf, std::string_view section) {
  return elf.section_bytes(section).data() - elf.bytes().data();
}

u64 pad_of(const Program& program, std::string_view call) {
  return program.labels.at(address_of(program, call)).back().landing_pad;
}

TEST(Setjmp, SavesOnlyTheCalleeSavedRegisters) {
  const Labelled code("non_local");
  EXPECT_THAT(code.in("setjmp"), ElementsAre("save", "save", "return"));
  EXPECT_EQ(code.at("setjmp", 4), "save");
  EXPECT_EQ(code.at("setjmp", 12), "save");
  EXPECT_THAT(Labelled("jumps").in("setjmp"), Contains("save").Times(24));
}

TEST(Setjmp, OnlyACallOfItOffers) {
  const Labelled code("non_local");
  EXPECT_EQ(code.at("offers"), "call(a0) -> a0 offer");
  EXPECT_EQ(code.at("jumps_to_it"), "tailcall(a0)");
}

TEST(Setjmp, ACalleeCannotMakeItsCallerOfferByTakingTheName) {
  const Labelled code("non_local");
  for (const char* call : {"by_second_name", "by_untyped_name", "of_local"})
    EXPECT_THAT(code.at(call), AllOf(HasSubstr("call("), Not(HasSubstr("offer")))) << call;
}

TEST(Setjmp, ItsSecondReturnFindsTheLatestSlots) {
  EXPECT_THAT(Labelled("jumps").function("with_a_late_pointer").public_objects,
              ElementsAre("text"));
}

TEST(Longjmp, IsAnUnwindAndNoProblem) {
  for (const char* guest : {"non_local", "jumps"}) {
    const Labelled code(guest);
    EXPECT_THAT(code.in("longjmp"), ElementsAre("unwind_sp", "unwind"));
    EXPECT_THAT(code.function("longjmp").problem, IsEmpty());
  }
}

TEST(Longjmp, OtherSwitchesOfStackStayProblems) {
  const Labelled code("non_local");
  EXPECT_THAT(code.in("swapcontext"), ElementsAre("return"));
  EXPECT_THAT(code.function("swapcontext").problem, HasSubstr("switches stacks"));
  EXPECT_THAT(code.function("_longjmp").problem, HasSubstr("stack that it has switched to"));
}

TEST(Longjmp, TheCompilersOwnIsKnownToEndActivations) {
  const Program program = Labelled("non_local").program;
  EXPECT_TRUE(program.assumptions->doubt_at(address_of(program, "builtin_jump")).ends_activations);
  EXPECT_FALSE(program.assumptions->at(address_of(program, "swapcontext"))->is_doubtful);
}

TEST(Unwinder, KeepsItsSaveSlotsPrivateAndLeavesByAConditionalUnwind) {
  EXPECT_THAT(Labelled("non_local").in("_Unwind_RaiseException"),
              ElementsAre("alloc object -48(sp):24; resize", "promote 0(sp)", HasSubstr("call("),
                          "resize", "unwind_sp", "unwind or return"));
}

TEST(Unwinder, IsInferredOrStatedAndListed) {
  const Program program = Labelled("non_local").program;
  EXPECT_THAT(names_of(program, program.unwinder),
              ElementsAre("_Unwind_RaiseException", "uw_init_context_1.isra.0", "stated"));
  EXPECT_THAT(names_of(program, program.unwinder_helpers),
              UnorderedElementsAre("memcpy", "swapcontext"));
  EXPECT_THAT(label_listing(program), HasSubstr("\nunwinder: _Unwind_RaiseException, "));
  EXPECT_THAT(label_listing(program, "memcpy"), HasSubstr("unwinder when that calls it"));
}

TEST(Unwinder, GetsNoTrustAndNoPadsIfNothingStartsIt) {
  const Program program = Labelled("never_raises").program;
  EXPECT_THAT(program.unwinder, IsEmpty());
  EXPECT_EQ(pad_of(program, "in_words_covered"), 0);
}

TEST(LandingPads, ComeFromTheTablesAndAreAnalysed) {
  const Labelled code("non_local");
  for (const std::string name : {"in_words", "in_leb128"}) {
    const u64 pad = address_of(code.program, name + "_pad");
    EXPECT_EQ(code.at(name + "_covered"), fmt::format("call(a0-a2) -> a0 landing_pad={:#x}", pad));
    EXPECT_EQ(pad_of(code.program, name + "_uncovered"), 0);
    ASSERT_NE(code.program.assumptions->at(pad), nullptr);
    EXPECT_EQ(code.program.assumptions->at(pad)->sp, -32);
    EXPECT_EQ(code.function(name).public_bytes, 24);
  }
}

TEST(LandingPads, OneColdPartitionDoesNotRunOnIntoTheNext) {
  const Program program = Labelled("non_local").program;
  const Assumptions::Site* site = program.assumptions->at(address_of(program, "second.cold"));
  EXPECT_EQ(site->function, address_of(program, "second"));
}

TEST(LandingPads, ATableCannotReachIntoAnotherFunction) {
  const ElfFile elf("x.elf", guest_bytes("non_local"));
  constexpr size_t kFirstPad = 12;
  const Program program =
      parse_program("x.elf", patched<u32>(guest_bytes("non_local"),
                                          offset_of(elf, ".gcc_except_table") + kFirstPad,
                                          [](u32& pad) { pad += 44; }));
  EXPECT_EQ(pad_of(program, "in_words_covered"), 0);
  EXPECT_NE(pad_of(program, "in_leb128_covered"), 0);
}

TEST(LandingPads, CodeThatTwoEntriesClaimHasNone) {
  const ElfFile elf("x.elf", guest_bytes("non_local"));
  u32 cie_length = 0;
  std::memcpy(&cie_length, elf.section_bytes(".eh_frame").data(), sizeof cie_length);
  // After the CIE come the first FDE's length, its CIE's place, its start and its size.
  const size_t first_size = offset_of(elf, ".eh_frame") + 4 + cie_length + 12;
  const Program program = parse_program(
      "x.elf", patched<u32>(guest_bytes("non_local"), first_size, [](u32& size) { size += 4; }));
  EXPECT_EQ(pad_of(program, "in_words_covered"), 0);
  EXPECT_EQ(pad_of(program, "in_leb128_covered"), 0);
}

TEST(LandingPads, CorruptTablesStillLoad) {
  const ElfFile elf("x.elf", guest_bytes("non_local"));
  Random random(1);
  for (int trial = 0; trial < 2000; ++trial) {
    std::string bytes(elf.bytes());
    for (int flip = 0; flip <= trial % 4; ++flip) {
      const char* section = random.percent(50) ? ".eh_frame" : ".gcc_except_table";
      bytes[offset_of(elf, section) + random.below(elf.section_bytes(section).size())] =
          static_cast<char>(random.percent(25) ? 0xff : random.next());
    }
    const Program program = parse_program("x.elf", bytes);
    const u64 pad = pad_of(program, "in_words_covered");
    ASSERT_TRUE(pad == 0 || program.function_at(pad)->name == "in_words") << trial;
  }
}

TEST(StatedUnwinding, EachMacroGivesItsLabel) {
  const Labelled code("non_local");
  EXPECT_THAT(
      code.in("stated"),
      ElementsAre("save", "call(a0) -> a0 offer",
                  fmt::format("call() landing_pad={:#x}", address_of(code.program, "stated_pad")),
                  "unwind_sp", "unwind or return", "unwind_sp", "unwind"));
  EXPECT_THAT(code.function("stated").problem, IsEmpty());
}

TEST(StatedUnwinding, ReadsBackFromAWrittenFile) {
  const Program original = Labelled("non_local").program;
  const Program copy = parse_program("copy", to_elf(original));
  EXPECT_TRUE(copy.labels == original.labels);
  EXPECT_EQ(copy.unwinder, original.unwinder);
  EXPECT_EQ(copy.unwinder_helpers, original.unwinder_helpers);
}

}  // namespace
}  // namespace pumpsim
