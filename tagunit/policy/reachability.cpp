#include "pumpsim/tagunit/policy/reachability.hpp"

#include <limits>
#include <map>

namespace pumpsim {
namespace {

/// A set of queries: for each dimension (an input's kind, a flag, a comparison), the values
/// allowed.
using Box = std::vector<u32>;

constexpr unsigned kFlagBitCount = kKeyFlagBits + extra::kFlagBits;

class Boxes {
 public:
  Boxes(const std::vector<Clause>& clauses, size_t count, size_t kind_count, i64& effort)
      : effort_(effort) {
    Box all(input::kTagCount, static_cast<u32>((u64{1} << kind_count) - 1));
    all.resize(all.size() + kFlagBitCount, 0b11);
    std::map<std::pair<FieldRef, FieldRef>, size_t> dimensions;
    for (size_t c = 0; c < count; ++c) {
      for (const Comparison& test : clauses[c].comparisons) {
        if (dimensions.try_emplace({test.left, test.right}, all.size()).second) {
          all.push_back(test.left == test.right ? order::equal : order::any);
        }
      }
    }
    for (size_t c = 0; c < count; ++c) {
      const Clause& clause = clauses[c];
      Box& box = boxes_.emplace_back(all);
      for (unsigned port = 0; port < input::kTagCount; ++port) box[port] &= clause.kinds[port];
      for (unsigned f = 0; f < kFlagBitCount; ++f) {
        box[input::kTagCount + f] &=
            ~((clause.flags_set >> f & 1) | (clause.flags_clear >> f & 1) << 1);
      }
      for (const Comparison& test : clause.comparisons) {
        box[dimensions[{test.left, test.right}]] &= test.accepted;
      }
    }
  }

  /// Whether the boxes before this one leave nothing of it.
  bool is_covered(size_t index) {
    end_ = index;
    cuts_left_ = kCutsForOneBox;
    return !overlap(boxes_[index], boxes_[index]) || covered(boxes_[index], 0);
  }

 private:
  static constexpr int kCutsForOneBox = 1000;

  bool overlap(const Box& a, const Box& b) {
    size_t d = 0;
    while (d < a.size() && (a[d] & b[d]) != 0) ++d;
    effort_ -= d + 1;
    return d == a.size();
  }

  /// Cuts away the first box that overlaps, and asks the same of each piece that is left.
  bool covered(Box box, size_t from) {
    if (effort_ < 0) return false;
    while (from < end_ && !overlap(box, boxes_[from])) ++from;
    if (from == end_ || --cuts_left_ < 0) return false;
    effort_ -= 2 * box.size();  // For copying it and cutting it.
    for (size_t d = 0; d < box.size(); ++d) {
      const u32 inside = box[d] & boxes_[from][d];
      box[d] &= ~inside;
      if (box[d] != 0 && !covered(box, from + 1)) return false;
      box[d] = inside;
    }
    return true;
  }

  std::vector<Box> boxes_;
  i64& effort_;
  size_t end_ = 0;
  int cuts_left_ = 0;
};

}  // namespace

bool is_reachable(const std::vector<Clause>& clauses, size_t index, size_t kind_count) {
  i64 effort = std::numeric_limits<i64>::max();
  return !Boxes(clauses, index + 1, kind_count, effort).is_covered(index);
}

void clear_reachable_rules(const std::vector<Clause>& clauses, size_t kind_count,
                           std::vector<bool>& suspects, i64& effort) {
  Boxes boxes(clauses, clauses.size(), kind_count, effort);
  for (size_t c = 0; c < clauses.size(); ++c) {
    const size_t rule = clauses[c].action.rule;
    if (suspects[rule]) suspects[rule] = boxes.is_covered(c);
  }
}

}  // namespace pumpsim
