#include "pumpsim/sw/labeller/function_labels.hpp"

#include "pumpsim/sw/labeller/frame_objects.hpp"

namespace pumpsim {
namespace {

using Object = Operation::Object;

/// The labels of one function's moves of sp. Adds what they make public to `allocated`.
struct MoveLabeller {
  const FrameFacts& facts;
  const FrameLayout& layout;
  const FrameObjects& objects;
  GranuleSet& allocated;

  /// A callee finds its stack arguments with no pointer.
  Object if_protected(i64 begin, i64 end, Object object) const {
    return objects.are_traceable() && !layout.may_be_arguments(begin, end) ? object : Object::none;
  }

  /// The allocs of what is public from `low` to `high`, counted from `sp`.
  Label public_allocs(i64 low, i64 high, i64 sp) const {
    Label label;
    for (const auto& [object_begin, object_end] : objects.extents()) {
      const i64 begin = std::max(object_begin, low);
      const i64 end = std::min(object_end, high);
      if (begin >= end) continue;
      label.push_back(
          {.kind = Operation::Kind::alloc,
           .is_public = true,
           .extent = {reg::sp, begin - sp, static_cast<u64>(end - begin)},
           .object = if_protected(object_begin, object_end,
                                  end < object_end ? Object::lower_part : Object::whole)});
      if (Operation& alloc = label.back(); alloc.object == Object::whole) {
        alloc.starts_at_boundary = objects.is_boundary(object_begin);
        alloc.ends_at_boundary = objects.is_boundary(object_end);
        alloc.uses_its_end = objects.is_used_as_end(object_end);
      }
      allocated.add(begin, end);
    }
    // An object that ends at a boundary takes a colour from the one above.
    if (std::ranges::any_of(label, &Operation::ends_at_boundary)) std::ranges::reverse(label);
    return label;
  }

  /// The same, and then the private rest.
  Label allocs(i64 low, i64 high, i64 sp) const {
    Label label = public_allocs(low, high, sp);
    label.push_back(
        {.kind = Operation::Kind::alloc,
         .extent = {reg::sp, low - sp, static_cast<u64>(std::max<i64>(high - low, 0))}});
    return label;
  }

  Label label_of(const FrameFacts::Move& move) const {
    Label label;
    if (move.before && move.after && !move.in_millicode) {
      // The shifted part of a frame is allocated once it is known where that lies.
      const i64 border = facts.lowest_unshifted;
      if (move.realigns) {
        label = allocs(*move.after, border, *move.after);
        for (Operation& alloc : label) alloc.counts_from_new_sp = true;
        return label;
      }
      if (facts.realigned_sp && !move.is_shifted && *move.after < std::min(*move.before, border))
        return allocs(border, *move.before, *move.before);
      label = public_allocs(*move.after, *move.before, *move.before);
    }
    const bool is_public = !move.after && layout.has_public_blocks();
    // alloca hands out the old outgoing-argument area too, so a block continues what lies above it.
    const Object block = layout.has_outgoing_area() ? Object::lower_part : Object::whole;
    label.push_back(
        {.kind = Operation::Kind::resize,
         .is_public = is_public,
         .object = move.subtracts && is_public ? if_protected(0, 0, block) : Object::none,
         .is_conditional = move.is_foreign});
    return label;
  }
};

}  // namespace

Labels label_function(const Function& function, const FrameFacts& facts, const FrameLayout& layout,
                      GranuleSet& allocated) {
  Labels labels;
  const FrameObjects objects(facts, layout);
  for (const FrameFacts::Formation& formation : facts.formations) {
    const bool publishes = formation.pc == function.code.begin && layout.publishes_arguments();
    if (const auto promote = objects.promotion(formation); promote && !publishes)
      labels[formation.pc] = {*promote};
  }
  for (const FrameFacts::Move& move : facts.moves) {
    Label label = MoveLabeller{facts, layout, objects, allocated}.label_of(move);
    if (move.anticipated_at && !facts.realigned_sp && move.before && move.after) {
      // GCC 12 may use the frame pointer before the prologue's second step.
      const i64 size = *move.before - *move.after;
      label.back() = {.kind = Operation::Kind::alloc,
                      .extent = {reg::sp, -size, static_cast<u64>(size)}};
      labels[*move.anticipated_at] = std::move(label);
      label = {{.kind = Operation::Kind::alloc}};
    }
    if (move.is_loaded_from_late) label = {{.kind = Operation::Kind::alloc}};
    labels[move.pc] = std::move(label);
  }
  // The tag unit checks a load before it has the value, so this cannot be a resize.
  for (const FrameFacts::Move& reload : facts.sp_reloads) {
    const i64 size = reload.before && reload.after ? *reload.after - *reload.before : 0;
    labels[reload.pc] = {{.kind = Operation::Kind::dealloc,
                          .extent = {reg::sp, 0, static_cast<u64>(std::max<i64>(size, 0))}}};
  }
  for (const u64 pc : facts.buffer_saves) labels[pc] = {{.kind = Operation::Kind::save}};
  for (const u64 pc : facts.unwinding_moves) labels[pc] = {{.kind = Operation::Kind::unwind_sp}};
  for (const FrameFacts::Transfer& transfer : facts.transfers) {
    Operation operation = transfer.operation;
    if (transfer.is_callees_claim || transfer.may_pass_more) {
      const u64 bytes = std::max(layout.declared_bytes(transfer), layout.passed_bytes(transfer));
      operation.stack_arguments.assign(bytes != 0 ? 1 : 0, {reg::sp, 0, bytes});
    }
    labels[transfer.pc] = {operation};
  }
  if (layout.publishes_arguments()) {
    Label& first = labels[function.code.begin];
    // Without it the arguments stay private, which can only stop the program.
    if (first.empty() || info(first[0].kind).role != OperationInfo::Role::unwinding)
      first.insert(first.begin(), {.kind = Operation::Kind::publish});
  }
  return labels;
}

}  // namespace pumpsim
