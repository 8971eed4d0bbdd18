#pragma once

#include "pumpsim/sw/labeller/frame_layout.hpp"

namespace pumpsim {

/// Divides the public part of a frame into objects, and says which one each address is meant for.
/// Where the code leaves that open, neighbours become one object.
class FrameObjects {
 public:
  FrameObjects(const FrameFacts& facts, const FrameLayout& layout);

  /// False if sp moves in a way that hides where pointers come from; the objects then stay public.
  bool are_traceable() const { return traceable_; }
  /// The end of each object by its beginning.
  const std::map<i64, i64>& extents() const { return extents_; }

  /// Nothing if the result is in no object, or has the right provenance from its source.
  std::optional<Operation> promotion(const FrameFacts::Formation& formation) const;

 private:
  using Object = std::map<i64, i64>::const_iterator;

  void cut_at_variables(const FrameLayout& layout);
  void join_at_end_pointers(const FrameFacts& facts);
  void join_if_end_of(i64 inside, i64 end);
  Object holding(i64 offset) const;
  bool stays_in_its_object(const FrameFacts::Formation& formation) const;

  bool traceable_ = false;
  std::map<i64, i64> extents_;
};

}  // namespace pumpsim
