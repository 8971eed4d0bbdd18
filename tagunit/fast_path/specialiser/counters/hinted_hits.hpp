#pragma once

#include "pumpsim/tagunit/cache/key_digest.hpp"
#include "pumpsim/tagunit/cache/rule_cache_level.hpp"
#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim {

/// Lets a routine make the hits of an L1 of digests whose replacement rule keeps stamps. A table
/// gives the entry where an identity was last seen, and the routine compares it there.
class HintedHits {
 public:
  using Level = RuleCacheLevel<KeyDigest>;

  static bool suits(Level& l1) { return l1.stamps().clock != nullptr; }
  explicit HintedHits(Level& l1) : l1_(l1), stamps_(l1.stamps()) {}

  /// `emit_search(is_needed, place)` writes a call that ends in found(), and gives its result.
  template <class EmitSearch>
  void emit(ir::Builder& builder, ir::Value identity, EmitSearch emit_search) {
    const ir::Value hint = builder.load_at(
        (identity >> kShift) * sizeof(u32) + ir::Value::of(&hints_[0]), sizeof(u32));
    const ir::Value held = builder.load_at(
        hint * sizeof(Level::Entry) + ir::Value::of(&l1_.entries()->key.identity), 8);
    const ir::Value place = emit_search(held != identity, hint);
    builder.add(*stamps_.clock, 1);
    builder.store_at(place * sizeof(u64) + ir::Value::of(stamps_.times), 8,
                     builder.load(*stamps_.clock));
  }

  /// `search()` looks the key up in the plain way, and gives its entry. The routine stamps that.
  template <class Search>
  u32 found(u64 identity, Search search) {
    const u64 time = *stamps_.clock;
    const u32 place = hints_[identity >> kShift] = search();
    *stamps_.clock = time;
    return place;
  }

  /// Before a call that makes lookups in some other way.
  void hand_over(ir::Builder& builder) const {
    builder.settle(*stamps_.clock);
    builder.forget(*stamps_.clock);
  }

 private:
  static constexpr unsigned kBits = 13, kShift = 64 - kBits;

  Level& l1_;
  ReplacementRule::Stamps stamps_;
  std::array<u32, 1 << kBits> hints_{};
};

}  // namespace pumpsim
