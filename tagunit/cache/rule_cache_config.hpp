#pragma once

#include <algorithm>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

enum class KeyForm : u8 { exact, relative };
/// A rule's place in replacement_names(). The rules after these have no enumerator.
enum class Replacement : u8 { lru, fifo, random };
enum class IndexHash : u8 { mix, xor_fold };
enum class CacheModel : u8 { cpp, rtl };
/// A composite policy has one hierarchy of rule caches, or one for each part.
enum class Composition : u8 { combined, separate };

struct RuleLevelConfig {
  u32 entries = 0;
  u32 ways = 4;
  Replacement replacement = Replacement::lru;
  IndexHash hash = IndexHash::xor_fold;

  /// With fewer entries than ways, it is fully associative.
  u32 used_ways() const { return std::min(ways, entries); }
  u32 sets() const { return entries == 0 ? 0 : entries / used_ways(); }

  bool operator==(const RuleLevelConfig&) const = default;
};

/// The settings that change only what a policy costs.
struct RuleCacheConfig {
  KeyForm keys = KeyForm::relative;
  bool opgroups = true;
  bool masks = true;
  bool ideal = false;  ///< Never evicts, so every miss is compulsory.
  RuleLevelConfig l1{1024};
  RuleLevelConfig l2{4096};
  u32 l2_cycles = 5;
  u32 miss_cycles = 60;
  Composition composition = Composition::combined;
  u32 part_cycles = 0;  ///< What each part after the first adds to a miss of a combined key.

  bool has_l2() const { return !ideal && l2.entries != 0; }
  bool makes_keys_like(const RuleCacheConfig& other) const {
    return keys == other.keys && opgroups == other.opgroups && masks == other.masks;
  }
  bool operator==(const RuleCacheConfig&) const = default;
};

}  // namespace pumpsim
