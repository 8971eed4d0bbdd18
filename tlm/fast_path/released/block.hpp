#pragma once

#include <span>
#include <vector>

#include "pumpsim/tlm/fast_path/permit.hpp"
#include "pumpsim/tlm/isa/common_ops.hpp"

namespace pumpsim {

/// Consecutive instructions of common_ops.hpp, each with a permit. Only the last may branch or
/// jump. What they need of the tag unit, the caches and the monitor can then be settled once for
/// all.
struct Block {
  static constexpr size_t kMaxSize = DeferredHits::kRoom;

  struct Item {
    Instruction instruction;
    u32 offset = 0;  ///< From the block's pc.
    Permit permit;
  };
  /// The part of its code that lies in one aligned word of memory.
  struct Word {
    u64 bits = 0, mask = 0;
  };

  u64 pc = 0;
  u64 bytes = 0;
  size_t size = 0;
  bool ends_in_transfer = false;
  std::vector<Item> items{};
  std::vector<Word> words{};
  Permit permit{.needs = 0};  ///< For all of them, but for their granules.
  RegSet reads = 0;           ///< Before it has written them.
  RegSet writes = 0;

  u64 end() const { return pc + bytes; }
  bool can_take(const Instruction& instruction) const {
    return is_common_op(instruction.op) && size < kMaxSize && !ends_in_transfer;
  }

  void add(const Instruction& instruction, const Permit& its_permit) {
    items.push_back({instruction, static_cast<u32>(bytes), its_permit});
    ++size;
    for (unsigned done = 0; done < instruction.length; done += 2, bytes += 2) {
      const unsigned shift = end() % 8 * 8;
      if (shift == 0 || words.empty()) words.emplace_back();
      words.back().bits |= low_bytes(instruction.bits >> 8 * done, 2) << shift;
      words.back().mask |= u64{0xffff} << shift;
    }
    ends_in_transfer = instruction.transfers_control();
    permit.needs |= its_permit.needs & ~(writes & ~reg::kFixed);
    reads |= instruction.reads() & ~writes;
    writes |= reg::bit(instruction.rd);
  }

  /// The address after its first `count` instructions, if none of them jumps.
  u64 pc_after(size_t count) const { return count == size ? end() : pc + items[count].offset; }
  RegSet writes_of_first(size_t count) const {
    if (count == size) return writes;
    RegSet written = 0;
    for (const Item& item : std::span(items).first(count)) written |= reg::bit(item.instruction.rd);
    return written;
  }
  /// `code` holds the byte at `pc`. This reads the whole of each aligned word.
  [[gnu::always_inline]] bool is_still_at(const u8* code) const {
    code -= pc % 8;
    for (const Word& word : words) {
      if ((read_word(code, 8) & word.mask) != word.bits) return false;
      code += 8;
    }
    return true;
  }
  /// Whether a store of up to 8 bytes there could change its code.
  bool is_near(u64 address) const { return address + 7 - pc < bytes + 7; }
};

}  // namespace pumpsim
