#pragma once

#include <array>
#include <bit>

#include "pumpsim/tagunit/cache/rule_cache_config.hpp"
#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

/// One step of Marsaglia's xorshift generator.
constexpr u64 spread_bits(u64 bits) {
  bits ^= bits << 13;
  bits ^= bits >> 7;
  return bits ^ bits << 17;
}

/// The second half of IndexHash::xor_fold.
constexpr u64 finish_fold(u64 hash) {
  hash = spread_bits(hash);
  hash ^= hash >> 31;
  hash ^= hash >> 19;
  hash ^= hash >> 10;
  return hash ^ hash >> 3;
}
/// What the first half rotates its sum by, before it takes in each word.
inline constexpr int kFoldRotation = 11;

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
  for (size_t i = 1; i < key.size(); ++i) hash = std::rotl(hash, kFoldRotation) ^ key[i];
  return finish_fold(hash);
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

}  // namespace pumpsim
