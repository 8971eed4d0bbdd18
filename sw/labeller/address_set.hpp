#pragma once

#include <unordered_map>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A set that is asked about one instruction after another. Neighbours share a word, so most
/// answers come from the host's cache.
class AddressSet {
 public:
  void insert(u64 address) { words_[address / kBitsInWord] |= bit_of(address); }
  bool contains(u64 address) const {
    const auto word = words_.find(address / kBitsInWord);
    return word != words_.end() && (word->second & bit_of(address)) != 0;
  }

 private:
  static constexpr u64 kBitsInWord = 64;
  static u64 bit_of(u64 address) { return u64{1} << address % kBitsInWord; }

  std::unordered_map<u64, u64> words_;
};

}  // namespace pumpsim
