#pragma once

#include <string>
#include <vector>

#include "pumpsim/tagunit/cache/rule_cache_config.hpp"
#include "pumpsim/tlm/base/polymorphic.hpp"

namespace pumpsim {

/// Chooses which entry of a full set a rule cache evicts. Each level has its own, made anew for
/// each run from `(u32 sets, u32 ways)`. It must be copyable.
class ReplacementRule {
 public:
  /// Which hits its choices depend on. Fewer make the simulation faster.
  enum class Hits : u8 {
    all,
    last_of_each_way,  ///< In order, among those since the set was last filled.
    none,
  };

  virtual ~ReplacementRule() = default;

  virtual void on_hit(u32 set, u32 way) = 0;
  /// The cache fills a set's empty ways first, from way 0.
  virtual void on_fill(u32 set, u32 way) = 0;
  /// The way to evict. on_fill() follows.
  virtual u32 victim(u32 set) = 0;
  /// The state that hardware needs for it, which counts in a result's `rule_storage_bits`.
  virtual u64 bits_per_set() const = 0;
  virtual Hits hits_needed() const { return Hits::all; }

  /// For a rule whose on_hit() and on_fill() are just `times[set * ways + way] = ++*clock`.
  struct Stamps {
    u64* times = nullptr;
    u64* clock = nullptr;
  };
  /// Optional. With these, hot code need not call it for a hit.
  virtual Stamps stamps() { return {}; }
};

/// A rule, and its name in the settings `rules.l1.replacement` and `rules.l2.replacement`.
struct ReplacementModule {
  std::string name;
  Polymorphic<ReplacementRule> (*make)(u32 sets, u32 ways);
};

template <std::derived_from<ReplacementRule> Rule>
ReplacementModule replacement_module(std::string name) {
  return {std::move(name),
          [](u32 sets, u32 ways) { return Polymorphic<ReplacementRule>(Rule(sets, ways)); }};
}

/// Adds a rule of your own. Call it before pumpsim_main. Throws std::invalid_argument if the name
/// is taken, or has more than lower-case letters, digits, '-' and '_'.
Replacement add_replacement_rule(ReplacementModule module);

/// Indexed by Replacement.
std::vector<std::string> replacement_names();

/// For a level that has some entries.
Polymorphic<ReplacementRule> make_replacement_rule(const RuleLevelConfig& level);

/// Whether the level's rule needs ReplacementRule::Hits::all.
bool needs_every_hit(const RuleLevelConfig& level);

}  // namespace pumpsim
