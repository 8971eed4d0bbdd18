#include "pumpsim/sw/labeller/frame_layout.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace pumpsim {
namespace {

bool touches_any(const std::set<i64>& granules, i64 begin, i64 end) {
  const auto found = granules.lower_bound(slot_floor(begin));
  return found != granules.end() && *found < end;
}

bool may_use_stack(const FrameFacts::Transfer& call) {
  return !call.operation.stack_arguments.empty() || (call.may_pass_more && call.sets_last_argument);
}

}  // namespace

FrameLayout::FrameLayout(const FrameFacts& facts, const DebugFunction* debug) : facts_(facts) {
  is_dynamic_ = std::ranges::any_of(facts.moves, [](const auto& move) { return !move.after; });
  if (debug != nullptr) place_variables(*debug);
  unnamed_.add(facts.lowest_sp, 0);
  for (const auto& [r, offset] : facts.saves) unnamed_.remove(offset, offset + kSlotBytes);
  for (const Object& object : objects_) {
    if (object.owns_slot) unnamed_.remove(object.begin, object.end);
  }
  lowest_indexed_ = lowest_unnamed_indexed_load();

  if (!facts.problem.empty()) expose_blocks();
  for (const Value& pointer : facts.escapes) expose(pointer);
  expose_doubtful_arguments();
  close_over_escapes();
}

FrameLayout FrameLayout::with_escapes(std::span<const FrameFacts::Leftover> leftovers) const {
  FrameLayout wider = *this;
  for (const FrameFacts::Leftover& leftover : leftovers) wider.expose(leftover.pointer);
  if (!leftovers.empty()) wider.close_over_escapes();
  return wider;
}

void FrameLayout::close_over_escapes() {
  expose_stored_pointers();

  // va_start points into the spilled argument registers, which the stack arguments continue.
  publishes_ |= public_.touches(facts_.spills_last_argument ? -kSlotBytes : 0,
                                std::numeric_limits<i64>::max());
  for (const auto& [r, offset] : facts_.saves) public_.remove(offset, offset + kSlotBytes);
}

std::optional<i64> FrameLayout::base_of(const Variable& variable) const {
  if (variable.base == reg::zero) return 0;
  if (variable.base == reg::s0) return facts_.frame_pointer;
  // LLVM keeps a realigned sp in s1 if it has to move sp further.
  if (variable.base == reg::s1) return is_dynamic_ ? facts_.realigned_sp : std::nullopt;
  return is_dynamic_ ? std::nullopt : std::optional(facts_.lowest_sp);
}

void FrameLayout::place_variables(const DebugFunction& debug) {
  is_from_llvm_ = debug.is_from_llvm;
  if (debug.has_unplaced_variables) return;
  has_extents_ = debug.signature || std::ranges::any_of(debug.variables, [](const Variable& one) {
                   return one.base != reg::s1;
                 });
  for (const Variable& variable : debug.variables) {
    const std::optional<i64> base = base_of(variable);
    has_floating_variables_ |= variable.base == reg::sp && is_dynamic_;
    if (!base || *base + variable.offset < facts_.lowest_sp) continue;
    const i64 begin = *base + variable.offset;
    objects_.push_back({{variable.name, begin, begin + static_cast<i64>(variable.size)},
                        variable.has_array,
                        variable.owns_slot,
                        variable.is_volatile});
  }
  const auto overlaps_save = [&](const Object& object) {
    return object.owns_slot && std::ranges::any_of(facts_.saves, [&](const auto& save) {
             return save.second < object.end && object.begin < save.second + kSlotBytes;
           });
  };
  if (std::ranges::any_of(objects_, overlaps_save)) {
    contradicts_debug_info_ = true;
    objects_.clear();
    has_extents_ = false;
  }
}

void FrameLayout::expose_blocks() {
  if (!is_dynamic_ || std::exchange(has_public_blocks_, true)) return;
  // alloca hands out the old outgoing-argument area too.
  const auto [begin, end] = unnamed_.run_at(facts_.lowest_sp);
  const auto reloaded = facts_.loaded.lower_bound(begin);
  public_.add(begin, reloaded == facts_.loaded.end() ? end : std::min(end, *reloaded));
}

