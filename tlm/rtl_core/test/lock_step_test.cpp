#include <fmt/format.h>
#include <gmock/gmock.h>

#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/isa/hart.hpp"
#include "pumpsim/tlm/rtl_core/test/bench.hpp"
#include "pumpsim/tlm/rtl_core/test/coverage.hpp"
#include "pumpsim/tlm/stimulus/code.hpp"
#include "pumpsim/tlm/stimulus/corner_values.hpp"
#include "pumpsim/tlm/stimulus/stimulus.hpp"

namespace pumpsim {
namespace {

constexpr u64 kEntry = 0x1000;
constexpr u64 kDefaultInstructions = 2'000'000;

Code fp_prologue() {
  Code code;
  code.add(Op::lui, reg::t0, 0, 0, 0x2000);
  code.add(Op::csrrw, reg::zero, reg::t0, 0, csr::mstatus);
  return code;
}

std::string describe(const Effect& e) {
  return fmt::format(
      "pc {:x} bits {:x} next {:x} {}={:x} address {:x} load {} store {}:{:x} csr {:x}={:x} "
      "fflags {:x} trap {}:{}:{:x} semihosting {}",
      e.pc, e.bits, e.next_pc, reg::name(e.rd), e.rd_value, e.address, e.load_size, e.store_size,
      e.store_value, e.csr, e.csr_value, e.fflags, e.trapped, e.trap_cause, e.trap_value,
      e.semihosting);
}

u64 from_environment(const char* name, u64 otherwise) {
  const char* const text = std::getenv(name);
  return text != nullptr ? std::stoull(text) : otherwise;
}

/// Raises some of the pins for a few cycles, now and then.
class RandomInterrupts final : public InterruptSource {
 public:
  u16 driven = 0;  ///< At the last clock edge.
  u16 seen = 0;    ///< At any since this was cleared.

  explicit RandomInterrupts(u64 seed) : random_(seed, 3), longest_gap_(random_.pick({60, 400})) {}

  u64 time(u64 cycle) override { return cycle / 3; }
  u16 pending(u64 cycle) override {
    driven = levels_at(cycle);
    seen |= driven;
    return driven;
  }
  u64 first_pending(u16 interrupts, u64 cycle) override {
    if (interrupts == 0) return kNever;
    return (levels_at(cycle) & interrupts) != 0 ? cycle : next_change_;
  }

 private:
  u16 levels_at(u64 cycle) {
    while (cycle >= next_change_) {
      const u16 any = random_.next() & (irq::kSoftware | irq::kTimer | irq::kExternal);
      levels_ = levels_ != 0 ? 0 : any;
      next_change_ += random_.between(1, levels_ != 0 ? 12 : longest_gap_);
    }
    return levels_;
  }

  Random random_;
  i64 longest_gap_;
  u16 levels_ = 0;
  u64 next_change_ = 0;
};

/// Steps the functional hart beside the RTL, and throws at the first check or retirement that
/// differs.
class LockStepTest : public testing::Test {
 protected:
  LockStepTest() {
    bench_.on_check = [this](const TagCheck& check) { return compare_check(check); };
    bench_.on_retire = [this](const Retirement& retired) { compare_effect(retired.effect); };
  }

  /// Runs what is in the bench's memory.
  CoreResult run(CoreConfig config, bool takes_interrupts = false) {
    memory_ = bench_.memory.contents();
    hart_ = {};
    hart_.pc = config.entry;
    pins_.reset();
    if (takes_interrupts) {
      config.interrupts = &pins_.emplace(config.random_stall_seed);
      hart_.csrs.connect_interrupts();
    }
    random_ = Random(config.random_stall_seed, 1);
    tag_stall_percent_ = config.random_stall_percent;
    return bench_.run(config);
  }

