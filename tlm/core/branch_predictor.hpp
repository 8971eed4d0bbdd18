#pragma once

#include <array>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// The RTL's branch target buffer and return stack, updated at once rather than down the pipeline.
class BranchPredictor {
 public:
  /// Whether fetch would have gone on at `next_pc` after this branch or jump. Learns the outcome.
  [[gnu::always_inline]] bool predicts(const Instruction& instruction, u64 pc, u64 next_pc) {
    const u64 fall_through = pc + instruction.length;
    const bool is_jump = instruction.op_class == OpClass::jump;
    u64 target = entry_for(pc).target;
    if (is_jump && is_link(instruction.rd)) {
      returns_[++top_ % kReturns] = fall_through;
    } else if (is_jump && is_link(instruction.rs1)) {
      target = returns_[top_-- % kReturns];
    }
    return predicts(instruction, pc, next_pc, target);
  }

  /// The same, once the return stack has given the `target` that a hit would predict.
  [[gnu::always_inline]] bool predicts(const Instruction& instruction, u64 pc, u64 next_pc,
                                       u64 target) {
    const u64 fall_through = pc + instruction.length;
    const bool taken = instruction.op_class == OpClass::jump || next_pc != fall_through;
    Entry& entry = entry_for(pc);
    if (entry.pc != pc) {
      if (taken) entry = {pc, next_pc, kWeaklyTaken};
      return next_pc == fall_through;
    }
    const u64 predicted = entry.counter >= kWeaklyTaken ? target : fall_through;
    entry.counter = kNextCounter[taken][entry.counter];
    entry.target = taken ? next_pc : entry.target;
    return predicted == next_pc;
  }

 private:
  friend class BlockBuilder;
  friend class BlockCalls;

  static constexpr unsigned kEntries = 256, kReturns = 8;
  static constexpr u32 kWeaklyTaken = 2, kStronglyTaken = 3;
  static constexpr std::array<std::array<u8, 4>, 2> kNextCounter = {{{0, 0, 1, 2}, {1, 2, 3, 3}}};

  struct Entry {
    u64 pc = 1;  ///< No instruction is at an odd address.
    u64 target = 0;
    u64 counter = 0;
  };

  Entry& entry_for(u64 pc) { return entries_[((pc >> 1) ^ (pc >> 9)) % kEntries]; }
  static bool is_link(Reg r) { return r == reg::ra || r == reg::t0; }

  std::array<Entry, kEntries> entries_{};
  std::array<u64, kReturns> returns_{};
  unsigned top_ = 0;
};

}  // namespace pumpsim
