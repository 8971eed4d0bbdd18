#include <gmock/gmock.h>

#include "pumpsim/sw/labels/code_classes.hpp"
#include "pumpsim/sw/labels/section.hpp"
#include "pumpsim/sw/test/guests.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::StartsWith;
using testing::ThrowsMessage;

constexpr u64 kBase = 0x1000;
constexpr u32 kNop = 0x00000013, kRet = 0x00008067, kPush = 0xff010113;

void expect_rejected(const std::string& bytes, const std::string& cause) {
  EXPECT_THAT([&] { parse_program("x.elf", bytes); },
              ThrowsMessage<InputError>(AllOf(StartsWith("x.elf: "), HasSubstr(cause))));
}

/// addi sp,sp,-16; nop; ret, then data.
Program tiny_program(Labels labels = {}) {
  Program program;
  program.entry = kBase;
  program.segments = {{kBase, std::vector<u8>(24, 0x55)}};
  const std::array<u32, 3> words{kPush, kNop, kRet};
  std::memcpy(program.segments[0].bytes.data(), words.data(), sizeof words);
  program.code = {{kBase, kBase + sizeof words}};
  program.symbols = {{"f", kBase, sizeof words, Symbol::Kind::function}};
  program.stack = {0x8000, 0x9000};
  program.labels = std::move(labels);
  return program;
}

template <class Change>
std::string with_header(Change change) {
  return patched<Elf64_Ehdr>(to_elf(tiny_program()), 0, change);
}

template <class Change>
std::string with_segment(Change change) {
  return patched<Elf64_Phdr>(to_elf(tiny_program()), sizeof(Elf64_Ehdr), change);
}

/// Sets one byte of the only operation's record, which follows two about the whole program.
std::string with_record_byte(size_t index, u8 value) {
  const Program program = tiny_program({{kBase + 8, {{.kind = Operation::Kind::return_}}}});
  std::string bytes = to_elf(program);
  bytes.at(bytes.find(write_label_section(program)) + 64 + index) = static_cast<char>(value);
  return bytes;
}

TEST(BadElf, EachCauseIsNamed) {
  expect_rejected("", "is empty");
  expect_rejected("int main() {}\n", "not an ELF file");
  expect_rejected(with_header([](auto& h) { h.e_ident[EI_CLASS] = ELFCLASS32; }), "RV32");
  expect_rejected(with_header([](auto& h) { h.e_ident[EI_DATA] = ELFDATA2MSB; }), "big-endian");
  expect_rejected(with_header([](auto& h) { h.e_machine = EM_X86_64; }), "x86-64");
  expect_rejected(with_header([](auto& h) { h.e_type = ET_REL; }), "object file");
  expect_rejected(with_header([](auto& h) { h.e_type = ET_DYN; }), "shared library");
  expect_rejected(with_header([](auto& h) { h.e_entry = 4; }), "entry point");
  expect_rejected(with_segment([](auto& s) { s.p_type = PT_INTERP; }), "dynamically linked");
  expect_rejected(with_segment([](auto& s) { s.p_memsz = u64{1} << 60; }), "absurd size");
  expect_rejected(with_segment([](auto& s) { s.p_memsz = 1; }), "absurd size");
  expect_rejected(with_segment([](auto& s) { s.p_vaddr = ~u64{7}; }), "absurd size");
  expect_rejected(with_segment([](auto& s) { s.p_filesz = 0; }), "nothing to load");
  EXPECT_THAT([] { load_program(PUMPSIM_GUEST_DIR); },
              ThrowsMessage<InputError>(HasSubstr("folder")));
}

TEST(BadElf, EveryTruncationIsNoticed) {
  const std::string whole = to_elf(tiny_program());
  for (size_t size = SELFMAG; size < whole.size(); ++size) {
    expect_rejected(whole.substr(0, size), "truncated");
  }
}