// Slots that are either stack arguments or an array that is read by index work both ways only if
// they are public.
void FrameLayout::expose_doubtful_arguments() {
  for (const FrameFacts::Transfer& call : facts_.transfers) {
    if (!call.may_pass_more || !call.sp || !lowest_indexed_) continue;
    const i64 end = end_of_write_only_slots(*call.sp);
    const bool is_surely_array = *lowest_indexed_ <= *call.sp && !call.sets_last_argument;
    if (*lowest_indexed_ <= end && !is_surely_array) public_.add(*call.sp, end);
  }
}

u64 FrameLayout::passed_bytes(const FrameFacts::Transfer& call) const {
  if (!call.may_pass_more) return 0;
  if (!call.sp) return room_below_blocks(call);
  const i64 end = end_of_write_only_slots(*call.sp);
  if (lowest_indexed_ && *lowest_indexed_ <= end) return 0;
  // An object that follows the arguments may be write-only too, and is public then.
  const i64 first_public = public_.contains(end - 1) ? public_.run_at(end - 1).first : end;
  return std::max(first_public, *call.sp) - *call.sp;
}

u64 FrameLayout::declared_bytes(const FrameFacts::Transfer& call) const {
  const std::vector<Extent>& declared = call.operation.stack_arguments;
  const i64 size = declared.empty() ? 0 : static_cast<i64>(declared[0].size);
  if (!call.is_callees_claim || size == 0) return size;
  if (!call.sp) return std::min<u64>(size, room_below_blocks(call));
  // An argument need not be written. Only where the variables have names is it safe to pass that.
  i64 end = *call.sp;
  if (has_extents_) {
    while (end < *call.sp + size && unnamed_.contains(end) && !facts_.loaded.contains(end))
      end += kSlotBytes;
  } else if (!lowest_indexed_ || *lowest_indexed_ > *call.sp || call.sets_last_argument) {
    end = end_of_write_only_slots(*call.sp);
  }
  return std::min(size, end - *call.sp);
}

u64 FrameLayout::room_below_blocks(const FrameFacts::Transfer& call) const {
  // The outgoing area is public if the blocks are.
  return has_public_blocks_ ? 0 : std::max(call.reserved_bytes, facts_.stored_at_dynamic_sp);
}

bool FrameLayout::has_array_ending_at(i64 offset) const {
  return std::ranges::any_of(
      objects_, [&](const Object& object) { return object.has_array && object.end == offset; });
}

bool FrameLayout::has_outgoing_area() const {
  return std::ranges::any_of(facts_.transfers, may_use_stack);
}

bool FrameLayout::may_be_arguments(i64 begin, i64 end) const {
  return std::ranges::any_of(facts_.transfers, [&](const FrameFacts::Transfer& call) {
    if (!call.sp) return has_public_blocks_ && may_use_stack(call);
    i64 last = *call.sp + static_cast<i64>(declared_bytes(call));
    if (call.may_pass_more) last = std::max(last, end_of_write_only_slots(*call.sp));
    return std::max(begin, *call.sp) < std::min(end, last);
  });
}

i64 FrameLayout::end_of_write_only_slots(i64 sp) const {
  const auto is_unread = [&](i64 slot) {
    return unnamed_.contains(slot) && !facts_.loaded.contains(slot);
  };
  i64 end = sp;
  for (i64 slot = sp; is_unread(slot); slot += kSlotBytes) {
    if (facts_.stored.contains(slot)) {
      end = slot + kSlotBytes;
    } else if ((slot - sp) % (2 * kSlotBytes) == 0 || slot != end) {
      break;  // Only the padding before a 16-byte argument stays unwritten.
    }
  }
  return end;
}

std::optional<i64> FrameLayout::lowest_unnamed_indexed_load() const {
  std::optional<i64> lowest;
  for (const Value& pointer : facts_.indexed_loads) {
    for (const Value::Anchor& anchor : pointer.anchors()) {
      if (array_around(pointer, anchor.offset) != nullptr) continue;
      lowest = std::min(lowest.value_or(anchor.offset), anchor.offset);
    }
  }
  return lowest;
}

