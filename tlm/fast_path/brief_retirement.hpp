#pragma once

#include <span>

#include "pumpsim/tlm/isa/instruction.hpp"
#include "pumpsim/tlm/protocol/retirement.hpp"

namespace pumpsim {

/// The Retirement of an instruction that committed and that the host did not see, in a quarter of
/// the bytes. It has no pc, which follows from the one before it, and no cycle.
struct BriefRetirement {
  u32 bits = 0;
  u32 fflags = 0;
  u64 value = 0;    ///< What it stored, or else what rd got. 0 if rd is x0.
  u64 address = 0;  ///< Of its access, or the next pc of a branch or jump. Otherwise 0.
  u64 tag_digest = 0;

  /// Whether these fields can hold all that such an instruction does.
  static bool suits(const Instruction& instruction) {
    return !instruction.is_csr_or_system() && instruction.op_class != OpClass::illegal &&
           instruction.op_class != OpClass::atomic && instruction.op != Op::lr_w &&
           instruction.op != Op::lr_d;
  }

  /// `instruction` is the decoding of `bits`.
  Retirement in_full(const Instruction& instruction, u64 pc) const {
    const bool stores = instruction.op_class == OpClass::store;
    const u8 size = instruction.access_size;
    return {
        .effect = {.pc = pc,
                   .next_pc = instruction.transfers_control() ? address : pc + instruction.length,
                   .rd_value = stores ? 0 : value,
                   .address = size != 0 ? address : 0,
                   .store_value = stores ? value : 0,
                   .bits = bits,
                   .rd = instruction.rd,
                   .load_size = stores ? u8{0} : size,
                   .store_size = stores ? size : u8{0},
                   .fflags = static_cast<u8>(fflags)},
        .tag_digest = tag_digest,
        .host_replies = {}};
  }
};

/// A listener on a core's analysis port may also be this. If it is the only one, the fast core
/// writes what hot code retires straight into the listener's own memory.
class BriefListener {
 public:
  static constexpr size_t kLeastRoom = 128;

  /// Where to write, with at least kLeastRoom places. It lasts until the next call of any member,
  /// the listener's write() included.
  virtual std::span<BriefRetirement> room() = 0;
  /// The first `count` places have been written, with the instruction at `pc` and those after it.
  virtual void take(u64 pc, size_t count) = 0;

 protected:
  ~BriefListener() = default;
};

}  // namespace pumpsim
