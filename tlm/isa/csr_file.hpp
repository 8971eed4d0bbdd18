#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

namespace csr {

inline constexpr u16 fflags = 0x001, frm = 0x002, fcsr = 0x003, mstatus = 0x300, misa = 0x301,
                     mie = 0x304, mtvec = 0x305, mcountinhibit = 0x320, mscratch = 0x340,
                     mepc = 0x341, mcause = 0x342, mtval = 0x343, mip = 0x344, pmpcfg0 = 0x3a0,
                     pmpaddr0 = 0x3b0, tselect = 0x7a0, tdata3 = 0x7a3, mcycle = 0xb00,
                     minstret = 0xb02, cycle = 0xc00, time = 0xc01, instret = 0xc02,
                     mvendorid = 0xf11, marchid = 0xf12, mimpid = 0xf13, mhartid = 0xf14,
                     mconfigptr = 0xf15;

/// The assembler's name, or the number in hexadecimal.
std::string name(u16 number);

constexpr bool is_read_only(u16 number) { return number >> 10 == 3; }

}  // namespace csr

/// Interrupts: their codes, and their bits in mip and mie.
namespace irq {

inline constexpr u8 kSoftwareCode = 3, kTimerCode = 7, kExternalCode = 11;
inline constexpr u16 kSoftware = 1 << kSoftwareCode, kTimer = 1 << kTimerCode,
                     kExternal = 1 << kExternalCode;
/// Effect::trap_cause has this as well as the code, as mcause has its top bit.
inline constexpr u8 kCauseFlag = 0x80;

}  // namespace irq

constexpr bool is_interrupt(u8 cause) { return (cause & irq::kCauseFlag) != 0; }
constexpr u64 mcause_of(u8 cause) {
  return is_interrupt(cause) ? u64{1} << 63 | (cause ^ irq::kCauseFlag) : cause;
}

/// The exceptions that this machine raises. It has no access faults.
enum class TrapCause : u8 {
  illegal_instruction = 2,  ///< mtval is the instruction.
  breakpoint = 3,           ///< mtval is the pc.
  misaligned_load = 4,      ///< lr only; mtval is the address.
  misaligned_store = 6,     ///< sc and AMOs only; mtval is the address.
  ecall = 11,               ///< mtval is zero.
};

/// "illegal instruction" and so on, for Effect::trap_cause.
std::string_view trap_cause_name(u8 cause);

/// The CSRs of a hart that has machine mode only.
class CsrFile {
 public:
  static constexpr u64 kMisa = 0x8000'0000'0000'112d;  // RV64IMAFDC
  static constexpr u64 kMie = 1 << 3, kMpie = 1 << 7, kMpp = 3 << 11, kFs = 3 << 13,
                       kSd = u64{1} << 63;

  /// Nothing if the CSR does not exist, or is an FP one while FS is Off.
  std::optional<u64> read(u16 number) const;
  /// What the CSR would read as after a write of `value`.
  static u64 legalise(u16 number, u64 value);
  /// The same on this hart, whose mtvec has a vectored mode if it has interrupts.
  u64 value_after_write(u16 number, u64 value) const;
  void write(u16 number, u64 value);

  /// Comes before the instruction's own CSR write: a write to minstret replaces the increment, and
  /// a write to mcountinhibit is counted under the old setting.
  void count_instructions(u64 count) { minstret_ += count * instret_step_; }
  /// A core calls this before each CSR instruction, with the cycles since reset.
  void advance_clock(u64 now);

  /// At reset, on a machine that can interrupt the hart. That machine also tells it the time.
  void connect_interrupts() { has_interrupts_ = true; }
  bool has_interrupts() const { return has_interrupts_; }
  /// What mip and `time` then read as.
  void set_inputs(u16 pending, u64 time) {
    mip_ = pending;
    mtime_ = time;
  }
  /// The interrupts that end a wfi, and those that would be taken.
  u16 waking_interrupts() const { return mie_; }
  u16 enabled_interrupts() const { return (mstatus_ & kMie) != 0 ? mie_ : 0; }
  /// The Effect::trap_cause of the one that is taken if these are pending, if any is.
  std::optional<u8> interrupt_among(u16 pending) const;

  u64 trap_vector() const { return mtvec_ & ~kVectored; }
  u64 vector_of(u8 cause) const;
  u64 return_address() const { return mepc_; }
  void enter_trap(u64 pc, u8 cause, u64 value);
  void return_from_trap();

  bool fp_enabled() const { return (mstatus_ & kFs) != 0; }
  u8 rounding_mode() const { return frm_; }
  /// For an instruction that writes an FP register or raises flags: FS becomes Dirty.
  void note_fp_change(u8 flags) {
    fflags_ |= flags;
    mstatus_ |= kFs | kSd;
  }

  bool operator==(const CsrFile&) const = default;

 private:
  static constexpr u8 kInhibitCycle = 1, kInhibitInstret = 4;
  static constexpr u64 kVectored = 1;

  u64 mstatus_ = kMpp;
  u64 mie_ = 0, mtvec_ = 0, mscratch_ = 0, mepc_ = 0, mcause_ = 0, mtval_ = 0, pmpaddr0_ = 0;
  u64 mcycle_ = 0, minstret_ = 0, time_ = 0, mtime_ = 0;
  u64 instret_step_ = 1;  ///< 0 while inhibited.
  u8 mcountinhibit_ = 0, fflags_ = 0, frm_ = 0;
  bool has_interrupts_ = false;
  u16 mip_ = 0;
};

}  // namespace pumpsim
