#include "pumpsim/testbench/prove/views.hpp"

#include <utility>

namespace pumpsim::proof {
namespace {

Cells stack_cells(const Scope& scope) { return (1U << scope.stack.size() * scope.parts()) - 1; }

}  // namespace

template <class Test>
Cells Views::where(Cells among, Test test) const {
  Cells found = 0;
  for_each_bit(among, [&](unsigned cell) {
    if (test(now_.holders[cell])) found |= 1U << cell;
  });
  return found;
}

Cells Views::active_among(Cells cells) const {
  return where(cells, [&](u8 holder) { return holder == depth(); });
}

ElementSet Views::own_objects(const Scope& scope) const {
  return scope.elements_with(
      where(stack_cells(scope), [&](u8 holder) { return holder == (kObject | depth()); }));
}

void Views::set(Cells cells, u8 holder) {
  for_each_bit(cells, [&](unsigned cell) { now_.holders[cell] = holder; });
}

Cells Views::cells_that_are(const Scope& scope, SecurityClass wanted) const {
  Cells found = 0;
  for_each_bit(stack_cells(scope), [&](unsigned cell) {
    const u8 holder = now_.holders[cell];
    const bool is_shared = (holder & kObject) != 0
                               ? objects_.is_in_view(cell / scope.parts(), depth())
                               : (holder & kPublic) != 0;
    const SecurityClass own = holder == depth() ? SecurityClass::active
                              : holder == kFree ? SecurityClass::free
                              : is_shared       ? SecurityClass::public_
                                                : SecurityClass::sealed;
    if (own == wanted) found |= 1U << cell;
  });
  return found;
}

void Views::follow(const Scope& scope, const MoveStep& step, const Instruction& instruction,
                   ElementSet zeroed) {
  objects_.follow(scope, step, instruction, zeroed, own_objects(scope));
}

void Views::apply(const Scope& scope, const Change& change, bool has_objects) {
  using enum Operation::Kind;
  switch (change.operation->kind) {
    case call: return this->call(scope, change, has_objects);
    case tailcall: return tail_call(scope, change, has_objects);
    case return_:
    case unwind:
      return change.offer != nullptr && change.offer->ended != 0
                 ? land(scope, change, has_objects)
                 : return_to_caller(scope, has_objects);
    case publish: top().published = true; return set(active_among(passed()), kPublic | depth());
    case alloc:
    case dealloc:
    case resize:
      return change.allocates ? allocate(scope, change, has_objects)
                              : deallocate(scope, change.cells);
    case save:
    case unwind_sp:
    case promote:
    case propagate:
    case clear: break;
  }
}

void Views::allocate(const Scope& scope, const Change& change, bool has_objects) {
  const Operation& operation = *change.operation;
  const Cells cells = where(change.cells, [](u8 holder) { return holder == kFree; });
  top().allocated |= cells;
  if (!operation.is_public || cells == 0) return set(cells, depth());
  const ElementSet granules = scope.elements_with(cells);
  objects_.clear(granules);
  if (!has_objects || operation.object == Operation::Object::none)
    return set(cells, kPublic | depth());
  objects_.create(scope, granules, operation, own_objects(scope), depth());
  set(cells, kObject | depth());
}

void Views::deallocate(const Scope& scope, Cells cells) {
  const Cells freed = where(cells, [&](u8 holder) {
    return (holder & kObject) != 0 ? (holder & kDepth) == depth() : holder >= depth();
  });
  const Cells shared = where(freed, [](u8 holder) { return holder >= kPublic; });
  top().revoked |= shared & ~top().allocated & ~top().received;
  top().allocated &= ~cells;
  objects_.free(scope.elements_with(where(freed, [](u8 holder) { return holder >= kObject; })));
  set(freed, kFree);
}

void Views::unpublish() {
  if (std::exchange(top().published, false))
    set(where(passed(), [](u8 holder) { return (holder & kPublic) != 0; }), depth());
}

/// The memory whose pointers a callee can find.
ElementSet Views::roots(const Scope& scope, Cells passed) const {
  const Cells shared = where(stack_cells(scope), [](u8 holder) { return (holder & kPublic) != 0; });
  const ElementSet off_stack = ((1U << scope.off_stack.size()) - 1) << scope.stack.size();
  return scope.elements_with(passed | shared) | off_stack;
}

void Views::call(const Scope& scope, const Change& change, bool has_objects) {
  if (change.offer != nullptr) {
    if (change.offer->abandons_frames) abandon_frames(scope, change.below_sp);
    if (has_objects) objects_.offer(scope, scope.elements_among(change.offer->compared));
  }
  const u8 passed = active_among(change.cells);
  if (has_objects)
    objects_.call(scope, depth(), scope.elements_among(change.operation->arguments),
                  scope.elements_among(change.operation->results), roots(scope, passed));
  ++now_.depth;
  top() = {.passed = passed,
           .received = passed,
           .results = scope.elements_among(change.operation->results)};
  set(passed, depth());
}

void Views::tail_call(const Scope& scope, const Change& change, bool has_objects) {
  unpublish();
  const Cells kept =
      active_among(change.cells | (change.operation->forwards_stack_arguments ? passed() : 0));
  deallocate(scope, (allocated() | passed()) & ~kept);
  if (has_objects)
    objects_.tail_call(depth(), scope.elements_among(change.operation->arguments),
                       roots(scope, kept));
  top().passed = kept;
}

void Views::return_to_caller(const Scope& scope, bool has_objects) {
  unpublish();
  deallocate(scope, allocated());
  set(top().received, depth() - 1);
  set(top().revoked, kPublic | (depth() - 1));
  if (has_objects) objects_.return_with(scope, depth(), results());
  top() = {};
  --now_.depth;
}

void Views::land(const Scope& scope, const Change& change, bool has_objects) {
  const OfferUse& offer = *change.offer;
  for (unsigned ended = 0; ended < offer.ended; ++ended) {
    top().results = scope.elements_among(offer.results);
    return_to_caller(scope, has_objects);
  }
  if (has_objects)
    objects_.resume(scope, offer.index, scope.elements_among(offer.compared & ~offer.changed));
  if (change.operation->kind == Operation::Kind::unwind)
    deallocate(scope, allocated() & change.below_sp);
}

void Views::abandon_frames(const Scope& scope, Cells cells) {
  objects_.free(scope.elements_with(where(cells, [](u8 holder) { return holder >= kObject; })));
  set(cells, kFree);
  for (Activation& skipped : activations_) {
    for (u8* held : {&skipped.allocated, &skipped.passed, &skipped.received, &skipped.revoked})
      *held &= ~cells;
  }
}

}  // namespace pumpsim::proof
