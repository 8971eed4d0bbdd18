#pragma once

#include <cstring>
#include <span>
#include <vector>

#include "pumpsim/tlm/isa/common_ops.hpp"
#include "pumpsim/tlm/protocol/permit.hpp"

namespace pumpsim {

/// Consecutive instructions of common_ops.hpp, each with a permit. Only the last may branch or
/// jump. What they need of the tag unit, the caches and the monitor can then be settled once for
/// all.
struct Block {
  static constexpr size_t kMaxSize = TicketBox::kRoom;

  struct Item {
    Instruction instruction;
    u32 offset = 0;  ///< From the block's pc.
    Permit permit;
  };

  u64 pc = 0;
  std::vector<Item> items{};
  std::vector<u8> code{};
  Permit permit{.needs = 0};  ///< For all of them, but for their granules.
  RegSet reads = 0;           ///< Before it has written them.
  RegSet writes = 0;

  bool can_take(const Instruction& instruction) const {
    return is_common_op(instruction.op) && items.size() < kMaxSize && !ends_in_transfer();
  }
  bool ends_in_transfer() const {
    return !items.empty() && items.back().instruction.transfers_control();
  }

  void add(const Instruction& instruction, const Permit& its_permit) {
    items.push_back({instruction, static_cast<u32>(code.size()), its_permit});
    for (unsigned i = 0; i < instruction.length; ++i) code.push_back(instruction.bits >> 8 * i);
    permit.needs |= its_permit.needs & ~(writes & ~reg::kFixed);
    reads |= instruction.reads() & ~writes;
    writes |= reg::bit(instruction.rd);
  }

  /// The address after its first `count` instructions, if none of them jumps.
  u64 pc_after(size_t count) const {
    return pc + (count == items.size() ? code.size() : items[count].offset);
  }
  RegSet writes_of_first(size_t count) const {
    if (count == items.size()) return writes;
    RegSet written = 0;
    for (const Item& item : std::span(items).first(count)) written |= reg::bit(item.instruction.rd);
    return written;
  }
  bool is_still_at(const u8* bytes) const {
    return std::memcmp(bytes, code.data(), code.size()) == 0;
  }
  /// Whether a store of up to 8 bytes there could change its code.
  bool is_near(u64 address) const { return address + 7 - pc < code.size() + 7; }
};

}  // namespace pumpsim
