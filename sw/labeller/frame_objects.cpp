#include "pumpsim/sw/labeller/frame_objects.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;

Operation promote(Reg base, i64 offset) {
  return {.kind = Operation::Kind::promote, .extent = {base, offset}};
}

bool has_pointer(const FrameLayout& layout, i64 begin, i64 end) {
  return layout.pointed_at().lower_bound(begin) != layout.pointed_at().lower_bound(end);
}

}  // namespace

FrameObjects::FrameObjects(const FrameFacts& facts, const FrameLayout& layout)
    : traceable_(facts.problem.empty() && !facts.holds_thread_block &&
                 std::ranges::all_of(
                     facts.moves,
                     [](const FrameFacts::Move& move) { return move.after || move.subtracts; })),
      has_public_blocks_(layout.has_public_blocks()) {
  for (const auto& [begin, end] : layout.public_granules().runs()) {
    if (begin < 0) extents_[begin] = std::min<i64>(end, 0);
  }
  if (std::ranges::any_of(facts.moves,
                          [](const auto& move) { return move.anticipated_at.has_value(); }))
    unpromoted_frame_pointer_ = facts.frame_pointer;
  // A promote counts from sp, which must then be as far shifted as each object.
  if (facts.realigned_sp) {
    traceable_ &=
        !layout.public_granules().touches(facts.lowest_unshifted, 0) &&
        std::ranges::all_of(facts.moves, [](const auto& move) { return move.after.has_value(); });
  }
  if (!traceable_) return;
  cut_at_variables(layout);
  find_boundaries(facts, layout);
}

// The end of an array always is one. Any other object needs a sign that it is used as an array.
void FrameObjects::find_boundaries(const FrameFacts& facts, const FrameLayout& layout) {
  if (extents_.size() < 2) return;
  for (const auto& [begin, end] : extents_) {
    if (!layout.has_array_ending_at(end) || !extents_.contains(end)) continue;
    boundaries_.insert(end);
    if (!has_pointer(layout, begin, end)) used_ends_.insert(end);
  }
  std::vector<Value> leaving = facts.escapes;
  for (const FrameFacts::Leftover& leftover : facts.leftovers) leaving.push_back(leftover.pointer);
  std::multimap<i64, i64> stored;
  for (const auto& [slot, pointer] : facts.stored_pointers) {
    leaving.push_back(pointer);
    if (pointer.is_exact(Kind::frame)) stored.emplace(slot, pointer.offset);
  }
  std::set<std::pair<i64, u32>> exact;
  std::set<i64> with_cursor;
  for (const Value& pointer : leaving) {
    for (const Value::Anchor& anchor : pointer.anchors())
      exact.emplace(anchor.offset, anchor.origin);
    if (const auto object = holding(pointer.offset);
        object != extents_.end() && pointer.precision == Value::Precision::indexed)
      with_cursor.insert(object->first);
  }

  // Both ends, as neighbouring arguments or fields.
  for (const auto& [first, second] : facts.pointer_pairs) note_end_of(first, second);
  for (const auto& [slot, first] : stored) {
    const auto next = stored.find(slot + kSlotBytes);
    if (next != stored.end() && holding(slot) != extents_.end()) note_end_of(first, next->second);
  }
  // An end that is computed from the start may be meant for either object.
  for (const FrameFacts::Formation& formation : facts.formations) {
    const Value& result = formation.result;
    if (!formation.from_base && result.is_exact(Kind::frame) &&
        exact.contains({result.offset, result.origin}))
      note_end_of(formation.source.offset, result.offset);
  }
  // After a loop, GCC may use its pointer as the address of the next object.
  for (const auto& [start, bound] : facts.loop_bounds) {
    const auto object = holding(start);
    if (object != extents_.end() && with_cursor.contains(object->first) &&
        note_end_of(start, bound))
      walked_.insert(object->first);
  }
}