// A seeded slice of what scripts/fuzz.sh does.
TEST(BadElf, CorruptFilesLoadOrAreRejected) {
  Random random(1);
  unsigned loaded = 0;
  unsigned rejected = 0;
  for (const char* guest : {"handwritten", "frames"}) {
    const std::string sound = guest_bytes(guest);
    for (int trial = 0; trial < 150; ++trial) {
      std::string bytes = sound;
      for (int flip = 0; flip < 24; ++flip) {
        bytes[random.below(bytes.size())] = static_cast<char>(random.next());
      }
      try {
        loaded += class_listing(parse_program("x.elf", bytes)).empty() ? 0 : 1;
      } catch (const InputError&) {
        ++rejected;
      }
    }
  }
  EXPECT_GT(loaded, 50);
  EXPECT_GT(rejected, 10);
}

TEST(BadLabels, EachCauseIsNamed) {
  using enum Operation::Kind;
  const auto with_label = [](u64 offset, const Label& label) {
    return to_elf(tiny_program({{kBase + offset, label}}));
  };
  expect_rejected(with_record_byte(0, 2), "version 2 is not supported");
  expect_rejected(with_record_byte(1, 63), "unknown kind 63");
  expect_rejected(with_record_byte(2, 4), "unknown flags");
  expect_rejected(with_record_byte(1, 64), "a stack argument needs a call");
  expect_rejected(with_label(16, {{.kind = publish}}), "no instruction at 0x1010");
  expect_rejected(with_label(4, {{.kind = call}}), "must be on a jal or jalr");
  expect_rejected(with_label(4, {{.kind = resize}}), "ALU instruction that writes sp");
  expect_rejected(with_label(8, {{.kind = return_}, {.kind = publish}}), "the last operation");
  expect_rejected(with_label(0, {{.kind = alloc, .extent = {reg::sp, 0, ~u64{0}}}}), "size -1");
  expect_rejected(with_label(0, {{.kind = alloc, .extent = {reg::a0}, .counts_from_new_sp = true}}),
                  "needs sp as its base");
  expect_rejected(with_label(0, {{.kind = alloc, .extent = {reg::fa0, 0, 8}}}), "integer register");
}

TEST(BadLabels, EachCauseIsNamedForUnwinding) {
  using enum Operation::Kind;
  const auto with_label = [](u64 offset, const Label& label) {
    return to_elf(tiny_program({{kBase + offset, label}}));
  };
  expect_rejected(with_label(4, {{.kind = save}}), "a save must be on a store");
  expect_rejected(with_label(4, {{.kind = unwind_sp}}),
                  "load or an ALU instruction that writes sp");
  expect_rejected(with_label(0, {{.kind = unwind_sp}, {.kind = resize}}), "the only operation");
  expect_rejected(with_label(0, {{.kind = unwind_sp, .is_conditional = true}}), "unknown flags");
  expect_rejected(with_label(4, {{.kind = unwind}}), "an unwind must be on a jal or jalr");
  expect_rejected(with_label(8, {{.kind = unwind}, {.kind = publish}}), "unwind must be the last");
  expect_rejected(with_label(8, {{.kind = tailcall, .offers_return = true}}), "offer needs a call");
  expect_rejected(with_label(8, {{.kind = return_, .landing_pad = kBase}}), "pad needs a call");
  expect_rejected(with_label(8, {{.kind = call, .landing_pad = kBase + 16}}),
                  "no instruction at 0x1010 to be a landing pad");
  expect_rejected(with_label(8, {{.kind = call, .landing_pad = kBase},
                                 {.kind = call, .landing_pad = kBase + 4}}),
                  "a second, different landing pad");
  expect_rejected(with_record_byte(1, 130), "no instruction at 0x0 for the unwinder");
}

