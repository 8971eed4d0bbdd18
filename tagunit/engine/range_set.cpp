#include "pumpsim/tagunit/engine/range_set.hpp"

namespace pumpsim {

[[gnu::always_inline]] inline Range* RangeSet::replace(u32 first, u32 last, u32 count) {
  const u32 size = size_ - (last - first) + count;
  if (size > capacity_) [[unlikely]] {
    auto* larger = new Range[size_t{2} * size];
    std::copy_n(data(), size_, larger);
    if (capacity_ != kFew) delete[] many_;
    many_ = larger;
    capacity_ = 2 * size;
  }
  Range* const ranges = data();
  if (last != size_ && size < size_)
    std::copy(ranges + last, ranges + size_, ranges + first + count);
  if (last != size_ && size > size_)
    std::copy_backward(ranges + last, ranges + size_, ranges + size);
  size_ = size;
  return ranges + first;
}

void RangeSet::copy(const RangeSet& other) {
  Range* to = replace(0, size_, other.size_);
  for (const Range range : other) *to++ = range;
}

void RangeSet::merge(Range range) {
  const Range* const ranges = data();
  const u32 first =
      std::ranges::lower_bound(ranges, ranges + size_, range.begin, {}, &Range::end) - ranges;
  u32 last = first;
  for (; last != size_ && ranges[last].begin <= range.end; ++last)
    range = {std::min(range.begin, ranges[last].begin), std::max(range.end, ranges[last].end)};
  *replace(first, last, 1) = range;
}

void RangeSet::cut(Range range) {
  const Range* const ranges = data();
  const u32 first =
      std::ranges::upper_bound(ranges, ranges + size_, range.begin, {}, &Range::end) - ranges;
  u32 last = first;
  while (last != size_ && ranges[last].begin < range.end) ++last;
  if (last == first) return;
  const Range below{ranges[first].begin, range.begin};
  const Range above{range.end, ranges[last - 1].end};
  Range* rest = replace(first, last, (below.empty() ? 0 : 1) + (above.empty() ? 0 : 1));
  if (!below.empty()) *rest++ = below;
  if (!above.empty()) *rest = above;
}

}  // namespace pumpsim
