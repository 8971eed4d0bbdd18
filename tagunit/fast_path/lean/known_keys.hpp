#pragma once

#include <map>
#include <unordered_map>

#include "pumpsim/tagunit/lean/model.hpp"

namespace pumpsim::lean {

/// A key of the rule cache, with what a routine needs of its rule.
struct KnownKey {
  /// `action`, or else one that asks for an assist unless a routine may just count a hit.
  u16 cached_action = action::Assist::put(1);
  u16 action = 0;
  /// The tag that it writes has `sets`, and `takes` of the running colour and of a save's state.
  u16 sets = 0, takes = 0;
  u32 key = 0;
  u32 rule = Action::kNoRule;
  mutable u64 hits = 0;  ///< Lookups that routines have counted, and the model has not.
};

/// The keys of the accesses that differ only in their granule's tag.
struct KeysByTag {
  /// The colourless kinds come first. Each other state has an older, a same and a younger colour.
  static constexpr unsigned kKinds = key::kSave, kAges = 3;

  u32 rest_of_key = 0;
  Reg named = 0;
  std::array<const KnownKey*, kKinds + stack_tag::State::kMax * kAges>
      keys{};  ///< Null until seen.
};

/// The keys that routines use. A routine only counts a hit, and so may use a key only while the
/// rule cache has it. If hits matter to the cache, or misses are frequent, it *replays* instead: it
/// has the model make every lookup.
class KnownKeys {
 public:
  KnownKeys(Surroundings& surroundings, Model::RuleCache& cache, const RuleCacheConfig& config,
            const Counters& counters);

  /// It does not move. If there is no room for it, it is one that asks for an assist.
  const KnownKey& find(u32 key);
  KeysByTag& by_tag(u32 rest_of_key, Reg named);
  std::span<const KnownKey> all() const { return keys_; }

  bool replays() const { return replays_; }
  /// After lookups that the model has made.
  void catch_up() {
    if (!replays_ && counters_.l1_misses != misses_) look_at_cache();
  }
  /// Between routines. Those that there are will fail their guards if it starts to replay.
  void reconsider();

 private:
  void look_at_cache();
  bool is_cached(const KnownKey& known);

  Surroundings& surroundings_;
  Model::RuleCache& cache_;
  const Counters& counters_;
  bool replays_;
  u64 misses_ = 0, hits_ = 0;  ///< When it last looked at the cache.
  std::vector<KnownKey> keys_;
  std::unordered_map<u32, const KnownKey*> by_key_;
  std::map<std::pair<u32, Reg>, KeysByTag> by_tag_;
};

}  // namespace pumpsim::lean
