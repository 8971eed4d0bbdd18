#pragma once

#include "pumpsim/monitor/reference/provenance_map.hpp"

namespace pumpsim {

/// The objects of the provenance model, and which open calls can reach each.
class StackObjects {
 public:
  struct Object {
    ObjectId id = 0;
    size_t owner = 0;    ///< The depth that allocated it.
    size_t lent_to = 0;  ///< From `owner` to this depth it is in the view; deeper, it is sealed.
    RangeSet bytes{};
    u64 boundary = 0;    ///< Its end, if a pointer formed there reaches it.
    ObjectId below = 0;  ///< The object that has its start for a boundary.
  };
  /// An object's index, which lasts while it has any bytes.
  using Slot = u32;

  void reset();

  const Object& operator[](Slot slot) const { return objects_[slot]; }
  Slot create(size_t owner);
  void add_bytes(Slot slot, const RangeSet& bytes) { objects_[slot].bytes.add(bytes); }
  void adjoin(Slot lower, Slot upper, u64 boundary) {
    objects_[lower].boundary = boundary;
    objects_[upper].below = objects_[lower].id;
  }
  /// Frees those of `bytes` that the objects of this depth have.
  void free_bytes(size_t depth, Range bytes);
  void free_bytes_of_any(Range bytes) {
    for (Object& object : objects_) object.bytes.remove(bytes);
  }

  /// Stack that is public and no object. Like a global, it passes on whatever it points to.
  RangeSet& public_bytes() { return public_bytes_; }

  /// The paper's reach*: what a call's arguments and public memory lead to, among the objects in
  /// the view of the caller at `depth`.
  std::vector<Slot> reach(size_t depth, RegSet arguments, const RangeSet& passed,
                          ProvenanceMap& pointers);
  /// Makes `depth` the deepest that has these in its view.
  void lend(const std::vector<Slot>& slots, size_t depth);
  /// Ends the objects of an activation.
  void end_all_of(size_t depth);

 private:
  std::vector<Object> objects_;  ///< By id, and so by owner.
  ObjectId created_ = 0;
  RangeSet public_bytes_;
};

}  // namespace pumpsim
