#pragma once

#include <span>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// For at least one. It may visit some twice, so that an instruction's access needs no loop.
template <class Value, class Visit>
[[gnu::always_inline]] inline void for_each_value(std::span<Value> values, Visit visit) {
  const size_t size = values.size();
  if (size == kGranule) {
#pragma GCC unroll 8
    for (size_t index = 0; index < kGranule; ++index) visit(values[index]);
  } else if (size <= 4) {
    visit(values[0]);
    visit(values[(size - 1) / 2]);
    visit(values[size / 2]);
    visit(values[size - 1]);
  } else {
    for (Value& value : values) visit(value);
  }
}

/// For at least one.
template <class Value>
[[gnu::always_inline]] inline bool are_all_alike(std::span<const Value> values) {
  if (values.size() > kGranule) return std::equal(values.begin() + 1, values.end(), values.begin());
  Value differences{};
  for_each_value(values, [&, first = values[0]](Value value) { differences |= value ^ first; });
  return differences == 0;
}

/// One value for each byte of the stack. Storage grows down from the top as the stack is used.
template <class Value>
class StackBytes {
 public:
  void reset(Range stack, Value initial) {
    stack_ = stack;
    initial_ = initial;
    lowest_ = stack.end;
    values_.clear();
  }

  Value operator[](u64 address) const {
    return address < lowest_ ? initial_ : values_[address - lowest_];
  }

  /// `range` lies in the stack. The span lasts until the next call.
  std::span<Value> operator[](Range range) {
    if (range.empty()) return {};
    if (range.begin < lowest_) [[unlikely]]
      grow(range.begin);
    return {values_.data() + (range.begin - lowest_), range.size()};
  }

  /// Empty unless all of `range` is in the storage, which holds whole granules.
  std::span<const Value> stored(Range range) const {
    if (range.begin < lowest_ || range.end > stack_.end || range.empty()) return {};
    return {values_.data() + (range.begin - lowest_), range.size()};
  }

  /// All of the storage, which ends with the top of the stack.
  std::span<Value> stored() { return values_; }
  std::span<const Value> stored() const { return values_; }

  /// The value that all of `range` has. Null if they differ, or are not all in the storage.
  [[gnu::always_inline]] const Value* common_value(Range range) const {
    const std::span<const Value> values = stored(range);
    return !values.empty() && are_all_alike(values) ? values.data() : nullptr;
  }

  /// `range` lies in the stack.
  [[gnu::always_inline]] void fill(Range range, Value value) {
    if (!range.empty()) for_each_value((*this)[range], [value](Value& one) { one = value; });
  }

  /// Calls `visit(bytes, value)` for each longest stretch of `range` that has one value. It may
  /// change those bytes. `range` lies in the stack.
  template <class Visit>
  void for_each_run(Range range, Visit visit) {
    const Value* const values = (*this)[range].data();
    for (u64 begin = 0, end = 0; begin != range.size(); begin = end) {
      const Value value = values[begin];
      const auto fills_granule = [&] {
        Value differences{};
        for (u64 index = 0; index < kGranule; ++index) differences |= values[end + index] ^ value;
        return differences == 0;
      };
      while (end + kGranule <= range.size() && fills_granule()) end += kGranule;
      while (end != range.size() && values[end] == value) ++end;
      visit(Range{range.begin + begin, range.begin + end}, value);
    }
  }

 private:
  [[gnu::noinline]] void grow(u64 address) {
    const u64 size = std::min(stack_.size(), granule_ceil(2 * (stack_.end - address) + 256));
    values_.insert(values_.begin(), size - values_.size(), initial_);
    lowest_ = stack_.end - size;
  }

  Range stack_;
  Value initial_{};
  u64 lowest_ = 0;
  std::vector<Value> values_;
};

}  // namespace pumpsim