// A variable that no pointer starts in is public for a neighbour's sake. Unless it is an array that
// ends there, it is a field of a temporary, as the variables that a nested function uses are.
void FrameObjects::cut_at_variables(const FrameLayout& layout) {
  GranuleSet inner_edges;
  std::set<i64> starts;
  for (const NamedSlot& variable : layout.variables()) {
    inner_edges.add(slot_floor(variable.begin) + kSlotBytes, variable.end);
    if (variable.begin % kSlotBytes == 0 &&
        has_pointer(layout, variable.begin, std::max(variable.end, variable.begin + kSlotBytes)))
      starts.insert(variable.begin);
  }
  for (const i64 start : starts) {
    const auto object = holding(start);
    if (object == extents_.end() || object->first == start || inner_edges.contains(start) ||
        !(has_pointer(layout, object->first, start) || layout.has_array_ending_at(start)))
      continue;
    extents_[start] = object->second;
    extents_[object->first] = start;
  }
}

bool FrameObjects::note_end_of(i64 inside, i64 end) {
  const auto lower = holding(inside);
  if (lower == extents_.end() || lower->second != end || !extents_.contains(end)) return false;
  boundaries_.insert(end);
  used_ends_.insert(end);
  return true;
}

FrameObjects::Object FrameObjects::holding(i64 offset) const {
  const auto next = extents_.upper_bound(offset);
  return next != extents_.begin() && std::prev(next)->second > offset ? std::prev(next)
                                                                      : extents_.end();
}

/// A step along an array must keep its provenance even when it arrives at the end.
bool FrameObjects::stays_in_its_object(const FrameFacts::Formation& formation) const {
  const Value& source = formation.source;
  if (formation.from_base || source.kind != Kind::frame) return false;
  const i64 step = formation.result.offset - source.offset;
  // A pointer gains its second object on reaching a boundary, and loses it on leaving one.
  if (step != 0 && formation.result.is_exact(Kind::frame) &&
      (is_boundary(source.offset) || is_boundary(formation.result.offset)))
    return false;
  // For `text + n - 1`, GCC may add n to the last byte of the object below.
  if (source.is_exact(Kind::frame) && formation.result.precision == Value::Precision::indexed &&
      extents_.contains(source.offset + 1))
    return false;
  return step == 0 || std::ranges::any_of(source.anchors(), [&](const Value::Anchor& anchor) {
           const auto object = holding(anchor.offset);
           return object != extents_.end() &&
                  (source.precision != Value::Precision::indexed ||
                   anchor.offset == object->first) &&
                  anchor.offset + step >= object->first && anchor.offset + step <= object->second;
         });
}

std::optional<Operation> FrameObjects::promotion(const FrameFacts::Formation& formation) const {
  const Value& result = formation.result;
  if (!traceable_) return {};
  if (formation.is_choice)
    return formation.from_base && (has_public_blocks_ || !extents_.empty())
               ? std::optional(promote(reg::zero, 0))
               : std::nullopt;
  if (result.kind == Kind::dynamic)
    return formation.from_base && has_public_blocks_ ? std::optional(promote(reg::sp, 0))
                                                     : std::nullopt;

  // A frame pointer lies in no object, so what is added to it has no provenance to keep.
  const bool from_nothing = formation.source.is_exact(Kind::frame) &&
                            (holding(formation.source.offset) == extents_.end() ||
                             formation.source.offset == unpromoted_frame_pointer_);
  if (const auto walked = holding(formation.source.offset);
      walked != extents_.end() && walked_.contains(walked->first) &&
      formation.source.precision != Value::Precision::exact &&
      result.offset != formation.source.offset)
    return promote(reg::zero, 0);
  if (extents_.empty() || (!from_nothing && stays_in_its_object(formation))) return {};
  auto object = holding(result.offset);
  if (result.is_exact(Kind::frame)) {
    if (object == extents_.end()) object = holding(result.offset - 1);
    if (object == extents_.end()) return {};
  } else if (result.others || object == extents_.end() || object->first != result.offset ||
             !(formation.source.is_exact(Kind::frame) ||
               formation.source.offset >= extents_.rbegin()->second)) {
    // The constant part of an index, as in &a[n - 1], says nothing about the array. And unless it
    // counts from a base or from the top of the frame, this may be no address in the frame at all.
    return promote(reg::zero, 0);
  }
  // The prologue may have yet to allocate the lower part.
  if (formation.sp && holding(*formation.sp) == object) return promote(reg::sp, 0);
  if (formation.sp) return promote(reg::sp, object->first - *formation.sp);
  return formation.s0 ? promote(reg::s0, object->first - *formation.s0) : promote(reg::zero, 0);
}

}  // namespace pumpsim
