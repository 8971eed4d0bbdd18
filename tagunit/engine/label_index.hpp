#pragma once

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tagunit/engine/operands.hpp"
#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/fast_path/permit.hpp"

namespace pumpsim {

/// The instruction tags: for any pc, its label and whether it is in code.
class LabelIndex {
 public:
  struct Entry {
    u64 not_pc = 0;                         ///< Inverted, so that an empty entry is nobody's.
    const Label* label = nullptr;           ///< Unless it only sets provenance.
    const Operation* provenance = nullptr;  ///< Its promote, propagate or clear.
    bool in_code = false;

    mutable Operands operands{};  ///< Of the instruction that was last decoded here,
    mutable u32 bits = kNoBits;   ///< which had these bits.
    // Left here by fast_path/, to save it a table of its own.
    mutable u32 permit_bits = kNoBits;
    mutable Permit permit{};

    RegSet bases = 0;  ///< The registers that its label counts from, apart from the public ones.

    /// For an instruction with that label, which may be empty and must outlive the entry.
    static Entry of(const Label& label);

    const Operands& operands_of(const Instruction& instruction) const {
      if (bits != instruction.bits) [[unlikely]] {
        bits = instruction.bits;
        operands = Operands::of(instruction, provenance);
      }
      return operands;
    }
  };

  /// A compressed instruction with an upper half, which no decoding has.
  static constexpr u32 kNoBits = 0x10000;

  /// Forgets what it has looked up, so the program's labels may have changed.
  /// Engines that share an index have one policy.
  void reset(const Program& program);

  const Entry& at(u64 pc) {
    Entry& entry = entries_[pc / 2];
    if (entry.not_pc != ~pc) [[unlikely]]
      refresh(pc);
    return entry;
  }

  /// Also for a generator, which changes the label of the instruction that it is about to try.
  void refresh(u64 pc);

 private:
  const Program* program_ = nullptr;
  ZeroedTable<Entry, 1 << 14> entries_;
  std::vector<Entry*> used_;
};

}  // namespace pumpsim