/// Compilers spill a copy of sp, or GCC's base for far locals or the address of one, and may never
/// reload it. Spill slots lie below the arrays.
bool FrameLayout::is_spilled_base(const FrameFacts::StoredPointer& stored) const {
  const std::optional<i64> base = stored.pointer.frame_offset();
  if (!base || has_public_blocks_ || (lowest_indexed_ && *lowest_indexed_ <= stored.slot))
    return false;
  // No stack argument points at the stack arguments.
  if (may_be_arguments(stored.slot, stored.slot + 1)) return base == facts_.lowest_sp;
  if (!has_extents_) return base == facts_.lowest_sp || facts_.is_pages_below_locals(*base);
  constexpr i64 kReachOfImmediate = 2048;
  return !is_from_llvm_ && *base < -kReachOfImmediate &&
         std::ranges::all_of(objects_,
                             [&](const Object& one) { return stored.slot < one.begin; }) &&
         std::ranges::all_of(facts_.indexed_loads, [&](const Value& pointer) {
           return std::ranges::any_of(objects_, [&](const Object& object) {
             return object.has_array && pointer.offset >= object.begin &&
                    pointer.offset < object.end;
           });
         });
}

// A pointer in a slot is followed when it is reloaded from there. It escapes if anything else may
// read the slot: another function, or a load by index.
void FrameLayout::expose_stored_pointers() {
  const auto is_read_unseen = [&](const FrameFacts::StoredPointer& stored) {
    const i64 slot = stored.slot;
    if (slot >= 0 || public_.contains(slot)) return true;
    if (unnamed_.contains(slot)) {
      return !facts_.loaded.contains(slot) && !is_spilled_base(stored) &&
             (has_public_blocks_ || !facts_.indexed_loads.empty() ||
              may_be_arguments(slot, slot + 1));
    }
    // A loop may copy a pointer byte by byte.
    const auto starts_there = [&](const Value& pointer) {
      return std::ranges::any_of(pointer.anchors(), [&](const Value::Anchor& anchor) {
        return anchor.offset >= slot - 1 && anchor.offset < slot + kSlotBytes;
      });
    };
    const auto is_array_around = [&](const Object& object) {
      return slot >= object.begin && slot < object.end && object.end - object.begin > kSlotBytes;
    };
    return std::ranges::any_of(facts_.indexed_loads, starts_there) ||
           (!facts_.indexed_loads.empty() && std::ranges::any_of(objects_, is_array_around));
  };
  std::vector<FrameFacts::StoredPointer> held = facts_.stored_pointers;
  const auto escapes = [&](const FrameFacts::StoredPointer& stored) {
    const bool is_exposed = is_read_unseen(stored);
    if (is_exposed) expose(stored.pointer);
    return is_exposed;
  };
  while (std::erase_if(held, escapes) != 0) {
  }
}

void FrameLayout::expose(const Value& pointer) {
  // One that is not exact may point into a block on some path.
  const bool is_fixed = pointer.is_exact(Value::Kind::frame) ||
                        (pointer.is_rounded && pointer.offset >= facts_.lowest_sp);
  if (!is_fixed) expose_blocks();
  if (pointer.kind != Value::Kind::frame) return;
  for (const Value::Anchor& anchor : pointer.anchors()) {
    const i64 offset = anchor.offset;
    if (pointer.precision != Value::Precision::indexed) {
      expose_at(offset);
    } else if (const Object* array = array_around(pointer, offset)) {
      expose_at(array->begin);
      // It may instead be the start of the next array, as in (c ? a : b) + i.
      const auto starts_there = [&](const Object& next) {
        return next.has_array && next.begin == offset;
      };
      if (std::ranges::any_of(objects_, starts_there)) expose_at(offset);
    } else {
      // The constant part of an index, as in &a[n - 1], can put the anchor in any other object.
      expose_at(offset);
      expose_indexable(std::ranges::none_of(objects_, [&](const Object& object) {
        return object.has_array && offset >= object.begin && offset < object.end;
      }));
    }
  }
}

