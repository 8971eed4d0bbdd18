#include "pumpsim/tlm/isa/instruction.hpp"

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <cstring>
#include <sstream>

#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/host/test/temporary_folder.hpp"
#include "pumpsim/tlm/isa/absent_extension.hpp"
#include "pumpsim/tlm/isa/decode_cache.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

/// The GNU tools, as an independent reading of the encodings.
class Binutils {
 public:
  /// Assembles at address 0, with no compressed encodings.
  std::vector<u32> assemble(const std::string& source) const {
    write_file(folder_ / "in.s", ".option norelax\n" + std::string(kZicond) + source);
    run("as -march=rv64g_zba_zbb_zbs in.s -o in.o");
    run("ld -Ttext=0 -e0 in.o -o in.elf");
    run("objcopy -O binary in.elf out");
    const std::string bytes = read_file(folder_ / "out", 1 << 24);
    std::vector<u32> words(bytes.size() / 4);
    std::memcpy(words.data(), bytes.data(), 4 * words.size());
    return words;
  }

  /// One "mnemonic\toperands" for each instruction.
  std::vector<std::string> disassemble(const std::vector<Instruction>& instructions,
                                       std::string_view options = "") const {
    std::string source;
    for (const Instruction& in : instructions)
      source += fmt::format(".insn {}, {:#x}\n", in.length, in.bits);
    write_file(folder_ / "in.s", source);
    run("as -march=rv64gc_zba_zbb_zbs in.s -o in.o");
    run(fmt::format("objdump -dz --no-show-raw-insn --no-addresses {} in.o > out", options));
    std::istringstream listing(read_file(folder_ / "out", 1 << 24));
    std::vector<std::string> lines;
    for (std::string line; std::getline(listing, line);) {
      if (line.starts_with('\t')) lines.push_back(line.substr(1, line.find(" #") - 1));
    }
    return lines;
  }

 private:
  /// Binutils 2.40 lacks these. The fields are from the Zicond specification.
  static constexpr std::string_view kZicond = R"(
      .macro czero.eqz rd, rs1, rs2; .insn r OP, 0b101, 0b0000111, \rd, \rs1, \rs2; .endm
      .macro czero.nez rd, rs1, rs2; .insn r OP, 0b111, 0b0000111, \rd, \rs1, \rs2; .endm
  )";

  void run(const std::string& command) const {
    const std::string line =
        fmt::format("cd '{}' && riscv64-unknown-elf-{}", (folder_ / "").string(), command);
    ASSERT_EQ(std::system(line.c_str()), 0) << line;
  }

  TemporaryFolder folder_;
};

/// Every operation, many times, with random bits in all its fields.
std::vector<Instruction> sample_encodings() {
  Random random(1);
  std::vector<Instruction> samples;
  for (unsigned op = 1; op < kOpCount; ++op) {
    for (int i = 0; i < 40; ++i) {
      const u32 fields =
          random.pick<u64>({0, random.next(), random.next(), random.next() & 0x0ff00000});
      const Instruction in = decode(kOpcodes[op].match | (fields & ~fixed_bits(kOpcodes[op])));
      if (in.op != Op::illegal) samples.push_back(in);
    }
  }
  return samples;
}

std::string first_word(const std::string& line) {
  return line.substr(0, line.find_first_of("\t "));
}

TEST(Instruction, DisassemblyReassemblesToTheSameBits) {
  const std::vector<Instruction> samples = sample_encodings();
  std::string source;
  for (const Instruction& in : samples)
    source += disassemble(in, 0, fmt::format(". + {}", in.imm)) + '\n';
  const std::vector<u32> words = Binutils().assemble(source);
  ASSERT_EQ(words.size(), samples.size());
  for (size_t i = 0; i < words.size(); ++i)
    ASSERT_EQ(words[i], samples[i].bits) << disassemble(samples[i], 0);
}

TEST(Instruction, EncodeUndoesDecode) {
  for (const Instruction& in : sample_encodings()) {
    if (in.op == Op::fence || in.op == Op::fence_i) continue;  // their reserved fields are dropped
    ASSERT_EQ(encode(in), in.bits) << disassemble(in, 0);
  }
}

TEST(Instruction, NearMissesThatDecodeAsIllegalAreUnknownToObjdump) {
  Random random(2);
  std::vector<Instruction> illegal;
  for (const Instruction& in : sample_encodings()) {
    const Instruction garbled = decode(in.bits ^ 1U << random.between(5, 31));
    if (garbled.op == Op::illegal) illegal.push_back(garbled);
  }
  const std::vector<std::string> lines = Binutils().disassemble(illegal);
  ASSERT_EQ(lines.size(), illegal.size());
  ASSERT_GT(lines.size(), 500U);
  for (const std::string& line : lines) {
    const std::string name = first_word(line);
    const bool other_privilege = name.ends_with("ret") || name.starts_with("sfence");
    const bool reserved_rounding = line.ends_with("unknown");
    EXPECT_TRUE(name.starts_with('.') || other_privilege || reserved_rounding) << line;
  }
}