  /// The generator sets an address register right before its use, and seldom feeds an rs3.
  void run_hazards_that_are_rare_at_random() {
    using namespace reg;
    constexpr Instruction kAddress{.imm = 0x700, .op = Op::addi, .rd = a0};
    constexpr Instruction kAddend{.op = Op::fmadd_d, .rd = f0, .rs1 = f0, .rs2 = f0, .rs3 = fa0};
    constexpr std::pair<Instruction, Instruction> kPairs[] = {
        {kAddress, {.op = Op::ld, .rd = a1, .rs1 = a0}},
        {kAddress, {.op = Op::sd, .rs1 = a0}},
        {kAddress, {.op = Op::jalr, .rs1 = a0}},
        {{.op = Op::flw, .rd = fa0}, kAddend},
        {{.op = Op::fcvt_d_l, .rd = fa0, .rs1 = t0}, kAddend}};
    for (const auto& [producer, consumer] : kPairs) {
      for (u32 variant = 0; variant < 3 * 20; ++variant) {
        Code code = fp_prologue();
        code.add_bits(encode(producer));
        for (u32 gap = 0; gap < variant % 3; ++gap) code.add(Op::addi);
        code.add_bits(encode(consumer));
        bench_.blank_memory().write(kEntry, code.bytes());
        run({.entry = kEntry,
             .host = {},
             .random_stall_percent = 40,
             .random_stall_seed = variant});
      }
    }
  }

  /// Runs `bits` alone, with FP on and with corner values in the registers that it reads.
  void run_encoding(u32 bits, Random& random) {
    SparseMemory& memory = bench_.blank_memory();
    Code code = fp_prologue();
    reg::for_each(decode(bits).reads(), [&](Reg r) {
      memory.store(8 * r, 8, r < reg::f0 ? corner_integer(random) : corner_double(random));
      code.add(r < reg::f0 ? Op::ld : Op::fld, r, reg::zero, 0, 8 * r);
    });
    const u64 instructions = code.size() / 4 + 1;
    code.add_bits(bits);
    memory.write(kEntry, code.bytes());
    const CoreResult result = run({.entry = kEntry, .host = {}, .max_instructions = instructions});
    ASSERT_EQ(result.last.bits, decode(bits).bits);
  }

  RtlBench bench_;
  Coverage coverage_;

 private:
  RtlBench::Answer compare_check(const TagCheck& check) {
    if (check.kind == TagCheck::Kind::host_read) return {};
    if (checked_) fail("a second check before the retirement");
    checked_ = true;
    instruction_ = decode(memory_.load(hart_.pc, 4));
    const bool semihosting = instruction_.op == Op::ebreak &&
                             memory_.load(hart_.pc - 4, 4) == Semihosting::kMarkerBefore &&
                             memory_.load(hart_.pc + 4, 4) == Semihosting::kMarkerAfter;
    if (pins_) hart_.csrs.set_inputs(pins_->seen = pins_->driven, 0);
    expected_ = hart_.plan(instruction_, semihosting);
    const bool interrupts = pins_ && hart_.plan_interrupt(instruction_, pins_->driven, expected_);

    if (*check.registers != hart_.registers) fail("the check has other registers");
    if (check.pc != expected_.pc || check.next_pc != expected_.next_pc ||
        check.address != expected_.address || check.instruction->bits != expected_.bits ||
        check.semihosting != expected_.semihosting || check.is_interrupt != interrupts ||
        (check.kind == TagCheck::Kind::trap) != expected_.trapped ||
        (instruction_.op_class == OpClass::alu && !interrupts &&
         check.result != expected_.rd_value)) {
      fail(fmt::format("check: pc {:x} bits {:x} next {:x} result {:x} address {:x} kind {}",
                       check.pc, check.instruction->bits, check.next_pc, check.result,
                       check.address, static_cast<int>(check.kind)));
    }
    stalled_ = random_.percent(tag_stall_percent_);
    return {.delay = stalled_ ? 1 + random_.below(6) : 0};
  }

  void compare_effect(const Effect& actual) {
    if (!std::exchange(checked_, false)) fail("a retirement with no check");
    if (expected_.load_size != 0) {
      Hart::complete_load(instruction_, memory_.load(expected_.address, expected_.load_size),
                          expected_);
    }
    if (pins_ && instruction_.op == Op::wfi && !expected_.trapped &&
        (pins_->seen & hart_.csrs.waking_interrupts()) == 0)
      fail("wfi ended with nothing to wake it");
    if (expected_.semihosting || Hart::reads_clock(instruction_)) {
      expected_.rd_value = actual.rd_value;
      expected_.csr_value = actual.csr_value;
    }
    if (actual != expected_) fail(describe(actual));
    if (actual.store_size != 0)
      memory_.store(actual.address, actual.store_size, actual.store_value);
    hart_.commit(instruction_, expected_);
    coverage_.sample(instruction_, expected_, stalled_);
  }

  [[noreturn]] void fail(const std::string& rtl) const {
    throw std::runtime_error(fmt::format("{}\n  RTL:  {}\n  hart: {}",
                                         disassemble(instruction_, hart_.pc), rtl,
                                         describe(expected_)));
  }

