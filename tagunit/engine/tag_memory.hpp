#pragma once

#include <span>
#include <vector>

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tagunit/engine/placed_marks.hpp"
#include "pumpsim/tagunit/engine/stack_limit.hpp"
#include "pumpsim/tagunit/engine/tag_pages.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// One tag for each granule of memory. Only tags that differ from the start take space.
class TagMemory {
 public:
  void reset(const Program& program, const StartTags& start, u64 stack_limit_bytes = ~u64{0}) {
    stack_limit_bytes_ = stack_limit_bytes;
    program_ = &program;
    start_ = start;
    stack_range_ = program.stack;
    code_span_ = program.code.empty() ? Range{}
                                      : Range{granule_floor(program.code.front().begin),
                                              granule_ceil(program.code.back().end)};
    stack_.clear();
    elsewhere_.clear();
    marks_ = nullptr;
    is_as_at_start_ = true;
  }

  /// After reset(). They must outlive its use.
  void start_with(const PlacedMarks& marks) {
    if (marks.marked_memory().empty()) return;
    marks_ = &marks;
    is_as_at_start_ = false;
  }

  void clear_stack() { stack_.clear(); }

  /// The reference lasts until the next set().
  [[gnu::always_inline]] const Tag& at(u64 granule) const {
    if (stack_range_.contains(granule)) {
      return depth_of(granule) < stack_.size() ? stack_[depth_of(granule)] : start_.stack;
    }
    return is_as_at_start_ && !code_span_.contains(granule) ? start_.memory : off_stack(granule);
  }

  [[gnu::always_inline]] void set(u64 granule, const Tag& tag) {
    const bool is_stored = stack_range_.contains(granule) && depth_of(granule) < stack_.size();
    (is_stored ? stack_[depth_of(granule)] : make_room(granule)).assign(tag);
  }

  /// Holds the whole of each granule that has code in it.
  Range code_span() const { return code_span_; }
  Range stack_range() const { return stack_range_; }
  /// The tags of the stack, from its top down to the last that has been set.
  std::span<const Tag> stored_stack() const { return stack_; }
  /// Whether all but the stack has the tags that it started with.
  bool is_unchanged_off_stack() const { return is_as_at_start_; }
  template <class Change>
  void for_each_stored(Change change) {
    for (Tag& tag : stack_) change(tag);
    elsewhere_.change_each(change);
  }
  /// Calls `visit(granule, tag)` for each that has been set, and some of their neighbours.
  template <class Visit>
  void for_each_set(Visit visit) const {
    for (u64 granule = stack_range_.end; const Tag& tag : stack_) visit(granule -= kGranule, tag);
    elsewhere_.for_each(visit);
  }
  /// As in TagPages. References to tags end with it.
  void share_if_uniform(u64 granule) { elsewhere_.share_if_uniform(granule); }

 private:
  friend class EngineAccess;

  size_t depth_of(u64 granule) const { return (stack_range_.end - granule) / kGranule - 1; }

  [[gnu::noinline]] const Tag& off_stack(u64 granule) const {
    const Tag* tag = elsewhere_.find(granule);
    return tag != nullptr ? *tag : start_tag(granule);
  }

  const Tag& start_tag(u64 granule) const {
    if (const Tag* mark = marks_ != nullptr ? marks_->memory(granule) : nullptr) return *mark;
    if (!code_span_.contains(granule)) return start_.memory;
    const auto next = std::ranges::upper_bound(program_->code, granule, {}, &Range::end);
    const bool holds_code = next != program_->code.end() && next->begin < granule + kGranule;
    return holds_code ? start_.code : start_.memory;
  }

  [[gnu::noinline]] Tag& make_room(u64 granule) {
    if (!stack_range_.contains(granule)) {
      is_as_at_start_ = false;
      return elsewhere_.to_write(granule, [this](u64 other) { return start_tag(other); });
    }
    require_within_stack_limit({granule, granule + kGranule}, stack_range_, stack_limit_bytes_);
    stack_.resize(depth_of(granule) + 1, start_.stack);
    return stack_.back();
  }

  const Program* program_ = nullptr;
  StartTags start_;
  Range stack_range_;
  u64 stack_limit_bytes_ = 0;
  Range code_span_;
  std::vector<Tag> stack_;  ///< From the top down.
  TagPages elsewhere_;
  const PlacedMarks* marks_ = nullptr;
  bool is_as_at_start_ = true;  ///< Off the stack, with no marks.
};

}  // namespace pumpsim
