#include "pumpsim/monitor/reference/context.hpp"

#include <utility>

namespace pumpsim {

void Context::reset(Range stack, RegSet callee_saved, Sharing sharing, u64 stack_limit_bytes) {
  sharing_ = sharing;
  stack_ = stack;
  callee_saved_ = callee_saved;
  holders_.reset(stack, kFree);
  activations_.assign(1, {.call = {}, .first_call = {}, .entry_sp = stack.end});
  calls_ = depth_ = 0;
  program_ = nullptr;
  offers_.clear();
  last_landing_.reset();
  abandoned_ = {};
  objects_.reset();
  pointers_.reset(
      {granule_floor(stack.end - std::min(stack.size(), stack_limit_bytes)), stack.end});
}

void Context::follow_pointers(const Step& step, const Machine& machine) {
  if (!step.committed || step.in_trap_handler) return;
  const bool promotes =
      step.provenance != nullptr && step.provenance->kind == Operation::Kind::promote;
  const bool chooses = derivation_of(*step.instruction, step.provenance) == Derivation::choice;
  pointers_.follow(
      step, promotes ? promoted_by(step, machine.registers_before(step)) : 0,
      chooses ? step.instruction->chosen_register(machine.registers_before(step)) : reg::zero);
}

ObjectId Context::promoted_by(const Step& step, const RegisterFile& before) const {
  const u64 granule = promoted_granule(*step.provenance, before, step.effect.rd_value);
  const std::optional<u32> holder = own_object_at(granule);
  if (!holder) return 0;
  const Instruction& instruction = *step.instruction;
  const u64 pointer =
      instruction.op_class == OpClass::store ? before[instruction.rs2] : step.effect.rd_value;
  const std::optional<u32> lower = own_object_at(granule - kGranule);
  const bool is_boundary = pointer == granule && lower && object_of(*lower).boundary == granule;
  return object_of(*holder).id | (is_boundary ? kAndTheObjectBelow : 0);
}

void Context::restart(ContextObserver& observer) {
  while (depth() > 0) return_to_caller(observer);
  while (!current().allocated.empty()) deallocate(*current().allocated.begin(), observer);
  objects_.end_all_of(0);
  pointers_.forget_registers();
  offers_.clear();
  activations_.front() = {.call = {}, .first_call = {}, .entry_sp = stack_.end};
  observer.restarted();
}

void Context::take_pointers_as_set(const RegisterFile& registers) {
  for (Activation& pending : activations_) pending.pointers = global_pointers(registers);
}

std::optional<u32> Context::own_object_at(u64 granule) const {
  if (!stack_.contains(granule)) return {};
  const u32 holder = holders_[granule + kGranule - 1];
  return is_own_object(holder) ? std::optional(holder) : std::nullopt;
}

[[gnu::flatten, gnu::hot]] void Context::apply(const LabelStep& step, u64 pc, u64 length,
                                               u64 next_pc, ContextObserver& observer) {
  using Kind = Operation::Kind;
  for (const Operation& operation : step.operations()) {
    if (operation.kind == Kind::call || operation.kind == Kind::tailcall) {
      call(step, operation, {++calls_, pc, next_pc}, pc + length, observer);
    } else if (operation.kind == Kind::return_ && current().is_handler) {
      land(Offer(offers_.trap_of(depth())), kSealedAtTrap, step.registers_before(), observer);
    } else if (operation.kind == Kind::return_) {
      return_to_caller(observer);
    } else if (operation.kind == Kind::unwind) {
      unwind(next_pc, step.registers_before(), observer);
    } else if (operation.kind == Kind::unwind_sp) {
      activations_.back().sp_before_unwinding =
          current().sp_before_unwinding.value_or(step.sp_before());
    } else if (operation.kind == Kind::save) {
      continue;
    } else if (operation.kind == Kind::publish) {
      publish(observer);
    } else if (const auto change = step.frame_change(operation); change.allocates) {
      allocate(change.bytes, operation, observer);
    } else {
      deallocate(change.bytes, observer);
      if (!offers_.empty() && !change.bytes.empty()) offers_.free_stack(depth(), change.bytes.end);
    }
  }
}

void Context::call(const LabelStep& step, const Operation& operation, const CallSite& site,
                   u64 return_pc, ContextObserver& observer) {
  Activation callee;  // Braces would first zero all of it, which is slow.
  callee.call = callee.first_call = {site.number, site.pc, site.target};
  callee.return_pc = return_pc;
  callee.entry_sp = step.sp_before();
  callee.arguments = operation.arguments;
  callee.results = operation.results;
  callee.pointers = global_pointers(step.registers_before());
  callee.in_unwinder =
      program_ != nullptr && program_->enters_unwinder(site.target, current().in_unwinder);
  if (!operation.stack_arguments.empty()) callee.passed = step.passed(operation);
  if (operation.kind == Operation::Kind::tailcall) {
    if (operation.forwards_stack_arguments) callee.passed.add(current().passed);
    return tail_call(std::move(callee), observer);
  }
  if (!callee.passed.empty()) callee.received = callee.passed = active_among(callee.passed);
  if (operation.offers_return || operation.landing_pad != 0)
    make_offers(operation, return_pc, step.registers_before(), observer);
  push(std::move(callee), observer);
}

void Context::push(Activation&& callee, ContextObserver& observer) {
  if (sharing_ == Sharing::provenance) {
    callee.lent = objects_.reach(depth(), callee.arguments, callee.passed, pointers_);
    pointers_.call(callee.arguments);
  }
  observer.calling(callee, false);
  if (!callee.lent.empty()) objects_.lend(callee.lent, depth() + 1);
  activations_.push_back(std::move(callee));
  ++depth_;
  set(current().received, depth());
}

void Context::set(Range bytes, u32 holder) { holders_.fill(bytes, holder); }

[[gnu::noinline]] RangeSet Context::active_among(const RangeSet& ranges) {
  RangeSet active;
  for (const Range range : ranges) {
    active.add(bytes_where(range, [own = depth()](u32 holder) { return holder == own; }));
  }
  return active;
}

void Context::note_publicity(Range bytes, bool now_public, ContextObserver& observer) {
  observer.publicity_changed(bytes, now_public);
  if (sharing_ != Sharing::provenance) return;
  if (now_public) {
    objects_.public_bytes().add(bytes);
  } else {
    objects_.public_bytes().remove(bytes);
  }
}

[[gnu::noinline]] void Context::allocate(Range range, const Operation& operation,
                                         ContextObserver& observer) {
  using Object = Operation::Object;
  const RangeSet bytes = bytes_where(range, [](u32 holder) { return holder == kFree; });
  activations_.back().allocated.add(bytes);
  if (!operation.is_public || bytes.empty()) return set(bytes, depth());
  if (sharing_ == Sharing::provenance) {
    for (const Range part : bytes) pointers_.clear(part);
  }
  if (sharing_ == Sharing::public_ || operation.object == Object::none) {
    set(bytes, depth() | kPublic);
    for (const Range part : bytes) note_publicity(part, true, observer);
    return;
  }
  const u64 end = granule_ceil(bytes.end()[-1].end);
  const std::optional<u32> above = own_object_at(end);
  std::optional<u32> holder = operation.object == Object::lower_part ? above : std::nullopt;
  if (!holder) holder = kObject + objects_.create(depth());
  if (operation.ends_at_boundary && above)
    objects_.adjoin(*holder - kObject, *above - kObject, end);
  objects_.add_bytes(*holder - kObject, bytes);
  set(bytes, *holder);
  for (const Range part : bytes) observer.publicity_changed(part, true);
}

[[gnu::noinline]] void Context::deallocate(Range range, ContextObserver& observer) {
  Activation& own = activations_.back();
  const auto may_free = [&](u32 holder) {
    return holder >= kObject ? is_own_object(holder) : holder >= depth();
  };
  // Most frames are all private.
  if (const u32* holder = holders_.common_value(range); holder != nullptr && *holder == depth()) {
    holders_.fill(range, kFree);
    return own.allocated.remove(range);
  }
  holders_.for_each_run(range, [&](Range part, u32 holder) {
    if (holder == kFree || !may_free(holder)) return;
    if (holder >= kPublic) {
      note_publicity(part, false, observer);
      RangeSet inherited(part);
      inherited.remove(own.allocated);
      inherited.remove(own.received);
      own.revoked.add(inherited);
    }
    set(part, kFree);
  });
  objects_.free_bytes(depth(), range);
  own.allocated.remove(range);
}

[[gnu::noinline]] void Context::publish(ContextObserver& observer) {
  activations_.back().published = true;
  const RangeSet bytes = active_among(current().passed);
  set(bytes, depth() | kPublic);
  for (const Range part : bytes) note_publicity(part, true, observer);
}

[[gnu::noinline]] void Context::unpublish(ContextObserver& observer) {
  if (!std::exchange(activations_.back().published, false)) return;
  for (const Range range : current().passed) {
    const RangeSet bytes =
        bytes_where(range, [](u32 holder) { return holder >= kPublic && holder < kObject; });
    for (const Range part : bytes) note_publicity(part, false, observer);
    set(bytes, depth());
  }
}

[[gnu::noinline]] void Context::tail_call(Activation&& callee, ContextObserver& observer) {
  unpublish(observer);
  callee.passed = active_among(callee.passed);
  Activation& own = activations_.back();
  RangeSet freed = own.allocated;
  freed.add(own.passed);
  freed.remove(callee.passed);
  for (const Range range : freed) deallocate(range, observer);
  if (sharing_ == Sharing::provenance) {
    objects_.end_all_of(depth());
    auto kept = objects_.reach(depth(), callee.arguments, callee.passed, pointers_);
    objects_.lend(own.lent, depth() - 1);
    objects_.lend(own.lent = std::move(kept), depth());
  }
  observer.calling(callee, true);
  own.call = callee.call;
  own.arguments = callee.arguments;
  own.passed = callee.passed;
  own.in_unwinder = callee.in_unwinder;
  own.sp_before_unwinding.reset();
  offers_.end_activation(depth());
}

void Context::return_to_caller(ContextObserver& observer) {
  if (depth() == 0) return;
  const Activation& own = current();
  if (own.published) unpublish(observer);
  while (!own.allocated.empty()) deallocate(*own.allocated.begin(), observer);
  set(own.received, depth() - 1);
  set(own.revoked, (depth() - 1) | kPublic);
  for (const Range range : own.revoked) note_publicity(range, true, observer);
  if (sharing_ == Sharing::provenance) {
    objects_.end_all_of(depth());
    objects_.lend(own.lent, depth() - 1);
    pointers_.return_with(own.results);
  }
  observer.returning();
  offers_.end_call(depth());
  activations_.pop_back();
  --depth_;
}

}  // namespace pumpsim