/// The array that holds `offset` or ends there, if `pointer` started at its first element.
const FrameLayout::Object* FrameLayout::array_around(const Value& pointer, i64 offset) const {
  const std::vector<Value::Anchor> anchors = pointer.anchors();
  const auto found = std::ranges::find_if(objects_, [&](const Object& object) {
    return object.has_array && offset >= object.begin && offset <= object.end &&
           std::ranges::count(anchors, object.begin, &Value::Anchor::offset) != 0;
  });
  return found == objects_.end() ? nullptr : &*found;
}

void FrameLayout::expose_at(i64 offset) {
  if (offset < facts_.lowest_sp || !exposed_offsets_.insert(offset).second) return;
  pointed_at_.insert(offset);
  const auto [below, below_end] = unnamed_.run_at(offset - 1);
  if (!has_extents_) {
    public_.add(below, below_end);
    public_.add(offset, std::max(offset + 1, unnamed_.run_at(offset).second));
    return;
  }

  const auto holds_offset = [&](const Object& object) {
    return offset >= object.begin && offset < object.end;
  };
  const bool is_named = std::ranges::any_of(
      objects_, [&](const Object& object) { return object.owns_slot && holds_offset(object); });
  // What is stored and never reloaded is a temporary that was filled to be passed on.
  const bool is_taken =
      is_named || (facts_.stored.contains(offset) && !facts_.loaded.contains(offset));
  for (const Object& object : objects_) {
    // One past the end of an array is also the start of whatever follows it.
    const bool may_end_here =
        object.end == offset && (object.has_array ? !(is_taken && is_used_in_place(object))
                                                  : !is_taken && is_top_of_locals(offset));
    if (holds_offset(object) || may_end_here) expose_object(object);
  }
  // A temporary has no extent. It ends before the next variable, and starts above the spill slots.
  if (!is_named) public_.add(offset, next_named_byte(offset));
  i64 begin = below;
  for (auto slot = facts_.stored.lower_bound(below);
       slot != facts_.stored.end() && *slot < slot_floor(offset); ++slot) {
    if (is_named || facts_.loaded.contains(*slot)) begin = *slot + kSlotBytes;
  }
  // A block takes over the old outgoing-argument area, and decides whether that is public.
  const i64 outgoing_bytes = -stack_floor(-static_cast<i64>(facts_.stored_at_dynamic_sp));
  begin = std::max(begin, facts_.lowest_sp + outgoing_bytes);
  if (below != below_end) public_.add(begin, offset);
}

/// The save slots begin there, or the padding that GCC puts below an odd number of them.
bool FrameLayout::is_top_of_locals(i64 offset) const {
  const i64 saves = facts_.lowest_save();
  return offset == saves || (!is_from_llvm_ && offset == stack_floor(saves));
}

i64 FrameLayout::next_named_byte(i64 offset) const {
  i64 next = std::max<i64>(0, offset + 1);
  for (const auto& [r, slot] : facts_.saves) {
    if (slot + kSlotBytes > offset) next = std::min(next, slot);
  }
  for (const Object& object : objects_) {
    if (object.owns_slot && object.begin > offset) next = std::min(next, object.begin);
  }
  return next;
}

void FrameLayout::expose_object(const Object& object) {
  // A larger temporary from another scope may share its slot.
  const i64 end = slot_ceil(object.end);
  public_.add(object.begin, unnamed_.run_at(end).second);
}

void FrameLayout::expose_indexable(bool with_unnamed) {
  for (const Object& object : objects_) {
    if (object.has_array) pointed_at_.insert(object.begin);
    const bool is_written = touches_any(facts_.stored, object.begin, object.end);
    if (object.has_array || (with_unnamed && !is_written && object.begin < 0))
      expose_object(object);
  }
  if (!with_unnamed) return;
  for (const auto& [begin, end] : unnamed_.runs()) public_.add(begin, end);
}

/// Whether the object has a use besides being passed on: the function itself reads it, or it is
/// volatile, so that to write it is a use.
bool FrameLayout::is_used_in_place(const Object& object) const {
  return touches_any(facts_.loaded, object.begin, object.end) ||
         (object.is_volatile && touches_any(facts_.stored, object.begin, object.end)) ||
         std::ranges::any_of(facts_.indexed_loads, [&](const Value& pointer) {
           return pointer.offset >= object.begin && pointer.offset < object.end;
         });
}

}  // namespace pumpsim