TEST(Elf, WrittenProgramsReadBackTheSame) {
  for (const char* guest : {"handwritten", "frames", "demo"}) {
    const Program original = load_program(guest_path(guest));
    const Program copy = parse_program("copy", to_elf(original));
    EXPECT_EQ(copy.entry, original.entry);
    EXPECT_EQ(copy.code, original.code);
    EXPECT_EQ(copy.stack, original.stack);
    EXPECT_EQ(copy.callee_saved, original.callee_saved);
    EXPECT_TRUE(copy.labels == original.labels) << guest;
    EXPECT_EQ(address_of(copy, "_start"), address_of(original, "_start"));
    ASSERT_EQ(copy.segments.size(), original.segments.size());
    for (size_t i = 0; i < copy.segments.size(); ++i) {
      EXPECT_EQ(copy.segments[i].address, original.segments[i].address);
      EXPECT_TRUE(copy.segments[i].bytes == original.segments[i].bytes);
    }
  }
}

TEST(Elf, AWrittenProgramGainsNoInferredLabels) {
  EXPECT_TRUE(parse_program("copy", to_elf(tiny_program())).labels.empty());
}

TEST(Elf, DataAndTlsAreLoadedWhereStartUpCodeCopiesThemFrom) {
  const Program program = load_program(guest_path("frames"));
  SparseMemory memory;
  program.load_into(memory);
  const u64 offset = address_of(program, "__tls_base") - address_of(program, "__data_start");
  EXPECT_EQ(memory.load(address_of(program, "__data_source") + offset, 4), 1);
  EXPECT_EQ(memory.load(address_of(program, "__tls_base"), 4), 0);
  EXPECT_TRUE(program.is_code(address_of(program, "main")));
  EXPECT_FALSE(program.is_code(address_of(program, "__data_start")));
}

TEST(Elf, TheFloatAbiDecidesWhichRegistersAreCalleeSaved) {
  EXPECT_EQ(load_program(guest_path("frames")).callee_saved, reg::kCalleeSaved);
  EXPECT_EQ(load_program(guest_path("demo")).callee_saved, reg::kCalleeSaved & ~reg::kFloat);
}

TEST(Elf, AFileWithNoSectionsLoadsAndSaysWhyItHasNoLabels) {
  const Program whole = load_program(guest_path("demo"));
  const Program bare = parse_program(
      "x.elf", patched<Elf64_Ehdr>(guest_bytes("demo"), 0, [](auto& h) { h.e_shoff = 0; }));
  EXPECT_TRUE(bare.labels.empty());
  EXPECT_THAT(bare.why_unlabelled, AllOf(HasSubstr("stripped"), HasSubstr("-g")));
  EXPECT_TRUE(bare.is_code(address_of(whole, "main")));
  EXPECT_EQ(bare.stack.end, whole.stack.end);
}

TEST(Stack, IsWhereStartUpCodePutsIt) {
  const Program program = load_program(guest_path("handwritten"));
  EXPECT_EQ(program.stack,
            (Range{address_of(program, "bottom_of_stack"), address_of(program, "top")}));
}

TEST(Stack, ReachesOverAnUnusedHeapButNotOverAUsedOne) {
  const Program no_heap = load_program(guest_path("frames"));
  EXPECT_EQ(no_heap.stack,
            (Range{address_of(no_heap, "__bss_end"), address_of(no_heap, "__stack")}));
  const Program heap = load_program(guest_path("workload_hash_table"));
  EXPECT_EQ(heap.stack.end, address_of(heap, "__stack"));
  EXPECT_EQ(heap.stack.size(), address_of(heap, "__stack_size"));
}

TEST(Stack, OptionsOverrideWhatIsFound) {
  EXPECT_EQ(load_program(guest_path("demo"), {0x50000, 0x1000}).stack, (Range{0x4f000, 0x50000}));
  EXPECT_THROW(load_program(guest_path("demo"), {0x1000, 0x2000}), InputError);
}

TEST(Stack, IsEmptyIfTheProgramNeverSetsOne) {
  const std::string bytes = with_header([](auto& h) { h.e_shoff = 0; });
  EXPECT_TRUE(parse_program("x.elf", bytes).stack.empty());
}

}  // namespace
}  // namespace pumpsim
