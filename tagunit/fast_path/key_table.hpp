#pragma once

#include <deque>

#include "pumpsim/tagunit/cache/key_digest.hpp"

namespace pumpsim {

/// A relative key that some lookup has had, and the policy's answer to it.
struct KnownKey {
  RelativeKey bits{~u64{0}, ~u64{0}};
  // For StampedRuleCaches.
  u64 missing_from = ~u64{0};  ///< A bit for each L1.
  u64 last_use = 0;
  bool is_used = false;  ///< In this run.

  u32 effect = 0;      ///< The same for actions that write the same. 0 for a denial.
  u32 rule = 0;        ///< Among those of all parts, if the action has one.
  KeyDigest digest{};  ///< As PartKeys has it.
  const Action* action = nullptr;
  KnownKey* next = nullptr;  ///< In its bucket.
};

/// Every relative key so far. They stay where they are, from run to run.
class KeyTable {
 public:
  static constexpr unsigned kBucketBits = 12;

  /// The policy outlives it.
  KeyTable(const Policy& policy, const RuleCacheConfig& config);
  KeyTable(const KeyTable&) = delete;
  KeyTable& operator=(const KeyTable&) = delete;

  [[gnu::always_inline]] KnownKey& key_of(const Query& query) {
    RelativeKey bits;
    KeyMaker::make(mask(query.part, query.group), query, bits);
    bits[0] |= u64{query.part} << KeyMaker::kPartShift;
    KnownKey& first = *buckets_[bucket_of(bits[0], bits[1])];
    return first.bits[0] == bits[0] && first.bits[1] == bits[1] ? first : find_or_add(bits, query);
  }
  /// One with no action if there is none. Otherwise it becomes the first in its bucket.
  KnownKey* find(u64 shape, u64 relations);

  const KeyMaker::Mask& mask(u8 part, Opgroup group) const { return makers_[part].mask(group); }
  const Action& action_with(u32 effect) const { return *effects_[effect]; }

  /// Whether the run also counts lookups by keys that may tell more of them apart.
  bool has_rivals = false;

  // For a routine that finds the first key of a bucket itself.
  template <class Word>
  static Word bucket_of(Word shape, Word relations) {
    return (relations * 0xff51afd7ed558ccd + shape) * 0x9e3779b97f4a7c15 >> (64 - kBucketBits);
  }
  KnownKey* const* buckets() const { return buckets_.data(); }

 private:
  KnownKey& find_or_add(const RelativeKey& bits, const Query& query);
  u32 effect_of(const Action& action);

  const Policy& policy_;
  std::vector<KeyMaker> makers_;  ///< By part.
  KnownKey none_;                 ///< Ends each bucket.
  std::array<KnownKey*, 1 << kBucketBits> buckets_{};
  std::deque<KnownKey> keys_;
  std::vector<const Action*> effects_{nullptr};
};

}  // namespace pumpsim