// objdump prints a compressed instruction as the one it expands to, so its text can be assembled
// again without compression.
TEST(Instruction, EveryCompressedEncodingExpandsAsBinutilsHasIt) {
  std::vector<Instruction> parcels;
  for (u32 bits = 1; bits <= 0xffff; ++bits) {
    if (is_compressed(bits)) parcels.push_back(decode(bits));
  }
  const std::vector<std::string> lines = Binutils().disassemble(parcels);
  ASSERT_EQ(lines.size(), parcels.size());

  constexpr u32 kReservedZeroAddi16sp = 0x6101;  // which objdump accepts
  std::string source;
  std::vector<Instruction> expected;
  for (size_t i = 0; i < lines.size(); ++i) {
    Instruction in = parcels[i];
    if (in.bits == kReservedZeroAddi16sp) continue;
    ASSERT_EQ(in.op == Op::illegal, lines[i].starts_with('.')) << lines[i];
    if (in.op == Op::illegal || lines[i].starts_with("c.")) continue;  // hints keep their prefix
    std::string line = lines[i];
    if (const size_t target = line.find("<.text"); target != std::string::npos) {
      const std::string offset = line.substr(target + 6);
      const u64 address = offset == ">" ? 0 : std::stoull(offset, nullptr, 16);
      line = fmt::format("{}. + {}", line.substr(0, target), static_cast<i64>(address - 2 * i));
    }
    if (first_word(line) == "mv" && in.op == Op::add)
      in = make_instruction(Op::addi, in.rd, in.rs2);
    source += line + '\n';
    expected.push_back(in);
  }
  const std::vector<u32> words = Binutils().assemble(source);
  ASSERT_EQ(words.size(), expected.size());
  ASSERT_GT(words.size(), 45'000U);
  for (size_t i = 0; i < words.size(); ++i)
    ASSERT_EQ(encode(expected[i]), words[i]) << std::hex << expected[i].bits;
}

TEST(Instruction, DisassemblyReadsAsPeopleWriteIt) {
  EXPECT_EQ(disassemble(decode(0x8082), 0), "ret");
  EXPECT_EQ(disassemble(decode(0x852e), 0), "mv a0, a1");
  EXPECT_EQ(disassemble(decode(0x0805853b), 0), "zext.w a0, a1");
  EXPECT_EQ(disassemble(decode(0x0ec5d533), 0), "czero.eqz a0, a1, a2");
  EXPECT_EQ(disassemble(decode(0xe406), 0), "sd ra, 8(sp)");
  EXPECT_EQ(disassemble(decode(0x34202f73), 0), "csrrs t5, mcause, zero");
  EXPECT_EQ(disassemble(make_instruction(Op::bne, 0, reg::a0, reg::t0, -8), 0x1010),
            "bne a0, t0, 0x1008");
  EXPECT_EQ(disassemble(make_instruction(Op::jal, reg::ra, 0, 0, 64), 0, "f"), "jal ra, f");
}

TEST(AbsentExtension, NamesWhatBinutilsAssembles) {
  const std::pair<std::string_view, std::string_view> samples[] = {
      {"V", "vsetvli a0, a1, e8"},
      {"V", "vle8.v v1, (a0)"},
      {"V", "vse64.v v1, (a0)"},
      {"Zfhmin", "fsh fa0, 2(a0)"},
      {"Zfhmin", "fcvt.d.h fa0, fa1"},
      {"Zfh", "fadd.h fa0, fa1, fa2"},
      {"Q", "fmadd.q f0, f1, f2, f3"},
      {"Zbc", "clmulh a0, a1, a2"},
      {"Zbkb", "packw a0, a1, a2"},
      {"Zbkx", "xperm8 a0, a1, a2"},
      {"Zkne", "aes64esm a0, a1, a2"},
      {"Zknh", "sha512sig1 a0, a1"},
      {"Zksed", "sm4ks a0, a1, a2, 3"},
      {"Zicbom", "cbo.flush (a0)"},
      {"Zicboz", "cbo.zero (a0)"},
      {"Zawrs", "wrs.sto"},
      {"S", "sret"},
      {"S", "sfence.vma a0, a1"},
      {"H", "hlv.d a0, (a1)"},
      {"custom", ".insn r CUSTOM_2, 1, 2, a0, a1, a2"}};
  std::string source =
      ".option arch, +v, +q, +h, +zfh, +zbc, +zk, +zks, +zicbom, +zicboz, +zawrs\n";
  for (const auto& sample : samples) source += fmt::format("{}\n", sample.second);
  const std::vector<u32> words = Binutils().assemble(source);
  ASSERT_EQ(words.size(), std::size(samples));
  for (size_t i = 0; i < words.size(); ++i)
    EXPECT_EQ(absent_extension(words[i]), samples[i].first) << samples[i].second;
}

TEST(AbsentExtension, NamesNothingThatIsPresentOrUnknown) {
  for (const Instruction& in : sample_encodings())
    ASSERT_EQ(absent_extension(in.bits), std::nullopt);
  EXPECT_EQ(absent_extension(0), std::nullopt);
  EXPECT_EQ(absent_extension(~0U), std::nullopt);
  EXPECT_EQ(absent_extension(0x1234'9d61), "Zcb");  // c.zext.b, and what follows it
}

TEST(Registers, ParseTakesEveryNameAndNothingElse) {
  for (Reg r = 0; r < kRegisterCount; ++r) EXPECT_EQ(reg::parse(reg::name(r)), r);
  EXPECT_EQ(reg::parse("fp"), reg::s0);
  EXPECT_EQ(reg::parse("x10"), reg::a0);
  EXPECT_EQ(reg::parse("f10"), reg::fa0);
  for (const char* bad : {"", "x", "x32", "f-1", "a8", "x1y"})
    EXPECT_EQ(reg::parse(bad), std::nullopt) << bad;
}

TEST(DecodeCache, FollowsTheBitsAtAnAddress) {
  DecodeCache cache;
  EXPECT_EQ(cache.lookup(0x1000, 0x00000013).op, Op::addi);
  EXPECT_EQ(cache.lookup(0x1000, 0x00000033).op, Op::add);
  EXPECT_EQ(cache.lookup(0x1000, 0).op, Op::illegal);
}

}  // namespace
}  // namespace pumpsim
