#pragma once

#include <deque>
#include <unordered_map>

#include "pumpsim/tagunit/fast_path/specialiser/engine_access.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/symbolic_tag.hpp"

namespace pumpsim {

/// Lets a routine find the tags of memory. Those of the stack are in one array. For the rest it
/// keeps a table of pages, as a TLB does.
class TagLocator {
 public:
  /// Where a granule's tag is.
  struct Place {
    ir::Value pointer;
    ir::Value is_in_stack;  ///< Otherwise the pointer is only for reading.
  };

  explicit TagLocator(EngineAccess engine);

  /// After anything else may have changed the engine's memory.
  void catch_up() {
    stack_tags_ = engine_.stored_stack().data();
    stored_granules_ = engine_.stored_stack().size();
    if (const Range moved = engine_.pages().take_moved(); !moved.empty()) note_moves(moved);
  }

  /// With guards that it is in one of those regions of EngineAccess.
  Place locate(ir::Builder& builder, ir::Value address, u8 regions);
  /// The place of the tag at `bottom`, with guards that it starts a granule, and that all is in the
  /// array from there to `bottom + highest`.
  ir::Value locate_frame(ir::Builder& builder, ir::Value bottom, u64 highest) const;
  static ir::Value in_frame(ir::Value place_of_sp, i64 offset) {
    return place_of_sp - offset / static_cast<i64>(kGranule) * sizeof(Tag);
  }

  /// Among the guards, for a granule that may be written.
  void guard_write(ir::Builder& builder, ir::Value address, const Place& place) const;
  void write(ir::Builder& builder, ir::Value address, const Place& place, const SymbolicTag& old,
             const SymbolicTag& tag);

  // For `count` granules from `address` up, which locate_frame() has covered.
  void guard_equal(ir::Builder& builder, ir::Value address, u32 count) const;
  /// Gives what that adds to the digest, with the zeroing.
  ir::Value write_series(ir::Builder& builder, ir::Value address, u32 count, ir::Value writes,
                         ir::Value zeroes, const SymbolicTag& tag, bool wants_digest);

 private:
  using Page = TagPages::Page;
  static constexpr u64 kEntries = 1 << 12;

  struct Entry {
    u64 not_number = 0;  ///< Inverted, so that an empty entry is nobody's.
    const Tag* tags = nullptr;
  };

  ir::Value depth_of(ir::Value address) const;
  // Called by routines.
  const Tag* find(u64 address);
  void set(u64 address);
  bool are_equal(u64 address, u64 count) const;
  void fill(u64 address, u64 count);
  u64 digest_of_fill(u64 address, u64 count) const;
  u64 digest_of_zeroing(u64 address, u64 count) const;
  /// From the highest address down.
  std::span<Tag> series(u64 address, u64 count) const;

  /// Null for a page that is partly stack.
  const Tag* tags_of_page(u64 number);
  const Tag* uniform_page(const Tag& tag);
  void note_moves(Range numbers);

  EngineAccess engine_;
  Tag* stack_tags_ = nullptr;
  u64 stored_granules_ = 0;
  u64 first_plain_ = 0, plain_bytes_ = 0;
  ZeroedTable<Entry, kEntries> entries_;
  Tag written_;

  // The start tags of pages that have never been written.
  Range marked_;
  std::unordered_map<u64, const Tag*> unwritten_;
  std::deque<Page> copies_, uniform_;
};

}  // namespace pumpsim
