#include "pumpsim/tlm/isa/hart.hpp"

#include <gtest/gtest.h>

namespace pumpsim {
namespace {

// The comparison with QEMU covers ordinary instructions. These are the choices that the
// specification leaves to an implementation.
class HartTest : public testing::Test {
 protected:
  Effect step(Op op, Reg rd = 0, Reg rs1 = 0, Reg rs2 = 0, i32 imm = 0) {
    const Instruction instruction = make_instruction(op, rd, rs1, rs2, imm);
    const Effect effect = hart_.plan(instruction);
    hart_.commit(instruction, effect);
    return effect;
  }
  Effect write_csr(u16 number, u64 value) {
    hart_.registers[reg::t0] = value;
    return step(Op::csrrw, 0, reg::t0, 0, number);
  }
  u64 read_csr(u16 number) {
    const Effect effect = step(Op::csrrs, reg::a0, 0, 0, number);
    EXPECT_FALSE(effect.trapped) << csr::name(number);
    return effect.rd_value;
  }

  Hart hart_;
};

TEST_F(HartTest, ATrapChangesOnlyTheTrapState) {
  write_csr(csr::mtvec, 0x400);
  write_csr(csr::mstatus, CsrFile::kMie);
  hart_.registers[reg::a1] = 0x1004;
  const Effect effect = step(Op::amoadd_d, reg::a1, reg::a1, reg::a2);
  EXPECT_EQ(effect, (Effect{.pc = 8,
                            .next_pc = 0x400,
                            .trap_value = 0x1004,
                            .bits = 0x00c5b5af,
                            .trap_cause = 6,
                            .trapped = true}));
  EXPECT_EQ(hart_.registers[reg::a1], 0x1004U);
  EXPECT_EQ(read_csr(csr::minstret), 2U);
  EXPECT_EQ(read_csr(csr::mstatus), CsrFile::kMpp | CsrFile::kMpie);
  EXPECT_EQ(step(Op::mret).next_pc, 8U);
  EXPECT_EQ(read_csr(csr::mstatus), CsrFile::kMpp | CsrFile::kMpie | CsrFile::kMie);
}

TEST_F(HartTest, CsrsKeepOnlyTheirLegalBits) {
  const std::pair<u16, u64> all_ones_read_as[] = {{csr::mstatus, 0x8000'0000'0000'7888},
                                                  {csr::misa, 0x8000'0000'0000'112d},
                                                  {csr::mie, 0x888},
                                                  {csr::mip, 0},
                                                  {csr::mtvec, ~u64{3}},
                                                  {csr::mepc, ~u64{1}},
                                                  {csr::fcsr, 0xff},
                                                  {csr::mcountinhibit, 5},
                                                  {csr::tselect, 0},
                                                  {csr::pmpcfg0, 0},
                                                  {csr::pmpaddr0, 0x3f'ffff'ffff'ffff},
                                                  {0xb03, 0}};
  for (const auto& [number, value] : all_ones_read_as) {
    EXPECT_EQ(write_csr(number, ~u64{0}).csr_value, value) << csr::name(number);
    EXPECT_EQ(read_csr(number), value) << csr::name(number);
  }
}

TEST_F(HartTest, AbsentAndReadOnlyCsrsTrap) {
  constexpr u16 kSatp = 0x180, kMedeleg = 0x302, kMnstatus = 0x744, kPmpcfg1 = 0x3a1;
  for (const u16 number : {kSatp, kMedeleg, kMnstatus, kPmpcfg1, csr::cycle, csr::mhartid}) {
    EXPECT_EQ(write_csr(number, 0).trap_cause, 2) << csr::name(number);
  }
  EXPECT_EQ(read_csr(csr::mhartid), 0U);
}

TEST_F(HartTest, CountersCanBeWrittenAndInhibited) {
  write_csr(csr::minstret, 100);
  EXPECT_EQ(read_csr(csr::instret), 100U);
  hart_.csrs.advance_clock(50);
  write_csr(csr::mcycle, 1000);
  hart_.csrs.advance_clock(57);
  write_csr(csr::mcountinhibit, 5);
  hart_.csrs.advance_clock(90);
  EXPECT_EQ(read_csr(csr::cycle), 1007U);
  EXPECT_EQ(read_csr(csr::time), 90U);
  EXPECT_EQ(read_csr(csr::minstret), 103U);
}

TEST_F(HartTest, FloatingPointIsOffUntilEnabledAndDirtyOnceUsed) {
  EXPECT_TRUE(step(Op::fmv_d_x, reg::f0).trapped);
  EXPECT_TRUE(write_csr(csr::fcsr, 0).trapped);
  constexpr u64 kInitial = 1 << 13;
  write_csr(csr::mstatus, kInitial);
  EXPECT_FALSE(step(Op::fmv_x_d, reg::a0, reg::f0).trapped);
  EXPECT_EQ(read_csr(csr::mstatus), CsrFile::kMpp | kInitial);
  step(Op::fmv_d_x, reg::f0);
  EXPECT_EQ(read_csr(csr::mstatus), CsrFile::kMpp | CsrFile::kFs | CsrFile::kSd);
}

TEST_F(HartTest, AFailedStoreConditionalHasAnAddressButNoStore) {
  hart_.registers[reg::a1] = 0x1000;
  step(Op::lr_d, 0, reg::a1);
  EXPECT_EQ(step(Op::sc_d, reg::a0, reg::a1).store_size, 8);
  const Effect failed = step(Op::sc_d, reg::a0, reg::a1, reg::a1);
  EXPECT_EQ(failed, (Effect{.pc = 8,
                            .next_pc = 12,
                            .rd_value = 1,
                            .address = 0x1000,
                            .bits = failed.bits,
                            .rd = reg::a0}));
}

TEST_F(HartTest, OnlyAFullSizeEbreakCanBeASemihostingCall) {
  const Effect call = hart_.plan(make_instruction(Op::ebreak), true);
  EXPECT_TRUE(call.semihosting);
  EXPECT_EQ(call.rd, reg::a0);
  EXPECT_EQ(hart_.plan(decode(0x9002), true).trap_cause, 3);
}

// QEMU 7.2 gives 40.
TEST_F(HartTest, CtzwStopsAtTheEndOfTheWord) {
  hart_.registers[reg::a1] = u64{1} << 40;
  EXPECT_EQ(step(Op::ctzw, reg::a0, reg::a1).rd_value, 32U);
}

TEST(OpcodeTable, SaysWhichInstructionsAreCommon) {
  for (const Opcode& row : kOpcodes) {
    Effect effect;
    EXPECT_EQ(Hart().plan_common(make_instruction(row.op), effect), row.is(Opcode::kCommon))
        << row.mnemonic;
  }
}

TEST(OpcodeTable, SaysWhichInstructionsTrap) {
  // The FP unit is off, the address is odd and the CSR does not exist.
  Hart hart;
  hart.registers[reg::a1] = 0x1001;
  for (const Opcode& row : kOpcodes) {
    const bool may_trap = row.traps != Opcode::Traps::never && row.traps != Opcode::Traps::returns;
    EXPECT_EQ(hart.plan(make_instruction(row.op, reg::a0, reg::a1)).trapped, may_trap)
        << row.mnemonic;
  }
}

}  // namespace
}  // namespace pumpsim
