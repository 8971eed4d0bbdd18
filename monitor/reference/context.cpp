#include "pumpsim/monitor/reference/context.hpp"

#include <utility>

namespace pumpsim {

void Context::reset(Range stack, RegSet callee_saved) {
  stack_ = stack;
  callee_saved_ = callee_saved;
  holders_.reset(stack, kFree);
  activations_.assign(1, {.call = {}, .first_call = {}, .entry_sp = stack.end});
  calls_ = 0;
}

void Context::apply(const LabelStep& step, u64 pc, u64 length, u64 next_pc,
                    ContextObserver& observer) {
  using Kind = Operation::Kind;
  for (const Operation& operation : step.operations()) {
    if (operation.kind == Kind::call || operation.kind == Kind::tailcall) {
      const CallSite site{++calls_, pc, next_pc};
      Activation callee{site,
                        site,
                        pc + length,
                        step.sp_before(),
                        operation.arguments,
                        operation.results,
                        step.passed(operation)};
      if (operation.kind == Kind::tailcall) {
        if (operation.forwards_stack_arguments) callee.passed.add(current().passed);
        tail_call(std::move(callee), observer);
        continue;
      }
      callee.received = callee.passed = active_among(callee.passed);
      observer.calling(callee, false);
      activations_.push_back(std::move(callee));
      set(current().received, depth());
    } else if (operation.kind == Kind::return_) {
      return_to_caller(observer);
    } else if (operation.kind == Kind::publish) {
      publish(observer);
    } else if (const auto change = step.frame_change(operation); change.allocates) {
      allocate(change.bytes, operation.is_public, observer);
    } else {
      deallocate(change.bytes, observer);
    }
  }
}

template <class Test>
RangeSet Context::bytes_where(Range range, Test test) {
  RangeSet found;
  const std::span<u32> holders = holders_[range];
  for (auto end = holders.begin(); end != holders.end();) {
    const auto begin = std::find_if(end, holders.end(), test);
    end = std::find_if_not(begin, holders.end(), test);
    found.add({range.begin + (begin - holders.begin()), range.begin + (end - holders.begin())});
  }
  return found;
}

void Context::set(const RangeSet& bytes, u32 holder) {
  for (const Range range : bytes) std::ranges::fill(holders_[range], holder);
}

RangeSet Context::active_among(const RangeSet& ranges) {
  RangeSet active;
  for (const Range range : ranges) {
    active.add(bytes_where(range, [own = depth()](u32 holder) { return holder == own; }));
  }
  return active;
}

void Context::allocate(Range range, bool is_public, ContextObserver& observer) {
  const RangeSet bytes = bytes_where(range, [](u32 holder) { return holder == kFree; });
  set(bytes, depth() | (is_public ? kPublic : 0));
  activations_.back().allocated.add(bytes);
  if (!is_public) return;
  for (const Range part : bytes) observer.publicity_changed(part, true);
}

void Context::deallocate(Range range, ContextObserver& observer) {
  Activation& own = activations_.back();
  for (const Range part : bytes_where(range, [](u32 holder) { return holder >= kPublic; })) {
    observer.publicity_changed(part, false);
    RangeSet inherited(part);
    inherited.remove(own.allocated);
    inherited.remove(own.received);
    own.revoked.add(inherited);
  }
  for (u32& holder : holders_[range]) {
    if (holder >= depth()) holder = kFree;
  }
  own.allocated.remove(range);
}

void Context::publish(ContextObserver& observer) {
  activations_.back().published = true;
  const RangeSet bytes = active_among(current().passed);
  set(bytes, depth() | kPublic);
  for (const Range part : bytes) observer.publicity_changed(part, true);
}

void Context::unpublish(ContextObserver& observer) {
  if (!std::exchange(activations_.back().published, false)) return;
  for (const Range range : current().passed) {
    const RangeSet bytes = bytes_where(range, [](u32 holder) { return holder >= kPublic; });
    for (const Range part : bytes) observer.publicity_changed(part, false);
    set(bytes, depth());
  }
}

void Context::tail_call(Activation callee, ContextObserver& observer) {
  unpublish(observer);
  callee.passed = active_among(callee.passed);
  Activation& own = activations_.back();
  RangeSet freed = own.allocated;
  freed.add(own.passed);
  freed.remove(callee.passed);
  for (const Range range : freed) deallocate(range, observer);
  observer.calling(callee, true);
  own.call = callee.call;
  own.arguments = callee.arguments;
  own.passed = std::move(callee.passed);
}

void Context::return_to_caller(ContextObserver& observer) {
  if (depth() == 0) return;
  unpublish(observer);
  const Activation& own = current();
  for (const Range range : RangeSet(own.allocated)) deallocate(range, observer);
  set(own.received, depth() - 1);
  set(own.revoked, (depth() - 1) | kPublic);
  for (const Range range : own.revoked) observer.publicity_changed(range, true);
  observer.returning();
  activations_.pop_back();
}

}  // namespace pumpsim
