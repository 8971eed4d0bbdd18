#pragma once

#include <unordered_map>
#include <utility>

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

namespace pumpsim::ir {

/// How a jump in host code finds its routine. They are data, so no code changes when one does.
class Links {
 public:
  /// For a key that only the run knows. Keys are even.
  static constexpr size_t kHashed = 1 << 16;

  /// `unlinked` is the code for a key that has no routine.
  explicit Links(const void* unlinked) : unlinked_(unlinked), hashed_(kHashed, unlinked) {}

  /// Each of these leads to code that first compares the key.
  const void* const* hashed() const { return hashed_.data(); }
  /// It stays where it is until clear().
  const void*& direct(u64 key) { return direct_.try_emplace(key, unlinked_).first->second; }

  void link(u64 key, const void* comparing, const void* body) {
    // Another key may have taken its place.
    if (std::exchange(hashed_of(key), comparing) != comparing) direct(key) = body;
  }
  void unlink(u64 key) { hashed_of(key) = direct(key) = unlinked_; }
  void clear() {
    for (const auto& [key, code] : direct_) hashed_of(key) = unlinked_;
    if (!direct_.empty()) direct_ = {};
  }

 private:
  const void*& hashed_of(u64 key) { return hashed_[key / 2 % kHashed]; }

  const void* unlinked_;
  std::vector<const void*> hashed_;
  std::unordered_map<u64, const void*> direct_;
};

}  // namespace pumpsim::ir
