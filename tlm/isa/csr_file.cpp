#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {
namespace {

/// The CSRs that exist but hold nothing. The official tests expect the trigger and PMP ones.
bool is_hardwired_zero(u16 number) {
  const auto in = [number](u16 first, u16 last) { return number >= first && number <= last; };
  return in(csr::mvendorid, csr::mconfigptr) || in(csr::tselect, csr::tdata3) ||
         (in(csr::pmpcfg0, 0x3af) && number % 2 == 0) ||  // RV64 has the even pmpcfg only
         in(0x3b1, 0x3ef) ||                              // pmpaddr1 to 63
         in(0x323, 0x33f) ||                              // mhpmevent3 to 31
         in(0xb03, 0xb1f) ||                              // mhpmcounter3 to 31
         in(0xc03, 0xc1f);                                // hpmcounter3 to 31
}

}  // namespace

std::string_view trap_cause_name(u8 cause) {
  if (cause == (irq::kCauseFlag | irq::kSoftwareCode)) return "software interrupt";
  if (cause == (irq::kCauseFlag | irq::kTimerCode)) return "timer interrupt";
  if (cause == (irq::kCauseFlag | irq::kExternalCode)) return "external interrupt";
  switch (static_cast<TrapCause>(cause)) {
    case TrapCause::illegal_instruction: return "illegal instruction";
    case TrapCause::breakpoint: return "breakpoint";
    case TrapCause::misaligned_load: return "misaligned load-reserved";
    case TrapCause::misaligned_store: return "misaligned atomic";
    case TrapCause::ecall: return "environment call";
  }
  return "unknown cause";
}

std::optional<u64> CsrFile::read(u16 number) const {
  if (number <= csr::fcsr && !fp_enabled()) return std::nullopt;
  switch (number) {
    case csr::fflags: return fflags_;
    case csr::frm: return frm_;
    case csr::fcsr: return frm_ << 5 | fflags_;
    case csr::mstatus: return mstatus_;
    case csr::misa: return kMisa;
    case csr::mie: return mie_;
    case csr::mtvec: return mtvec_;
    case csr::mcountinhibit: return mcountinhibit_;
    case csr::mscratch: return mscratch_;
    case csr::mepc: return mepc_;
    case csr::mcause: return mcause_;
    case csr::mtval: return mtval_;
    case csr::pmpaddr0: return pmpaddr0_;
    case csr::mcycle:
    case csr::cycle: return mcycle_;
    case csr::minstret:
    case csr::instret: return minstret_;
    case csr::mip: return mip_;
    case csr::time: return has_interrupts_ ? mtime_ : time_;
    default: return is_hardwired_zero(number) ? std::optional<u64>(0) : std::nullopt;
  }
}

u64 CsrFile::legalise(u16 number, u64 value) {
  switch (number) {
    case csr::fflags: return value & 0x1f;
    case csr::frm: return value & 7;
    case csr::fcsr: return value & 0xff;
    case csr::mstatus:
      return (value & (kMie | kMpie | kFs)) | kMpp | ((value & kFs) == kFs ? kSd : 0);
    case csr::misa: return kMisa;
    case csr::mie: return value & 0x888;
    case csr::mtvec: return value & ~u64{3};
    case csr::mcountinhibit: return value & (kInhibitCycle | kInhibitInstret);
    case csr::mepc: return value & ~u64{1};
    case csr::pmpaddr0: return value & ((u64{1} << 54) - 1);  // an entry that is always off
    case csr::mscratch:
    case csr::mcause:
    case csr::mtval:
    case csr::mcycle:
    case csr::minstret: return value;
    default: return 0;
  }
}

u64 CsrFile::value_after_write(u16 number, u64 value) const {
  return legalise(number, value) |
         (number == csr::mtvec && has_interrupts_ ? value & kVectored : 0);
}

void CsrFile::write(u16 number, u64 value) {
  value = value_after_write(number, value);
  switch (number) {
    case csr::fflags: fflags_ = value; break;
    case csr::frm: frm_ = value; break;
    case csr::fcsr:
      fflags_ = value & 0x1f;
      frm_ = value >> 5;
      break;
    case csr::mstatus: mstatus_ = value; break;
    case csr::mie: mie_ = value; break;
    case csr::mtvec: mtvec_ = value; break;
    case csr::mcountinhibit:
      mcountinhibit_ = value;
      instret_step_ = (value & kInhibitInstret) == 0 ? 1 : 0;
      break;
    case csr::mscratch: mscratch_ = value; break;
    case csr::mepc: mepc_ = value; break;
    case csr::mcause: mcause_ = value; break;
    case csr::mtval: mtval_ = value; break;
    case csr::pmpaddr0: pmpaddr0_ = value; break;
    case csr::mcycle: mcycle_ = value; break;
    case csr::minstret: minstret_ = value; break;
    default: break;
  }
  if (number <= csr::fcsr) note_fp_change(0);
}

void CsrFile::advance_clock(u64 now) {
  if ((mcountinhibit_ & kInhibitCycle) == 0) mcycle_ += now - time_;
  time_ = now;
}

std::optional<u8> CsrFile::interrupt_among(u16 pending) const {
  for (const u8 code : {irq::kExternalCode, irq::kSoftwareCode, irq::kTimerCode}) {
    if (((pending & enabled_interrupts()) >> code & 1) != 0) return irq::kCauseFlag | code;
  }
  return {};
}

u64 CsrFile::vector_of(u8 cause) const {
  const bool is_vectored = is_interrupt(cause) && (mtvec_ & kVectored) != 0;
  return trap_vector() + (is_vectored ? 4 * (cause ^ irq::kCauseFlag) : 0);
}

void CsrFile::enter_trap(u64 pc, u8 cause, u64 value) {
  mepc_ = pc;
  mcause_ = mcause_of(cause);
  mtval_ = value;
  mstatus_ = (mstatus_ & ~(kMie | kMpie)) | ((mstatus_ & kMie) != 0 ? kMpie : 0);
}

void CsrFile::return_from_trap() {
  mstatus_ = (mstatus_ & ~kMie) | kMpie | ((mstatus_ & kMpie) != 0 ? kMie : 0);
}

}  // namespace pumpsim