  Hart hart_;
  SparseMemory memory_;
  std::optional<RandomInterrupts> pins_;
  Instruction instruction_;
  Effect expected_;
  bool checked_ = false;
  bool stalled_ = false;
  Random random_;
  u32 tag_stall_percent_ = 0;
};

// scripts/stress_core.sh runs this for longer.
TEST_F(LockStepTest, RandomProgramsWithRandomStalls) {
  const u64 wanted = from_environment("PUMPSIM_STRESS_INSTRUCTIONS", kDefaultInstructions);
  const u64 first_seed = from_environment("PUMPSIM_STRESS_SEED", 1);
  run_hazards_that_are_rare_at_random();
  u64 seed = first_seed, instructions = 0, cycles = 0, interrupts = 0;
  for (; instructions < wanted; ++seed) {
    const bool takes_interrupts = seed % 4 != 0;
    const Stimulus stimulus = generate_stimulus(
        {.seed = seed, .reads_clocks = true, .takes_interrupts = takes_interrupts});
    bench_.blank_memory().write(Stimulus::kBase, stimulus.image);
    Random random(seed, 2);
    CoreResult result;
    ASSERT_NO_THROW(result = run({.entry = stimulus.entry,
                                  .host = {},
                                  .max_cycles = 10'000'000,
                                  .fp_cycles = random.pick({1U, 2U, 4U}),
                                  .fp_divide_cycles = random.pick({1U, 20U}),
                                  .random_stall_percent = random.pick({0U, 3U, 15U, 50U}),
                                  .random_stall_seed = seed},
                                 takes_interrupts))
        << "seed " << seed;
    ASSERT_EQ(result.end, CoreResult::End::exit) << "seed " << seed;
    instructions += result.instructions;
    cycles += result.cycles;
    interrupts += result.interrupts;
  }
  fmt::print("seeds {} to {}: {} instructions, {} cycles, {} interrupts, no mismatch\n{}",
             first_seed, seed - 1, instructions, cycles, interrupts, coverage_.report());
  if (wanted >= kDefaultInstructions) {
    EXPECT_THAT(coverage_.holes(), testing::IsEmpty());
  }
}

TEST_F(LockStepTest, AssertionsHoldOnARandomProgram) {
  // They are compiled into the model that writes waveforms.
  bench_.core.set_debug_outputs({"/dev/null", "", ""});
  const Stimulus stimulus = generate_stimulus({.seed = 1, .takes_interrupts = true});
  bench_.blank_memory().write(Stimulus::kBase, stimulus.image);
  EXPECT_EQ(run({.entry = stimulus.entry, .host = {}, .random_stall_percent = 20}, true).end,
            CoreResult::End::exit);
}

TEST_F(LockStepTest, EveryCompressedEncoding) {
  Random random(1);
  for (u32 bits = 0; bits <= 0xffff; ++bits) {
    if (bits % 4 != 3) run_encoding(bits, random);
  }
}

TEST_F(LockStepTest, EveryOpcodeAndFunctionCode) {
  constexpr u32 kRs2 = 20, kRegisterFields = 0x000f8f80;
  Random random(2);
  for (u32 code = 0; code < 1 << 15; ++code) {
    const u32 fixed = (code >> 8) << 25 | (code >> 5 & 7) << 12 | (code & 31) << 2 | 3;
    const auto run_with = [&](u32 rs2) {
      run_encoding(fixed | rs2 << kRs2 | (random.next() & kRegisterFields), random);
    };
    // Small values of rs2 select among the FP conversions and the system instructions.
    run_with(0);
    run_with(random.between(1, 5));
    // Any may select among the unary instructions, which lie between the shifts by a constant.
    if ((fixed & 0x3077) == 0x1013) {
      for (u32 rs2 = 1; rs2 < 32; ++rs2) run_with(rs2);
    }
  }
}

TEST_F(LockStepTest, EveryCsrNumber) {
  Random random(3);
  for (i32 number = 0; number < 1 << 12; ++number) {
    run_encoding(encode({.imm = number, .op = Op::csrrs, .rd = reg::a0}), random);
    run_encoding(encode({.imm = number, .op = Op::csrrw, .rd = reg::a0, .rs1 = reg::a1}), random);
  }
}

}  // namespace
}  // namespace pumpsim
