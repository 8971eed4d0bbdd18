#pragma once

#include <boost/container/small_vector.hpp>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A few disjoint address ranges, in ascending order.
class RangeSet {
 public:
  RangeSet() = default;
  explicit RangeSet(Range range) {
    if (!range.empty()) ranges_.push_back(range);
  }

  auto begin() const { return ranges_.begin(); }
  auto end() const { return ranges_.end(); }
  bool empty() const { return ranges_.empty(); }
  void clear() { ranges_.clear(); }

  void add(Range range) {
    if (range.empty()) return;
    if (ranges_.empty()) return ranges_.push_back(range);
    auto at = std::ranges::lower_bound(ranges_, range.begin, {}, &Range::end);
    while (at != ranges_.end() && at->begin <= range.end) {
      range = {std::min(range.begin, at->begin), std::max(range.end, at->end)};
      at = ranges_.erase(at);
    }
    ranges_.insert(at, range);
  }

  void remove(Range range) {
    if (range.empty() || ranges_.empty()) return;
    if (range.begin <= ranges_.front().begin && range.end >= ranges_.back().end) return clear();
    auto at = std::ranges::upper_bound(ranges_, range.begin, {}, &Range::end);
    while (at != ranges_.end() && at->begin < range.end) {
      const Range below{at->begin, range.begin};
      const Range above{range.end, at->end};
      at = ranges_.erase(at);
      if (!below.empty()) at = ranges_.insert(at, below) + 1;
      if (!above.empty()) at = ranges_.insert(at, above) + 1;
    }
  }

  void add(const RangeSet& other) {
    for (const Range range : other) add(range);
  }
  void remove(const RangeSet& other) {
    for (const Range range : other) remove(range);
  }

  RangeSet operator&(const RangeSet& other) const {
    RangeSet common;
    for (const Range mine : ranges_) {
      for (const Range theirs : other) common.add(mine & theirs);
    }
    return common;
  }

 private:
  boost::container::small_vector<Range, 2> ranges_;
};

}  // namespace pumpsim
