#pragma once

#include <vector>

#include "pumpsim/tagunit/cache/key_hash.hpp"
#include "pumpsim/tagunit/cache/replacement_rule.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

[[noreturn]] void throw_bad_victim(const RuleLevelConfig& level, u32 way);

/// One set-associative level. The number of sets is a power of two. An entry's *place* is its
/// index among all the entries.
template <class Key>
class RuleCacheLevel {
 public:
  struct Entry {
    Key key{};
    const Action* action = nullptr;
  };

  void reset(const RuleLevelConfig& config) {
    // Random tests reset thousands of times a second and use a few sets each.
    for (const u32 set : used_sets_) std::fill_n(&entries_[place_of(set, 0)], ways_, Entry{});
    used_sets_.clear();
    config_ = config;
    ways_ = config.used_ways();
    set_mask_ = config.entries == 0 ? 0 : config.sets() - 1;
    entries_.resize(config.entries);
    replacement_ = config.entries == 0 ? nullptr : make_replacement_rule(config);
  }

  /// On a hit, `place` becomes the entry's.
  [[gnu::always_inline]] const Action* find(const Key& key, u32& place) {
    const u32 set = set_of(key);
    for (u32 way = 0; way < ways_; ++way) {
      const Action* action = action_if_holds(place_of(set, way), key);
      if (action == nullptr) continue;
      replacement_->on_hit(set, way);
      place = place_of(set, way);
      return action;
    }
    return nullptr;
  }

  /// Returns the entry's place. The cache has some entries.
  u32 insert(const Key& key, const Action& action) { return insert_in(set_of(key), key, action); }

  // For hot code, which makes its own hits. Both last until reset().
  const Entry* entries() const { return entries_.data(); }
  ReplacementRule::Stamps stamps() { return replacement().stamps(); }

  /// No entry has moved while this stays the same.
  u64 evictions() const { return evictions_; }

 protected:
  u32 ways() const { return ways_; }
  u32 set_of(const Key& key) const { return hash_key(key, config_.hash) & set_mask_; }
  u32 place_of(u32 set, u32 way) const { return set * ways_ + way; }
  ReplacementRule& replacement() { return *replacement_.get(); }

  /// Null if the entry is empty.
  const Action* action_at(size_t place) const { return entries_[place].action; }
  [[gnu::always_inline]] const Action* action_if_holds(size_t place, const Key& key) const {
    return same_key(entries_[place].key, key) ? action_at(place) : nullptr;
  }

  bool is_full(u32 set) const { return action_at(place_of(set, ways_ - 1)) != nullptr; }
  [[gnu::always_inline]] u32 insert_in(u32 set, const Key& key, const Action& action) {
    const bool evicts = is_full(set);
    const u32 way = evicts ? victim(set) : empty_way(set);
    replacement_->on_fill(set, way);
    evicts ? replace(place_of(set, way), key, action) : put(place_of(set, way), key, action);
    return place_of(set, way);
  }
  void replace(u32 place, const Key& key, const Action& action) {
    ++evictions_;
    put(place, key, action);
  }

 private:
  void put(u32 place, const Key& key, const Action& action) { entries_[place] = {key, &action}; }

  u32 empty_way(u32 set) {
    u32 way = 0;
    while (action_at(place_of(set, way)) != nullptr) ++way;
    if (way == 0) used_sets_.push_back(set);
    return way;
  }

  u32 victim(u32 set) {
    const u32 way = replacement_->victim(set);
    if (way >= ways_) throw_bad_victim(config_, way);
    return way;
  }

  RuleLevelConfig config_;
  u32 ways_ = 0;
  u64 set_mask_ = 0;
  std::vector<Entry> entries_;
  std::vector<u32> used_sets_;
  Polymorphic<ReplacementRule> replacement_;
  u64 evictions_ = 0;
};

}  // namespace pumpsim
