#pragma once

#include "pumpsim/tagunit/cache/key_hash.hpp"
#include "pumpsim/tagunit/cache/rule_key.hpp"

namespace pumpsim {

/// All that a cache model needs of a key of either form, if it only counts misses.
struct KeyDigest {
  u64 identity = 0;
  std::array<u32, 2> hashes{};  ///< By IndexHash.
};

inline bool same_key(const KeyDigest& left, const KeyDigest& right) {
  return left.identity == right.identity;
}
inline u64 hash_key(const KeyDigest& key, IndexHash form) {
  return key.hashes[static_cast<size_t>(form)];
}
inline u64 fingerprint(const KeyDigest& key) { return key.identity; }

template <class Key>
KeyDigest digest_of(const Key& key) {
  return {fingerprint(key),
          {static_cast<u32>(hash_key(key, IndexHash::mix)),
           static_cast<u32>(hash_key(key, IndexHash::xor_fold))}};
}

class KeyDigester {
 public:
  KeyDigester(const Policy& policy, const RuleCacheConfig& config)
      : keys_(policy, config), form_(config.keys) {}

  KeyDigest operator()(const Query& query) const {
    return form_ == KeyForm::exact ? digest_of(key_of<ExactKey>(query))
                                   : digest_of(key_of<RelativeKey>(query));
  }
  /// Only that part of the digest.
  u64 identity(const Query& query) const {
    return form_ == KeyForm::exact ? fingerprint(key_of<ExactKey>(query))
                                   : fingerprint(key_of<RelativeKey>(query));
  }

 private:
  template <class Key>
  Key key_of(const Query& query) const {
    Key key;
    keys_.make(query, key);
    return key;
  }

  KeyMaker keys_;
  KeyForm form_;
};

}  // namespace pumpsim
