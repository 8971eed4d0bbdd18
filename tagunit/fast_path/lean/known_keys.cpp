#include "pumpsim/tagunit/fast_path/lean/known_keys.hpp"

namespace pumpsim::lean {
namespace {

constexpr size_t kMostKeys = 2048;
constexpr KnownKey kNeverUsable{.action = action::Assist::put(1)};

void set_cached(KnownKey& known, bool is_cached) {
  known.cached_action = is_cached ? known.action : action::Assist::put(1);
}

}  // namespace

KnownKeys::KnownKeys(Surroundings& surroundings, Model::RuleCache& cache,
                     const RuleCacheConfig& config, const Counters& counters)
    : surroundings_(surroundings),
      cache_(cache),
      counters_(counters),
      replays_(config.keys == KeyForm::exact ||
               make_replacement_rule(config.l1)->hits_needed() != ReplacementRule::Hits::none) {
  keys_.reserve(kMostKeys);
}

const KnownKey& KnownKeys::find(u32 key) {
  if (const auto found = by_key_.find(key); found != by_key_.end()) return *found->second;
  if (keys_.size() == kMostKeys) return kNeverUsable;
  const Rule& rule = surroundings_.rule_of(key);
  KnownKey& known = keys_.emplace_back();
  known = {.action = rule.bits, .key = key, .rule = rule.rule};
  if (const u8 kind = action::Mem::get(rule.bits); kind < key::kSave) {
    known.sets = kind;
  } else {
    known.sets = stack_tag::State::put(kind - key::kSave);
    known.takes = kind == key::kSave ? 0xffff : stack_tag::Colour::kMax;
  }
  set_cached(known, !replays_ && is_cached(known));
  return *(by_key_[key] = &known);
}

KeysByTag& KnownKeys::by_tag(u32 rest_of_key, Reg named) {
  if ((reg::kCalleeSaved & reg::bit(named)) == 0) named = reg::zero;
  return by_tag_.try_emplace({rest_of_key, named}, KeysByTag{rest_of_key, named}).first->second;
}

void KnownKeys::reconsider() {
  constexpr u64 kFreeMisses = 512, kLookupsForMiss = 8192;
  if (replays_ || misses_ <= kFreeMisses + (counters_.lookups + hits_) / kLookupsForMiss) return;
  replays_ = true;
  for (KnownKey& known : keys_) set_cached(known, false);
}

void KnownKeys::look_at_cache() {
  misses_ = counters_.l1_misses;
  hits_ = 0;
  for (KnownKey& known : keys_) {
    set_cached(known, is_cached(known));
    hits_ += known.hits;
  }
}

bool KnownKeys::is_cached(const KnownKey& known) {
  u32 place = 0;
  return cache_.find({known.key}, place) != nullptr;
}

}  // namespace pumpsim::lean
