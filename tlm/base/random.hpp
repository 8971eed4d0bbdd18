#pragma once

#include <iterator>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// SplitMix64. Unlike the standard distributions, it gives the same draws on every platform, and
/// seeding is free, which matters when every test has a seed of its own.
class Random {
 public:
  explicit Random(u64 seed = 0) : state_(seed) {}
  Random(u64 seed, u64 stream) : state_(mix(mix(seed) + stream)) {}

  static constexpr u64 mix(u64 value) {
    value = (value ^ (value >> 30)) * 0xbf58476d1ce4e5b9;
    value = (value ^ (value >> 27)) * 0x94d049bb133111eb;
    return value ^ (value >> 31);
  }

  u64 next() { return mix(state_ += 0x9e3779b97f4a7c15); }
  u64 below(u64 bound) { return next() % bound; }
  i64 between(i64 low, i64 high) { return low + static_cast<i64>(below(high - low + 1)); }
  bool percent(unsigned chance) { return below(100) < chance; }

  template <class Items>
  auto pick(const Items& items) {
    return *(std::begin(items) + below(std::size(items)));
  }
  template <class Item>
  Item pick(std::initializer_list<Item> items) {
    return *(items.begin() + below(items.size()));
  }

 private:
  u64 state_;
};

}  // namespace pumpsim
