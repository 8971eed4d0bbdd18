#pragma once

#include "pumpsim/tagunit/cache/rule_cache_config.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The opgroup, flags and tag kinds, then the outcome of each comparison that the opgroup's
/// rules make. No colour is in it, so the number of keys does not grow with the activations.
using RelativeKey = std::array<u64, 2>;

/// The classic PUMP key: the same first word, then the colours themselves.
using ExactKey = std::array<u64, 1 + (input::kTagCount + 1) * kMaxTagFields / 2>;

/// Builds rule-cache keys. What the policy's rules never look at is masked out. For a composite, a
/// key is one part's, and says which.
class KeyMaker {
 public:
  static constexpr unsigned kGroupShift = 0, kOpShift = 8, kFlagShift = 16, kKindShift = 24;
  static constexpr unsigned kPartShift = 61;  ///< Above the bits that the last kind needs.
  /// What hardware stores of a key's first word. It needs bits only for the opgroups that exist.
  static constexpr unsigned kStoredShapeBits = std::bit_width(kOpgroupCount - 1) +
                                               std::bit_width(kOpCount - 1) + kKeyFlagBits +
                                               input::kTagCount * std::bit_width(kMaxTagKinds - 1);

  /// What one opgroup's key is made of.
  struct Mask {
    u64 shape = 0;
    u64 relations = 0;                    ///< Two bits for each comparator: less, and equal.
    std::vector<Comparison> comparators;  ///< `accepted` is order::any if a rule tests age.
    std::vector<FieldRef> fields;
  };

  KeyMaker() = default;
  KeyMaker(const Policy& policy, const RuleCacheConfig& config);

  [[gnu::always_inline]] void make(const Query& query, RelativeKey& key) const {
    make_for_part(query, key);
  }
  void make(const Query& query, ExactKey& key) const { make_for_part(query, key); }

  [[gnu::always_inline]] static void make(const Mask& mask, const Query& query, RelativeKey& key) {
    u64 relations = 0;
    for (const Comparison& comparator : mask.comparators) {
      const u32 left = query.field(comparator.left);
      const u32 right = query.field(comparator.right);
      relations = (relations * 2 + u64{left < right}) * 2 + u64{left == right};
    }
    key[0] = shape(query) & mask.shape;
    key[1] = relations & mask.relations;
  }

  static void make(const Mask& mask, const Query& query, ExactKey& key) {
    key = {shape(query) & mask.shape};
    for (size_t i = 0; i < mask.fields.size(); ++i) {
      key[1 + i / 2] |= u64{query.field(mask.fields[i])} << i % 2 * 32;
    }
  }

  /// Of part 0.
  const Mask& mask(Opgroup group) const { return masks_[static_cast<unsigned>(group)]; }

  /// The first word of a key, before masking.
  [[gnu::always_inline]] static u64 shape(const Query& query) {
    u64 bits = static_cast<u64>(query.group) << kGroupShift |
               static_cast<u64>(query.op) << kOpShift | u64{query.flags} << kFlagShift;
#pragma GCC unroll 5
    for (unsigned port = 0; port < input::kTagCount; ++port) {
      bits |= u64{query.inputs[port]->kind} << (kKindShift + 8 * port);
    }
    return bits;
  }

 private:
  using Masks = std::array<Mask, kOpgroupCount>;

  template <class Key>
  [[gnu::always_inline]] void make_for_part(const Query& query, Key& key) const {
    if (query.part == 0 || further_parts_.empty()) [[likely]]
      return make(mask(query.group), query, key);
    make(further_parts_[query.part - 1][static_cast<unsigned>(query.group)], query, key);
    key[0] |= u64{query.part} << kPartShift;
  }

  Masks masks_;
  std::vector<Masks> further_parts_;
};

}  // namespace pumpsim
