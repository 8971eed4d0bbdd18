#include "pumpsim/sw/labeller/function_labels.hpp"

#include "pumpsim/sw/labeller/frame_objects.hpp"

namespace pumpsim {
namespace {

/// The label of a move of sp. Adds what it makes public to `allocated`.
Label label_move(const FrameFacts::Move& move, const FrameLayout& layout,
                 const FrameObjects& objects, GranuleSet& allocated) {
  using Object = Operation::Object;
  // A callee finds its stack arguments with no pointer.
  const auto if_protected = [&](i64 begin, i64 end, Object object) {
    return objects.are_traceable() && !layout.may_be_arguments(begin, end) ? object : Object::none;
  };
  Label label;
  if (move.before && move.after && !move.in_millicode) {
    for (const auto& [object_begin, object_end] : objects.extents()) {
      const i64 begin = std::max(object_begin, *move.after);
      const i64 end = std::min(object_end, *move.before);
      if (begin >= end) continue;
      label.push_back(
          {.kind = Operation::Kind::alloc,
           .is_public = true,
           .extent = {reg::sp, begin - *move.before, static_cast<u64>(end - begin)},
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
  }
  // alloca hands out the old outgoing-argument area too, so a block continues what lies above it.
  const Object block = layout.has_outgoing_area() ? Object::lower_part : Object::whole;
  label.push_back(
      {.kind = Operation::Kind::resize,
       .is_public = !move.after,
       .object = move.subtracts && !move.after ? if_protected(0, 0, block) : Object::none,
       .is_conditional = move.is_foreign});
  return label;
}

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
    Label label = label_move(move, layout, objects, allocated);
    if (move.anticipated_at && move.before && move.after) {
      // GCC 12 may use the frame pointer before the prologue's second step.
      const i64 size = *move.before - *move.after;
      label.back() = {.kind = Operation::Kind::alloc,
                      .extent = {reg::sp, -size, static_cast<u64>(size)}};
      labels[*move.anticipated_at] = std::move(label);
      label = {{.kind = Operation::Kind::alloc}};
    }
    labels[move.pc] = std::move(label);
  }
  // The tag unit checks a load before it has the value, so this cannot be a resize.
  for (const FrameFacts::Move& reload : facts.sp_reloads) {
    const i64 size = reload.before && reload.after ? *reload.after - *reload.before : 0;
    labels[reload.pc] = {{.kind = Operation::Kind::dealloc,
                          .extent = {reg::sp, 0, static_cast<u64>(std::max<i64>(size, 0))}}};
  }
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
    first.insert(first.begin(), {.kind = Operation::Kind::publish});
  }
  return labels;
}

}  // namespace pumpsim
