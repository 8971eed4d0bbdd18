#pragma once

#include "pumpsim/tagunit/cache/key_digest.hpp"

namespace pumpsim {

/// The keys of one part's lookups, and the part's answers. A key picks the set that it would pick
/// if the part ran alone, but no other part's key has its identity.
class PartKeys {
 public:
  struct Known {
    KeyDigest digest;
    const Action* action = nullptr;
  };

  /// With `shortcuts`, it remembers recent keys in place of working them out again.
  PartKeys(const Policy& composite, u8 part, const RuleCacheConfig& config, bool shortcuts)
      : policy_(&composite), part_(part), keys_(composite.part(part), config), form_(config.keys) {
    const size_t slots = shortcuts ? kSlots : 0;
    form_ == KeyForm::exact ? exact_.resize(slots) : relative_.resize(slots);
  }

  /// The result lasts until the next call.
  [[gnu::always_inline]] const Known& operator()(const Query& query) {
    return form_ == KeyForm::exact ? recall(exact_, query) : recall(relative_, query);
  }

  template <class Key>
  static KeyDigest digest_in_part(const Key& key, u8 part) {
    KeyDigest digest = digest_of(key);
    digest.identity = Random::mix(digest.identity + part * kOddMultiplier);
    return digest;
  }

 private:
  static constexpr unsigned kSlotBits = 9, kSlots = 1 << kSlotBits;
  static constexpr u64 kOddMultiplier = 0x9e3779b97f4a7c15;

  template <class Key>
  struct Slot {
    Key key{};
    Known known;
  };

  template <class Key>
  [[gnu::always_inline]] const Known& recall(std::vector<Slot<Key>>& slots, const Query& query) {
    const KeyMaker::Mask& mask = keys_.mask(query.group);
    Key key;
    KeyMaker::make(mask, query, key);
    if (slots.empty()) return last_ = work_out(key, query);
    const size_t words = std::is_same_v<Key, ExactKey> ? 1 + (mask.fields.size() + 1) / 2 : 2;
    u64 hash = 0;
    for (size_t i = 0; i < words; ++i) hash = (std::rotl(hash, 29) ^ key[i]) * kOddMultiplier;
    Slot<Key>& slot = slots[hash >> (64 - kSlotBits)];
    // The first word has the opgroup, so keys that share it are equally long.
    bool is_known = slot.known.action != nullptr;
    for (size_t i = 0; i < words; ++i) is_known &= slot.key[i] == key[i];
    if (!is_known) slot = {key, work_out(key, query)};
    return slot.known;
  }

  template <class Key>
  [[gnu::noinline]] Known work_out(const Key& key, const Query& query) const {
    return {digest_in_part(key, part_), &policy_->evaluate(query)};
  }

  const Policy* policy_;
  u8 part_;
  KeyMaker keys_;
  KeyForm form_;
  Known last_;  ///< Without shortcuts.
  std::vector<Slot<RelativeKey>> relative_;
  std::vector<Slot<ExactKey>> exact_;
};

}  // namespace pumpsim
