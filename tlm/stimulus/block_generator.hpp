#pragma once

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/stimulus/code.hpp"
#include "pumpsim/tlm/stimulus/stimulus.hpp"

namespace pumpsim {

struct Opcode;

/// Makes the random part of a Stimulus. Every block is entered at its top and leaves at its bottom,
/// so any sequence of blocks ends.
class BlockGenerator {
 public:
  BlockGenerator(const StimulusConfig& config, Random& random) : config_(config), random_(random) {}

  Code generate(u32 blocks);

 private:
  // The kinds of block.
  void arithmetic();
  void multiply_or_divide();
  void bit_manipulation();
  void load_operand();
  void load_or_store();
  void compressed();
  void atomic();
  void reserved_pair();
  void floating_point();
  void branch();
  void loop();
  void call();
  void control_status();
  void floating_point_off();
  void trap();
  void trap_return();
  void self_modification();

  /// A few blocks, short enough for a branch to span.
  Code nested();
  /// Compresses it, more often than not, if it can be.
  void emit(const Instruction& instruction);
  void emit(Op op, Reg rd = 0, Reg rs1 = 0, Reg rs2 = 0, i32 imm = 0) {
    emit({.imm = imm, .op = op, .rd = rd, .rs1 = rs1, .rs2 = rs2});
  }
  /// Adds a register's value to the checksum.
  void fold(Reg r);
  /// Points `base` so that `offset` from it is in the scratch data, aligned to `alignment`.
  void aim(Reg base, i32 offset, u32 alignment);

  /// One of those whose row satisfies `fits`.
  Op any_op(bool (*fits)(const Opcode&));
  /// Any encoding of `op`, with its registers chosen by source() and destination().
  Instruction with_operands(Op op);
  /// Often one that was just written, which is what makes hazards.
  Reg source(bool fp);
  Reg destination(bool fp);
  /// An integer destination other than x0.
  Reg holder();

  const StimulusConfig& config_;
  Random& random_;
  Code code_;
  std::array<Reg, 4> recent_{};
  unsigned depth_ = 0;
  bool in_loop_ = false;
};

}  // namespace pumpsim
