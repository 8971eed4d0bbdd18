#pragma once

#include <vector>

#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

/// One step of Marsaglia's xorshift generator.
constexpr u64 spread_bits(u64 bits) {
  bits ^= bits << 13;
  bits ^= bits >> 7;
  return bits ^ bits << 17;
}

template <class Key>
u64 hash_key(const Key& key, IndexHash form) {
  u64 hash = 0;
  if (form == IndexHash::mix) {
    for (const u64 word : key) hash = (std::rotl(hash, 29) ^ word) * 0x9e3779b97f4a7c15;
    return hash >> 40;
  }
  // rtl/rule_cache/rule_index.sv is the same function. Keys differ in few bits, which would
  // cancel in a plain fold.
  hash = spread_bits(key[0]);
  for (size_t i = 1; i < key.size(); ++i) hash = std::rotl(hash, 11) ^ key[i];
  hash = spread_bits(hash);
  hash ^= hash >> 31;
  hash ^= hash >> 19;
  hash ^= hash >> 10;
  return hash ^ hash >> 3;
}

/// Stands for a key where only counts are at stake, so that a collision cannot change a verdict.
template <class Key>
u64 fingerprint(const Key& key) {
  u64 sum = 0;
  u64 salt = 0;
  for (const u64 word : key) sum += Random::mix(word + (salt += 0x9e3779b97f4a7c15));
  return sum;
}

/// By word: a wider read of a key that was just made stalls the host CPU.
template <size_t kWords>
bool same_key(const std::array<u64, kWords>& left, const std::array<u64, kWords>& right) {
  for (size_t i = 0; i < kWords; ++i) {
    if (left[i] != right[i]) return false;
  }
  return true;
}

/// One set-associative level. The number of sets is a power of two.
template <class Key>
class RuleCache {
 public:
  void reset(const RuleLevelConfig& config) {
    // Random tests reset thousands of times a second and use a few sets each.
    for (const size_t first : used_sets_) std::fill_n(&entries_[first], config_.ways, Entry{});
    used_sets_.clear();
    config_ = config;
    config_.ways = std::min(config.ways, config.entries);
    entries_.resize(config.entries);
    set_mask_ = config.entries == 0 ? 0 : config.entries / config_.ways - 1;
    random_ = Random();
  }

  /// On a hit, `place` becomes the entry's index.
  const Action* find(const Key& key, u32& place) {
    const size_t first = first_way(key);
    for (size_t index = first; index != first + config_.ways; ++index) {
      const Action* action = find_at(key, index);
      if (action == nullptr) continue;
      place = index;
      return action;
    }
    return nullptr;
  }

  /// The same as find(), if the key is in this entry.
  [[gnu::always_inline]] const Action* find_at(const Key& key, size_t index) {
    Entry& entry = entries_[index];
    if (!same_key(entry.key, key) || entry.action == nullptr) return nullptr;
    if (is_lru()) entry.age = ++clock_;
    return entry.action;
  }

  /// Counts the lookups, for an owner that reports some of them late.
  u64& clock() { return clock_; }
  /// Returns the entry's action.
  const Action& hit_at(size_t index, u64 time) {
    Entry& entry = entries_[index];
    if (is_lru()) entry.age = std::max(entry.age, time);
    return *entry.action;
  }

  /// Returns the entry's index. The cache has some entries.
  u32 insert(const Key& key, const Action& action) {
    const size_t first = first_way(key);
    Entry* const set = &entries_[first];
    if (set->action == nullptr) used_sets_.push_back(first);
    Entry* victim = std::ranges::min_element(set, set + config_.ways, {}, &Entry::age);
    if (victim->action != nullptr) {
      ++evictions_;
      if (config_.replacement == Replacement::random) victim = set + random_.below(config_.ways);
    }
    *victim = {key, &action, ++clock_};
    return victim - entries_.data();
  }

  /// For an owner that keeps the time of each hit itself, just before it inserts `key`.
  template <class LastUse>
  void set_ages(const Key& key, LastUse last_use_at) {
    if (!is_lru() || config_.ways == 1) return;
    const size_t first = first_way(key);
    for (size_t index = first; index != first + config_.ways; ++index) {
      if (entries_[index].action != nullptr) entries_[index].age = last_use_at(index);
    }
  }

  /// No entry has moved while this stays the same.
  u64 evictions() const { return evictions_; }

 private:
  struct Entry {
    Key key{};
    const Action* action = nullptr;
    u64 age = 0;
  };

  bool is_lru() const { return config_.replacement == Replacement::lru; }
  size_t first_way(const Key& key) const {
    return (hash_key(key, config_.hash) & set_mask_) * config_.ways;
  }

  RuleLevelConfig config_;
  std::vector<Entry> entries_;
  std::vector<size_t> used_sets_;
  u64 set_mask_ = 0;
  u64 clock_ = 0;
  u64 evictions_ = 0;
  Random random_;
};

}  // namespace pumpsim
