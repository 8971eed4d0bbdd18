#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim::proof {

/// What each field of each kind of tag can hold. Two fields have the same sort if a rule copies one
/// to the other or compares them.
class ColourSorts {
 public:
  explicit ColourSorts(const Policy& policy);

  bool takes_fresh_colours() const { return takes_fresh_colours_; }
  /// Whether a fresh colour can meet a register's number or a count by next(). Its value then
  /// matters, and not only its order.
  bool meets_small_numbers() const { return meets_small_numbers_; }
  /// Whether one can meet a value of sp or target, which only a long program's colours reach.
  bool meets_addresses() const { return meets_addresses_; }
  /// Bit n is set if field n can hold a fresh colour.
  u8 fresh_fields(u32 kind) const { return fresh_fields_[kind]; }
  /// Those fields, and the pc's, hold the *anchors*: every comparison has one on a side, and no
  /// other colour can become one. So two others need only differ if an anchor lies between them.
  /// Programs that make offers reach more rules, and so have more.
  u8 anchor_fields(u32 kind, bool has_offers) const {
    return (has_offers ? anchors_with_offers_ : anchor_fields_)[kind];
  }
  /// Whether it can hold a value of the facts sp, register or target.
  bool holds_facts(u32 kind, unsigned field) const {
    return (fact_fields_[kind] >> field & 1) != 0;
  }

  /// The opgroups whose rules compare or copy the fact `target`, where that is an address.
  OpgroupSet target_readers() const { return target_readers_; }

 private:
  std::array<u8, kMaxTagKinds> fresh_fields_{};
  std::array<u8, kMaxTagKinds> fact_fields_{};
  std::array<u8, kMaxTagKinds> anchor_fields_{}, anchors_with_offers_{};
  bool takes_fresh_colours_ = false;
  bool meets_small_numbers_ = false;
  bool meets_addresses_ = false;
  OpgroupSet target_readers_;
};

}  // namespace pumpsim::proof
