#pragma once

#include "pumpsim/sw/labeller/frame_layout.hpp"

namespace pumpsim {

/// Divides the public part of a frame into objects, and says which one each address is meant for.
/// Where that is open, the address is a boundary, and a pointer formed there reaches both.
class FrameObjects {
 public:
  FrameObjects(const FrameFacts& facts, const FrameLayout& layout);

  /// False if sp moves in a way that hides where pointers come from; the objects then stay public.
  bool are_traceable() const { return traceable_; }
  /// The end of each object by its beginning.
  const std::map<i64, i64>& extents() const { return extents_; }
  /// Whether one object starts here, and the address may also be meant as the end of another.
  bool is_boundary(i64 offset) const { return boundaries_.contains(offset); }
  bool is_used_as_end(i64 offset) const { return used_ends_.contains(offset); }

  /// Nothing if the result is in no object, or has the right provenance from its source.
  std::optional<Operation> promotion(const FrameFacts::Formation& formation) const;

 private:
  using Object = std::map<i64, i64>::const_iterator;

  void cut_at_variables(const FrameLayout& layout);
  void find_boundaries(const FrameFacts& facts, const FrameLayout& layout);
  /// Returns whether `end` is a boundary, as the end of the object that holds `inside`.
  bool note_end_of(i64 inside, i64 end);
  Object holding(i64 offset) const;
  bool stays_in_its_object(const FrameFacts::Formation& formation) const;

  bool traceable_ = false;
  bool has_public_blocks_ = false;
  /// If the instruction that sets it allocates, and so cannot promote as well.
  std::optional<i64> unpromoted_frame_pointer_;
  std::map<i64, i64> extents_;
  std::set<i64> boundaries_;
  std::set<i64> used_ends_;  ///< Those of them for which the function's code is evidence.
  std::set<i64> walked_;  ///< The objects whose loop pointer is passed on once it is at their end.
};

}  // namespace pumpsim
