#pragma once

#include <vector>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Remembers decodings. The pc only picks the slot and the bits alone validate it, so neither
/// self-modifying code nor a new program calls for a flush.
class DecodeCache {
 public:
  /// `fetched` is the four bytes at `pc`. The result lasts until the next lookup.
  const Instruction& lookup(u64 pc, u32 fetched) {
    Slot& slot = slots_[(pc >> 1) % kSlots];
    if (slot.fetched != fetched) [[unlikely]]
      refill(slot, fetched);
    return slot.instruction;
  }

 private:
  static constexpr u64 kSlots = 1 << 14;

  /// An empty slot is the true decoding of zero.
  struct Slot {
    Instruction instruction;
    u32 fetched = 0;
  };

  /// Random programs are new at every pc, but keep using the same instructions.
  [[gnu::noinline]] void refill(Slot& slot, u32 fetched) {
    Slot& known = by_bits_[fetched * 0x9e3779b1U >> 20];
    if (known.fetched != fetched) known = {decode(fetched), fetched};
    slot = known;
  }

  std::vector<Slot> slots_ = std::vector<Slot>(kSlots);
  std::vector<Slot> by_bits_ = std::vector<Slot>(1 << 12);
};

}  // namespace pumpsim
