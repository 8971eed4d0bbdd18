#include <algorithm>
#include <bit>

#include "pumpsim/tagunit/cache/replacement_rule.hpp"

namespace pumpsim::replacement {
namespace {

/// Evicts the entry that was used least recently.
class Lru final : public ReplacementRule {
 public:
  Lru(u32 sets, u32 ways) : ways_(ways), last_use_(size_t{sets} * ways) {}

  void on_hit(u32 set, u32 way) override { last_use_[set * ways_ + way] = ++clock_; }
  void on_fill(u32 set, u32 way) override { on_hit(set, way); }
  u32 victim(u32 set) override {
    const u64* first = &last_use_[set * ways_];
    return std::min_element(first, first + ways_) - first;
  }
  /// Each way's rank.
  u64 bits_per_set() const override { return ways_ * std::bit_width(ways_ - 1); }
  Hits hits_needed() const override { return Hits::last_of_each_way; }
  Stamps stamps() override { return {last_use_.data(), &clock_}; }

 private:
  size_t ways_;
  std::vector<u64> last_use_;
  u64 clock_ = 0;
};

}  // namespace

ReplacementModule lru() { return replacement_module<Lru>("lru"); }

}  // namespace pumpsim::replacement
