#include "pumpsim/sw/labels/code_classes.hpp"

#include <gmock/gmock.h>

#include <set>

#include "pumpsim/sw/test/guests.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {
namespace {

using testing::Contains;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsSupersetOf;
using testing::Not;

using Places = std::set<std::string>;

Places members(const Program& program, CodeClass wanted) {
  Places places;
  for (const u64 pc : instructions_of(program, wanted)) places.insert(program.describe(pc));
  return places;
}

Places named(const Program& program, std::string_view prefix) {
  Places places;
  for (const Symbol& symbol : program.symbols) {
    if (symbol.name.starts_with(prefix)) places.insert(program.describe(symbol.address));
  }
  return places;
}

class CodeClasses : public testing::Test {
 protected:
  CodeClasses() {
    // The linker's script would overrule the guest.
    std::ranges::find(program.symbols, "__global_pointer$", &Symbol::name)->address =
        address_of(program, "taken_from_gp") + 64;
  }

  Program program = load_program(guest_path("classes"));
};

TEST_F(CodeClasses, AFunctionIsAddressTakenOnlyIfItsAddressIsFormedOrHeld) {
  EXPECT_EQ(named(program, "taken_").size(), 14);
  EXPECT_EQ(members(program, CodeClass::address_taken), named(program, "taken_"));
  EXPECT_THAT(members(program, CodeClass::function_entry),
              IsSupersetOf({"only_called", "only_tail_called", "only_described"}));
}

TEST_F(CodeClasses, EachKindOfTableGivesItsTargetsAndNoOthers) {
  EXPECT_EQ(members(program, CodeClass::jump_target), named(program, "case_"));
  EXPECT_EQ(members(program, CodeClass::indirect_jump), named(program, "switch_"));
}

TEST_F(CodeClasses, AColdPartitionBelongsToItsFunction) {
  const u64 cold = address_of(program, "case_cold");
  EXPECT_EQ(entry_of_whole(program, *program.function_at(cold)),
            address_of(program, "absolute_table"));
  EXPECT_THAT(instructions_of(program, CodeClass::function_entry), Not(Contains(cold)));
  // The labeller has read the table past that entry.
  EXPECT_TRUE(program.labels.contains(cold));
  EXPECT_TRUE(program.labels.contains(address_of(program, "case_absolute_too")));
}

TEST_F(CodeClasses, EachJumpThatLinksHasAReturnSite) {
  EXPECT_EQ(members(program, CodeClass::return_site), named(program, "after_"));
  EXPECT_THAT(members(program, CodeClass::direct_jalr),
              ElementsAre("_start+0x4", "tail_caller+0x4"));
}

TEST_F(CodeClasses, OnlyTheListingThatIsAskedForShowsThem) {
  EXPECT_THAT(class_listing(program, "taken_in_data"),
              HasSubstr("# return [function_entry, address_taken]\n"));
  EXPECT_THAT(class_listing(program), HasSubstr(" 14 address_taken, "));
  EXPECT_THAT(label_listing(program), Not(HasSubstr("function_entry")));
}

TEST(CodeClassesOfLibraries, LandingPadsAreThoseOfTheLabels) {
  const Program program = load_program(guest_path("non_local"));
  std::set<u64> pads;
  for (const auto& [pc, label] : program.labels) pads.insert(label.back().landing_pad);
  pads.erase(0);
  ASSERT_FALSE(pads.empty());
  EXPECT_THAT(instructions_of(program, CodeClass::landing_pad), testing::ElementsAreArray(pads));
}

TEST(CodeClassesOfLibraries, PointersInDataThatStartUpCodeCopiesCount) {
  const Program program = load_program(guest_path("demo"));
  const std::vector<u64> taken = instructions_of(program, CodeClass::address_taken);
  EXPECT_THAT(taken, Contains(address_of(program, "sys_semihost_putc")));
  EXPECT_THAT(taken, Not(Contains(address_of(program, "main"))));
}

TEST(CodeClassesOfLibraries, ConstantsInTextAreReadOnlyButNoCode) {
  const Program program = load_program(guest_path("demo"));
  const auto section = [&](std::string_view name) {
    return *std::ranges::find(program.sections, name, &LoadedSection::name);
  };
  EXPECT_FALSE(section(".text").is_writable);
  EXPECT_TRUE(section(".data").is_writable);
  EXPECT_EQ(code_ranges(program).back().end, address_of(program, "__text_end"));
  EXPECT_LT(code_ranges(program).back().end, section(".text").range.end);
}

TEST(CodeClassesInMemory, AreThoseOfTheSavedFile) {
  constexpr u64 kCode = 0x10000;
  const std::vector<Instruction> code = {
      make_instruction(Op::lui, reg::t1, 0, 0, kCode),
      make_instruction(Op::addi, reg::a0, reg::t1, 0, 16),
      make_instruction(Op::addi, reg::a1, reg::t1, 0, 20),
      make_instruction(Op::jal, reg::ra, 0, 0, 8),  // Into the middle of f.
      make_instruction(Op::addi),
      make_instruction(Op::jalr, reg::zero, reg::a1)};
  Program program;
  program.entry = kCode;
  program.code = {{kCode, kCode + 24}};
  std::vector<u8>& bytes = program.segments.emplace_back(Segment{kCode, std::vector<u8>(24)}).bytes;
  for (size_t i = 0; i < code.size(); ++i) std::memcpy(&bytes[4 * i], &code[i].bits, 4);
  program.functions = {{"_start", {kCode, kCode + 16}, 0, 0, ""},
                       {"f", {kCode + 16, kCode + 24}, 0, 0, ""}};
  for (const FunctionInfo& function : program.functions) {
    program.symbols.push_back(
        {function.name, function.code.begin, function.code.size(), Symbol::Kind::function});
  }
  EXPECT_THAT(members(program, CodeClass::address_taken), ElementsAre("f"));
  EXPECT_THAT(members(program, CodeClass::jump_target), ElementsAre("f+0x4"));

  const Program saved = parse_program("saved.elf", to_elf(program));
  for (size_t i = 0; i < kCodeClassNames.size(); ++i) {
    const auto wanted = static_cast<CodeClass>(i);
    EXPECT_EQ(members(saved, wanted), members(program, wanted)) << kCodeClassNames[i];
  }
}

}  // namespace
}  // namespace pumpsim
