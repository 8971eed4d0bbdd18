#pragma once

#include "pumpsim/tlm/base/zeroed_table.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Remembers decodings. The pc only picks the slot and the bits alone validate it, so neither
/// self-modifying code nor a new program calls for a flush.
class DecodeCache {
 public:
  /// `fetched` is the four bytes at `pc`. The result lasts until the next lookup.
  const Instruction& lookup(u64 pc, u32 fetched) {
    Slot& slot = slots_[pc / 2];
    if (slot.key != key_of(fetched)) [[unlikely]]
      slot = {key_of(fetched), decode(fetched)};
    return slot.instruction;
  }

 private:
  struct Slot {
    u64 key;
    Instruction instruction;
  };

  /// Never 0, which marks an empty slot.
  static u64 key_of(u32 fetched) { return u64{fetched} + 1; }

  ZeroedTable<Slot, 1 << 14> slots_;
};

}  // namespace pumpsim
