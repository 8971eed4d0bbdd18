#pragma once

#include <boost/container/small_vector.hpp>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// A few disjoint address ranges, in ascending order. Each call and return makes and ends a dozen
/// of these, nearly all empty or with one range, so those cases are inline and use no heap.
class RangeSet {
 public:
  using Iterator = boost::container::vector<Range>::const_iterator;

  RangeSet() {}  // If this were defaulted, `{}` would zero all of the storage.
  explicit RangeSet(Range range) : size_(range.empty() ? 0 : 1) { few_[0] = range; }
  RangeSet(const RangeSet& other) { assign(other); }
  RangeSet& operator=(const RangeSet& other) {
    if (this != &other) assign(other);
    return *this;
  }
  ~RangeSet() {
    if (capacity_ != kFew) [[unlikely]]
      delete[] many_;
  }

  Iterator begin() const { return Iterator(data()); }
  Iterator end() const { return Iterator(data() + size_); }
  bool empty() const { return size_ == 0; }
  void clear() { size_ = 0; }

  void add(Range range) {
    if (range.empty()) return;
    if (size_ != 0) return merge(range);
    *data() = range;
    size_ = 1;
  }

  void remove(Range range) {
    if (size_ == 0 || range.empty()) return;
    if (range.begin <= data()->begin && range.end >= data()[size_ - 1].end) return clear();
    cut(range);
  }

  void add(const RangeSet& other) {
    for (const Range range : other) add(range);
  }
  void remove(const RangeSet& other) {
    for (const Range range : other) remove(range);
  }

  RangeSet operator&(const RangeSet& other) const {
    RangeSet common;
    for (const Range mine : *this) {
      for (const Range theirs : other) common.add(mine & theirs);
    }
    return common;
  }

 private:
  /// More would cost memory for each open call, of which there may be a million.
  static constexpr u32 kFew = 2;

  Range* data() const { return capacity_ == kFew ? const_cast<Range*>(few_) : many_; }
  void assign(const RangeSet& other) {
    clear();
    if (!other.empty()) copy(other);
  }
  void copy(const RangeSet& other);
  void merge(Range range);
  void cut(Range range);
  /// Puts `count` places where those from `first` up to `last` are, and returns the first.
  Range* replace(u32 first, u32 last, u32 count);

  u32 size_ = 0;
  u32 capacity_ = kFew;
  union {
    Range few_[kFew];
    Range* many_;
  };
};

}  // namespace pumpsim
