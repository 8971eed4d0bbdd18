#include "pumpsim/tlm/stimulus/stimulus.hpp"

#include <cstring>

#include "pumpsim/tlm/host/semihosting.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/stimulus/block_generator.hpp"
#include "pumpsim/tlm/stimulus/corner_values.hpp"
#include "pumpsim/tlm/stimulus/layout.hpp"

namespace pumpsim {
namespace {

using layout::kChecksum;
using layout::kData;
using layout::kTemporary;

constexpr i32 kPageBytes = 0x1000;
/// Offsets in the image. The busiest scratch bytes lie across a page boundary.
constexpr i32 kHandlerOffset = 0x100, kDataOffset = kPageBytes - 32, kCodeOffset = 2 * kPageBytes;
constexpr i32 kOpenBlock = layout::kHostBlock, kWriteBlock = kOpenBlock + 24,
              kExitBlock = kWriteBlock + 24, kConsoleName = kExitBlock + 16;

void fold_csr(Code& code, u16 number) {
  code.add(Op::csrrs, kTemporary, 0, 0, number);
  code.add(Op::add, kChecksum, kChecksum, kTemporary);
}

Code step_mepc() {
  Code code;
  code.add(Op::csrrs, kTemporary, 0, 0, csr::mepc);
  code.add(Op::addi, kTemporary, kTemporary, 0, 2);
  code.add(Op::csrrw, 0, kTemporary, 0, csr::mepc);
  return code;
}

/// Records the trap in the checksum, and resumes after the instruction that caused it.
Code trap_handler() {
  Code code;
  fold_csr(code, csr::mepc);
  fold_csr(code, csr::mcause);
  // A breakpoint's mtval may be its pc or zero.
  Code fold_value;
  fold_csr(fold_value, csr::mtval);
  code.add(Op::addi, kTemporary, kTemporary, 0, -static_cast<i32>(TrapCause::breakpoint));
  code.add_skip(make_instruction(Op::beq, 0, kTemporary), fold_value, false);

  code.add(Op::csrrs, kTemporary, 0, 0, csr::mepc);
  code.add(Op::lbu, kTemporary, kTemporary);
  code.add(Op::andi, kTemporary, kTemporary, 0, 3);
  code.add(Op::addi, kTemporary, kTemporary, 0, -3);
  code.add_skip(make_instruction(Op::bne, 0, kTemporary), step_mepc(), false);
  code.add(step_mepc());
  code.add(Op::mret);
  return code;
}

/// What comes before the trap handler if there are interrupts: a table for vectored mode, whose
/// first entry tells them from exceptions for direct mode.
Code interrupt_vectors() {
  constexpr i32 kEntries = irq::kExternalCode + 1;
  Code code;
  code.add(Op::jal, 0, 0, 0, 4 * kEntries);
  for (i32 entry = 1; entry < kEntries; ++entry) code.add(Op::mret);
  Code resume;
  resume.add(Op::csrrs, kTemporary, 0, 0, csr::mscratch);
  resume.add(Op::mret);
  code.add(Op::csrrw, 0, kTemporary, 0, csr::mscratch);
  code.add(Op::csrrs, kTemporary, 0, 0, csr::mcause);
  code.add_skip(make_instruction(Op::bge, 0, kTemporary), resume, false);
  return code;
}

Code enable_interrupts(Random& random) {
  Code code;
  const auto set = [&](u16 number, i32 bits) {
    code.add(Op::addi, kTemporary, 0, 0, bits);
    code.add(Op::csrrs, 0, kTemporary, 0, number);
  };
  set(csr::mtvec, random.percent(50) ? 1 : 0);
  set(csr::mie, -1);
  set(csr::mstatus, CsrFile::kMie);
  return code;
}

Code prologue(Random& random) {
  Code code;
  code.add_constant(Op::auipc, kData, kDataOffset - kCodeOffset);
  code.add_constant(Op::auipc, kTemporary, kHandlerOffset - kCodeOffset - code.size());
  code.add(Op::csrrw, 0, kTemporary, 0, csr::mtvec);
  code.add(Op::lui, kTemporary, 0, 0, CsrFile::kFs);
  code.add(Op::csrrs, 0, kTemporary, 0, csr::mstatus);
  for (const u16 number : {csr::fcsr, csr::mscratch, csr::mepc})
    code.add(Op::csrrw, 0, 0, 0, number);
  const auto entry = [&](i32 table) {
    return table + 8 * static_cast<i32>(random.below(layout::kTableEntries));
  };
  for (Reg r = 1; r < kData; ++r) code.add(Op::ld, r, kData, 0, entry(layout::kIntegers));
  for (Reg r = reg::f0; r < kRegisterCount; ++r) {
    code.add(Op::fld, r, kData, 0, entry(r % 2 == 0 ? layout::kDoubles : layout::kSingles));
  }
  return code;
}

Code epilogue() {
  Code code;
  for (const u16 number : {csr::fcsr, csr::mscratch}) fold_csr(code, number);
  for (Reg r = 0; r < kRegisterCount; ++r) {
    code.add(r < reg::f0 ? Op::sd : Op::fsd, 0, kData, r, layout::kRegisterDump + 8 * r);
  }
  const auto call = [&](SemihostingCall operation, i32 block) {
    code.add(Op::addi, reg::a1, kData, 0, block);
    code.add_semihosting_call(static_cast<u8>(operation));
  };
  call(SemihostingCall::open, kOpenBlock);
  code.add(Op::sd, 0, kData, reg::a0, kWriteBlock);
  call(SemihostingCall::write, kWriteBlock);
  call(SemihostingCall::exit, kExitBlock);
  return code;
}

void fill_data(std::vector<u8>& image, Random& random) {
  const auto put = [&](i32 offset, std::initializer_list<u64> words) {
    std::memcpy(&image[kDataOffset + offset], words.begin(), 8 * words.size());
  };
  for (i32 offset = 0; offset < 8 * layout::kTableEntries; offset += 8) {
    put(layout::kIntegers + offset, {corner_integer(random)});
    put(layout::kDoubles + offset, {corner_double(random)});
    put(layout::kSingles + offset, {corner_single(random) | kNanBox});
  }
  for (i32 offset = 0; offset < layout::kScratchBytes; offset += 8)
    put(layout::kScratch + offset, {corner_integer(random)});

  constexpr u64 kDataAddress = Stimulus::kBase + kDataOffset;
  constexpr std::string_view kConsole = ":tt";
  constexpr u64 kWriteMode = 4;
  std::ranges::copy(kConsole, &image[kDataOffset + kConsoleName]);
  put(kOpenBlock, {kDataAddress + kConsoleName, kWriteMode, kConsole.size()});
  put(kWriteBlock, {0, kDataAddress + layout::kScratch, layout::kDumpEnd - layout::kScratch});
  put(kExitBlock, {Semihosting::kApplicationExit, 0});
}

}  // namespace

Stimulus generate_stimulus(const StimulusConfig& config) {
  Random random(config.seed, 0);
  Code reset_vector;
  reset_vector.add(Op::jal, 0, 0, 0, kCodeOffset);
  Code program = prologue(random);
  Code handler;
  if (config.takes_interrupts) {
    program.add(enable_interrupts(random));
    handler = interrupt_vectors();
  }
  handler.add(trap_handler());
  program.add(BlockGenerator(config, random).generate(config.blocks));
  // The specification wants each semihosting sequence within one page.
  const Code ending = epilogue();
  while (program.size() % kPageBytes + ending.size() > kPageBytes) program.add(Op::addi);
  program.add(ending);

  Stimulus stimulus;
  stimulus.image.resize(kCodeOffset + program.size());
  std::ranges::copy(reset_vector.bytes(), stimulus.image.begin());
  std::ranges::copy(handler.bytes(), &stimulus.image[kHandlerOffset]);
  std::ranges::copy(program.bytes(), &stimulus.image[kCodeOffset]);
  fill_data(stimulus.image, random);
  return stimulus;
}

}  // namespace pumpsim
