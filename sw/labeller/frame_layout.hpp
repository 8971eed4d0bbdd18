#pragma once

#include <span>

#include "pumpsim/sw/debug/frame_names.hpp"
#include "pumpsim/sw/labeller/granule_set.hpp"

namespace pumpsim {

/// Divides a frame into what is public, what is passed to callees, and the private rest.
class FrameLayout {
 public:
  /// `debug` is null for a function that the DWARF does not describe. Leftovers do not escape yet.
  FrameLayout(const FrameFacts& facts, const DebugFunction* debug);

  /// The layout if these pointers escape too.
  FrameLayout with_escapes(std::span<const FrameFacts::Leftover> leftovers) const;

  const GranuleSet& public_granules() const { return public_; }
  /// Whether what sp moves over by an unknown amount, such as a variable-length array, is public.
  bool has_public_blocks() const { return has_public_blocks_; }
  /// Whether a pointer to the incoming stack arguments escapes.
  bool publishes_arguments() const { return publishes_; }
  /// How many bytes from sp the caller's code shows a call to pass.
  u64 passed_bytes(const FrameFacts::Transfer& call) const;
  /// How many of those that the call's signature names may be passed.
  u64 declared_bytes(const FrameFacts::Transfer& call) const;
  /// Whether a pointer that escapes takes all the locals with it, their extents being unknown.
  bool is_all_public() const { return !has_extents_ && !exposed_offsets_.empty(); }
  /// Whether that is because the DWARF places a variable over a save slot.
  bool contradicts_debug_info() const { return contradicts_debug_info_; }
  /// Whether DWARF counts variables from an sp that could not be followed, into a public block.
  bool has_floating_variables() const { return has_floating_variables_ && has_public_blocks_; }
  bool has_array_ending_at(i64 offset) const;

  /// The variables that DWARF places in the frame.
  std::vector<NamedSlot> variables() const { return {objects_.begin(), objects_.end()}; }
  /// The offsets that escaping pointers may start from.
  const std::set<i64>& pointed_at() const { return pointed_at_; }

  /// Whether a callee may read some of these bytes as its stack arguments.
  bool may_be_arguments(i64 begin, i64 end) const;
  bool has_outgoing_area() const;

  std::vector<NamedSlot> slot_names() const;
  std::vector<std::string> public_names() const;
  /// The arrays that are pointed at and share a granule with another such variable, and those too.
  std::vector<std::string> names_sharing_granules() const;

 private:
  struct Object : NamedSlot {
    bool has_array;
    bool owns_slot;
    bool is_volatile;
  };

  void place_variables(const DebugFunction& debug);
  std::optional<i64> base_of(const Variable& variable) const;
  void close_over_escapes();
  void expose_blocks();
  void expose_doubtful_arguments();
  void expose_stored_pointers();
  void expose(const Value& pointer);
  void expose_at(i64 offset);
  void expose_object(const Object& object);
  void expose_indexable(bool with_unnamed);

  const Object* array_around(const Value& pointer, i64 offset) const;
  bool is_spilled_base(const FrameFacts::StoredPointer& stored) const;
  bool is_top_of_locals(i64 offset) const;
  /// Where the first variable or save slot above `offset` begins.
  i64 next_named_byte(i64 offset) const;
  bool is_used_in_place(const Object& object) const;
  /// How many bytes of stack arguments there may be where sp is not known.
  u64 room_below_blocks(const FrameFacts::Transfer& call) const;
  /// The end of the slots from `sp` that are stored and never reloaded.
  i64 end_of_write_only_slots(i64 sp) const;
  std::optional<i64> lowest_unnamed_indexed_load() const;

  const FrameFacts& facts_;
  bool has_extents_ = false;
  bool contradicts_debug_info_ = false;
  bool has_floating_variables_ = false;
  bool is_dynamic_ = false;
  bool is_from_llvm_ = false;
  std::vector<Object> objects_;
  GranuleSet unnamed_;  ///< Neither a variable's own slot nor a save slot.
  GranuleSet public_;
  std::optional<i64> lowest_indexed_;
  std::set<i64> exposed_offsets_;
  std::set<i64> pointed_at_;
  bool has_public_blocks_ = false;
  bool publishes_ = false;
};

}  // namespace pumpsim
