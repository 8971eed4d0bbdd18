#include "pumpsim/tagunit/policy/reachability.hpp"

#include <map>

namespace pumpsim {
namespace {

/// A set of queries: for each dimension (an input's kind, a flag, a comparison), the values
/// allowed.
using Box = std::vector<u32>;

class Boxes {
 public:
  Boxes(const std::vector<Clause>& clauses, size_t count, size_t kind_count) {
    Box all(input::kTagCount, static_cast<u32>((u64{1} << kind_count) - 1));
    all.resize(all.size() + flag::kCount, 0b11);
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
      for (unsigned f = 0; f < flag::kCount; ++f) {
        box[input::kTagCount + f] &=
            ~((clause.flags_set >> f & 1) | (clause.flags_clear >> f & 1) << 1);
      }
      for (const Comparison& test : clause.comparisons) {
        box[dimensions[{test.left, test.right}]] &= test.accepted;
      }
    }
  }

  bool last_is_covered() {
    const Box last = boxes_.back();
    boxes_.pop_back();
    return !overlap(last, last) || covered(last, 0);
  }

 private:
  static bool overlap(const Box& a, const Box& b) {
    for (size_t d = 0; d < a.size(); ++d) {
      if ((a[d] & b[d]) == 0) return false;
    }
    return true;
  }

  /// Cuts away the first box that overlaps, and asks the same of each piece that is left.
  bool covered(Box box, size_t from) {
    while (from < boxes_.size() && !overlap(box, boxes_[from])) ++from;
    if (from == boxes_.size() || --budget_ < 0) return false;
    for (size_t d = 0; d < box.size(); ++d) {
      Box piece = box;
      piece[d] &= ~boxes_[from][d];
      if (piece[d] != 0 && !covered(piece, from + 1)) return false;
      box[d] &= boxes_[from][d];
    }
    return true;
  }

  std::vector<Box> boxes_;
  int budget_ = 1000;
};

}  // namespace

bool is_reachable(const std::vector<Clause>& clauses, size_t index, size_t kind_count) {
  return !Boxes(clauses, index + 1, kind_count).last_is_covered();
}

}  // namespace pumpsim
