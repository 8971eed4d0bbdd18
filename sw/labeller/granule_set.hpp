#pragma once

#include <map>

#include "pumpsim/sw/labeller/frame_facts.hpp"

namespace pumpsim {

/// A set of a frame's granules, kept as runs because a frame may be megabytes long.
class GranuleSet {
 public:
  /// Adds every granule that the bytes touch.
  void add(i64 begin, i64 end) {
    if (begin >= end) return;
    begin = slot_floor(begin);
    end = slot_ceil(end);
    remove(begin, end);
    if (const auto above = runs_.extract(end)) end = above.mapped();
    const auto next = runs_.lower_bound(begin);
    if (next != runs_.begin() && std::prev(next)->second == begin) begin = std::prev(next)->first;
    runs_[begin] = end;
  }

  /// Removes every granule that the bytes touch.
  void remove(i64 begin, i64 end) {
    if (begin >= end) return;
    begin = slot_floor(begin);
    end = slot_ceil(end);
    for (auto run = first_ending_after(begin); run != runs_.end() && run->first < end;) {
      const auto [run_begin, run_end] = *run;
      run = runs_.erase(run);
      if (run_begin < begin) runs_[run_begin] = begin;
      if (run_end > end) runs_[end] = run_end;
    }
  }

  bool touches(i64 begin, i64 end) const {
    const auto run = first_ending_after(begin);
    return run != runs_.end() && run->first < end;
  }
  bool contains(i64 offset) const { return touches(offset, offset + 1); }

  /// The run that holds `offset`, or an empty one there.
  std::pair<i64, i64> run_at(i64 offset) const {
    if (!contains(offset)) return {offset, offset};
    return *first_ending_after(offset);
  }

  /// The end of each run by its beginning.
  const std::map<i64, i64>& runs() const { return runs_; }

 private:
  std::map<i64, i64>::const_iterator first_ending_after(i64 offset) const {
    const auto next = runs_.upper_bound(offset);
    return next != runs_.begin() && std::prev(next)->second > offset ? std::prev(next) : next;
  }

  std::map<i64, i64> runs_;
};

}  // namespace pumpsim
