#pragma once

#include <span>
#include <vector>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// A tag unit's standing answer for one instruction: while its PermitLedger covers the permit, the
/// instruction is allowed with no stall. It is to checks what DMI is to memory, and saves only
/// host time. A core may ignore it, and a tag unit need not grant any.
struct Permit {
  /// Fixed registers need no vouching for, so these two of their bits have another use.
  static constexpr RegSet kInForce = reg::bit(reg::zero), kNever = reg::bit(reg::sp);

  RegSet needs = kNever;
  u32 mark = 0;         ///< Of the granule that it accesses: the low half,
  u32 owner_mask = 0;   ///< and the bits of the ledger's `owner` that are the high half.
  u32 ticket = 0;       ///< What a core hands in for each use.
  bool retags = false;  ///< Whether rd's new tag counts in the digest.
};

/// What writing a tag adds to TagAnswer::digest. `seed` stands for the tag.
constexpr u64 write_digest(u64 where, u64 seed) {
  return ((where << 8) + seed) * (2 * where + 0x51);
}

/// What permits depend on. The tag unit keeps it, and to a core its values are opaque.
struct PermitLedger {
  static constexpr u64 kNoMark = ~u64{0};

  RegSet vouched = 0;
  RegSet written = 0;  ///< Under permits, since the tag unit's last check. That vouches too.
  u64 seed = 0;        ///< Of the tag that those writes give.
  u32 owner = 0;

  Range stack;
  std::vector<u64> stack_marks;  ///< By granule, from the top down.
  Range unmarked;
  u64 common_mark = kNoMark;  ///< Of all that is neither of those.

  bool covers(const Permit& permit) const { return (permit.needs & ~(vouched | written)) == 0; }

  /// What an access needs besides.
  bool covers_granule(const Permit& permit, u64 address, unsigned size) const {
    return address % kGranule + size <= kGranule &&
           mark_at(address) == (permit.mark | u64{owner & permit.owner_mask} << 32);
  }
  /// Both. `size` is 0 if the instruction makes no access.
  bool covers(const Permit& permit, u64 address, unsigned size) const {
    return covers(permit) && (size == 0 || covers_granule(permit, address, size));
  }

  /// Notes a use of permits.
  void record(RegSet destinations) { written |= destinations; }
  /// What a check would have answered.
  u64 digest_of(const Permit& permit, Reg rd) const {
    return permit.retags ? write_digest(rd, seed) : 0;
  }

  u64 depth_of(u64 address) const { return (stack.end - 1 - address) / kGranule; }
  u64 mark_at(u64 address) const {
    const u64 depth = depth_of(address);
    if (depth < stack_marks.size()) return stack_marks[depth];
    return stack.contains(address) || unmarked.contains(address) ? kNoMark : common_mark;
  }
};

/// Where a core hands in the ticket of each permit that it uses, in order. The tag unit empties
/// it at the next check.
class TicketBox {
 public:
  /// How many more may be handed in when has_room() says so.
  static constexpr size_t kRoom = 32;

  /// If not, a core must make a check.
  bool has_room() const { return next_ < limit_; }
  void hand_in(u32 ticket) { *next_++ = ticket; }
  /// One ticket that stands for all of these, and lasts as long as they do.
  virtual u32 bundle(std::span<const u32> tickets) = 0;

 protected:
  ~TicketBox() = default;

  u32* next_ = nullptr;
  const u32* limit_ = nullptr;
};

}  // namespace pumpsim
