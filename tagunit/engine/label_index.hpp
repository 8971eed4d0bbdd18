#pragma once

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tagunit/engine/operands.hpp"
#include "pumpsim/tagunit/engine/precedent.hpp"

namespace pumpsim {

/// The instruction tags: for any pc, its label and whether it is in code.
class LabelIndex {
 public:
  struct Entry {
    u64 pc = 1;                             ///< Odd, so it matches no instruction.
    const Label* label = nullptr;           ///< Unless it only sets provenance.
    const Operation* provenance = nullptr;  ///< Its promote, propagate or clear.
    bool in_code = false;

    // What the tag engine has worked out for the instruction that it last saw here.
    mutable u32 bits = kNoBits;
    mutable u32 plain_bits = kNoBits;  ///< The same, if that takes one lookup and nothing else.
    mutable Operands operands{};
    mutable Precedent precedent{};
  };

  /// A compressed instruction with an upper half, which no decoding has.
  static constexpr u32 kNoBits = 0x10000;

  /// Forgets what it has looked up, so the program's labels may have changed.
  /// Engines that share an index have one policy, and share their rule cache or have none.
  void reset(const Program& program);

  const Entry& at(u64 pc) {
    const u32 slot = pc / 2 % kEntries;
    if (entries_[slot].pc != pc) [[unlikely]]
      fill(slot, pc);
    return entries_[slot];
  }

  /// For a generator, which changes the label of the instruction that it is about to try.
  void refresh(u64 pc) { fill(pc / 2 % kEntries, pc); }

 private:
  static constexpr u32 kEntries = 1 << 14;

  void fill(u32 slot, u64 pc);

  const Program* program_ = nullptr;
  std::vector<Entry> entries_;
  std::vector<u32> used_;
};

}  // namespace pumpsim
