#include "pumpsim/tagunit/engine/sequencer.hpp"

#include <span>
#include <utility>

#include "pumpsim/tagunit/engine/stack_limit.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

RangeSet granules_with(const RangeSet& bytes) {
  RangeSet granules;
  for (const Range range : bytes)
    granules.add({granule_floor(range.begin), granule_ceil(range.end)});
  return granules;
}

RangeSet allocated_bytes(const Sequencer::Activation& activation) {
  RangeSet bytes = activation.private_granules;
  bytes.add(activation.public_granules);
  bytes.remove(granules_with(activation.split_bytes));
  bytes.add(activation.split_bytes);
  return bytes;
}

void fill_public_bounds(Sequencer::Activation& own) {
  if (own.public_granules.empty()) return;
  const RangeSet between = own.private_granules & RangeSet({own.public_granules.begin()->begin,
                                                            own.public_granules.end()[-1].end});
  own.private_granules.remove(between);
  own.public_granules.add(between);
}

[[gnu::always_inline]] inline void free_granules(Sequencer::Activation& own,
                                                 const RangeSet& granules, MicroOpSink& sink) {
  if (!own.public_granules.empty())
    sink.on_granules(Opgroup::dealloc_public, granules & own.public_granules);
  sink.on_granules(Opgroup::dealloc_slot, granules & own.private_granules);
  own.public_granules.remove(granules);
  own.private_granules.remove(granules);
  for (const Range range : granules)
    own.below_boundaries.remove({std::max(range.begin, kGranule) - kGranule, range.end});
}

}  // namespace

void Sequencer::expand(const LabelStep& step, u64 pc, Reg link, MicroOpSink& sink) {
  using Kind = Operation::Kind;
  for (const Operation& operation : step.operations()) {
    switch (operation.kind) {
      case Kind::call: call(step, operation, pc, link, sink); break;
      case Kind::tailcall: tail_call(step, operation, sink); break;
      case Kind::save:
      case Kind::unwind_sp: break;
      case Kind::unwind:
      case Kind::return_: return_to_caller(sink); break;
      case Kind::publish:
        if (!std::exchange(activations_.back().published, true)) {
          sink.on_granules(Opgroup::publish_slot, activations_.back().received);
        }
        break;
      default:
        const LabelStep::FrameChange change = step.frame_change(operation);
        require_within_stack_limit(change.bytes, step.stack(), stack_limit_bytes_);
        change_frame(change, operation, sink);
        if (keeps_only_public_bounds_) fill_public_bounds(current());
    }
  }
}

std::vector<u64> Sequencer::call_stack(size_t count) const {
  std::vector<u64> pcs;
  for (size_t depth = activations_.size() - 1; depth > 0 && pcs.size() < count; --depth) {
    pcs.push_back(activations_[depth].called_from);
  }
  return pcs;
}

bool Sequencer::in_current_frame(u64 granule) const {
  const Activation& own = activations_.back();
  RangeSet frame = own.private_granules;
  frame.add(own.public_granules);
  frame.add(own.received);
  return !(frame & RangeSet({granule, granule + kGranule})).empty();
}

bool Sequencer::holds_stack_below(u64 sp) const {
  const auto starts_below = [&](const RangeSet& bytes) {
    return !bytes.empty() && bytes.begin()->begin < sp;
  };
  const Activation& own = activations_.back();
  if (!own.split_bytes.empty()) [[unlikely]]
    return starts_below(allocated_bytes(own));
  return starts_below(own.private_granules) || starts_below(own.public_granules);
}

bool Sequencer::passes_own_frame(const LabelStep& step) const {
  const Operation& tail_call = step.operations().back();
  return !tail_call.stack_arguments.empty() &&
         !(step.passed(tail_call) & allocated_bytes(activations_.back())).empty();
}

bool Sequencer::is_boundary(u64 address) const {
  return !(activations_.back().below_boundaries & RangeSet({address - kGranule, address})).empty();
}

bool Sequencer::returns_to_caller(u64 pc, u64 sp) const {
  const Activation& own = activations_.back();
  return (pc == own.called_from + 2 || pc == own.called_from + 4) && sp == own.entry_sp;
}

void Sequencer::take_pointers_as_set(const RegisterFile& registers) {
  for (Activation& pending : activations_) pending.pointers = global_pointers(registers);
}

void Sequencer::note_start_up(size_t count) {
  for (Activation& pending : std::span(activations_).first(count)) pending.led_to_main = true;
}

void Sequencer::change_frame(const LabelStep::FrameChange& change, const Operation& operation,
                             MicroOpSink& sink) {
  Activation& own = activations_.back();
  // A granule goes with the frame that holds its highest byte.
  RangeSet granules({granule_floor(change.bytes.begin), granule_floor(change.bytes.end)});
  // The label is trusted but its base is not: what lies above the entry sp is the callers'.
  if (change.allocates && change.bytes.end > own.entry_sp)
    granules.remove({granule_floor(own.entry_sp), ~u64{0}});
  const bool splits = (change.bytes.begin | change.bytes.end) % kGranule != 0;
  if ((splits || !own.split_bytes.empty()) && !change.bytes.empty()) [[unlikely]]
    change_split_granules(change, operation.is_public ? granules : RangeSet(), sink);
  if (!change.allocates) {
    if (!offers_.empty() && !change.bytes.empty()) offers_.free_stack(depth(), change.bytes.end);
    return free_granules(own, granules, sink);
  }
  granules.remove(own.public_granules);
  granules.remove(own.private_granules);
  (operation.is_public ? own.public_granules : own.private_granules).add(granules);
  if (operation.ends_at_boundary && !granules.empty()) {
    // There is no boundary until there is a neighbour.
    const u64 end = granules.end()[-1].end;
    if (!(RangeSet({end, end + kGranule}) & own.public_granules).empty())
      own.below_boundaries.add({end - kGranule, end});
  }
  if (operation.is_public) return sink.on_public_granules(granules, operation);
  sink.on_granules(own.has_called ? Opgroup::realloc_slot : Opgroup::alloc_slot, granules);
}

/// One tag serves a granule, so none may be public if any of its bytes could be a secret.
void Sequencer::change_split_granules(const LabelStep::FrameChange& change, const RangeSet& shared,
                                      MicroOpSink& sink) {
  Activation& own = activations_.back();
  RangeSet bytes = allocated_bytes(own);
  RangeSet made_private;
  if (change.allocates) {
    bytes.add(change.bytes & Range{0, own.entry_sp});
    made_private = shared & granules_with(own.split_bytes);
  } else {
    bytes.remove(change.bytes);
    const RangeSet last_part({granule_floor(change.bytes.end), change.bytes.end});
    made_private = granules_with(last_part) & own.public_granules;
    for (const Range granule : made_private)
      sink.on_part_of_granule(Opgroup::dealloc_public, granule.begin);
    own.public_granules.remove(made_private);
  }
  own.private_granules.add(made_private);
  own.split_bytes = bytes;
  for (const Range range : bytes)
    own.split_bytes.remove({granule_ceil(range.begin), granule_floor(range.end)});
}

RangeSet Sequencer::stack_arguments(const LabelStep& step, const Operation& operation) const {
  RangeSet named = step.passed(operation);
  for (const Range range : named)
    require_within_stack_limit(range, step.stack(), stack_limit_bytes_);
  return named;
}

void Sequencer::call(const LabelStep& step, const Operation& operation, u64 pc, Reg link,
                     MicroOpSink& sink) {
  if (activations_.size() == kMaxCallDepth)
    throw LimitError("calls nest over " + std::to_string(kMaxCallDepth) + " deep");
  Activation& caller = activations_.back();
  caller.has_called = true;
  RangeSet passed;
  if (!operation.stack_arguments.empty()) {
    // The label is trusted but the pointer is not: a caller can pass only what it holds.
    const RangeSet named = stack_arguments(step, operation);
    RangeSet held = caller.private_granules;
    if (keeps_only_public_bounds_) held.add(sink.private_among(named & caller.public_granules));
    held.remove({granule_floor(step.sp_before()), granule_ceil(step.sp_before())});
    held.remove(granules_with(caller.split_bytes));
    if (!caller.published) held.add(caller.received);
    passed = named & held;
    sink.on_granules(Opgroup::pass_slot, passed);
  }
  sink.on_registers(Opgroup::pass_reg, operation.arguments & ~reg::bit(link));
  Activation callee;  // Braces would first zero all of it, which takes longer than the copy.
  callee.open_handlers = caller.open_handlers;
  callee.received.add(passed);
  callee.called_from = pc;
  callee.entry_sp = step.sp_before();
  callee.pointers = global_pointers(step.registers_before());
  callee.written = operation.arguments | reg::bit(link);
  callee.results = operation.results;
  activations_.push_back(callee);
}

void Sequencer::tail_call(const LabelStep& step, const Operation& operation, MicroOpSink& sink) {
  const RangeSet named = stack_arguments(step, operation);
  leave(sink);
  Activation& own = activations_.back();
  const RangeSet passed = operation.forwards_stack_arguments ? own.received : named & own.received;
  own.received.remove(passed);
  sink.on_granules(Opgroup::drop_slot, own.received);
  sink.on_granules(Opgroup::pass_slot, passed);
  const RegSet kept = operation.arguments | reg::bit(reg::ra);
  sink.on_registers(Opgroup::pass_reg, kept & ~reg::bit(reg::ra));
  sink.on_registers(Opgroup::clear_reg, own.written & ~kept);
  Activation next;
  next.called_from = own.called_from;
  next.entry_sp = own.entry_sp;
  next.pointers = own.pointers;
  next.written = kept;
  next.results = own.results;
  next.in_unwinder = own.in_unwinder;
  next.open_handlers = own.open_handlers;
  next.written_below = own.written_below | own.written;
  own = next;
  offers_.end_activation(depth());
  own.received.add(passed);
}

void Sequencer::return_to_caller(MicroOpSink& sink) {
  if (activations_.size() == 1) return;
  leave(sink);
  const Activation& callee = activations_.back();
  const RegSet results = callee.results;
  sink.on_granules(Opgroup::return_slot, callee.received);
  sink.on_registers(Opgroup::return_reg, results);
  sink.on_registers(Opgroup::clear_reg, callee.written & ~results);
  pop();
  activations_.back().written |= results;
}

void Sequencer::pop() {
  const RegSet written = current().written | current().written_below;
  offers_.end_call(depth());
  activations_.pop_back();
  current().written_below |= written;
}

void Sequencer::enter_handler(u64 pc, const RegisterFile& registers) {
  if (activations_.size() == kMaxCallDepth)
    throw LimitError("calls nest over " + std::to_string(kMaxCallDepth) + " deep");
  activations_.push_back({.called_from = pc,
                          .entry_sp = registers[reg::sp],
                          .pointers = global_pointers(registers),
                          .is_handler = true,
                          .open_handlers = current().open_handlers + 1});
}

void Sequencer::end_activation(RegSet kept, MicroOpSink& sink) {
  leave(sink);
  sink.on_granules(Opgroup::return_slot, current().received);
  sink.on_registers(Opgroup::clear_reg, current().written & ~kept);
  pop();
}

void Sequencer::free_below(size_t depth, u64 sp, MicroOpSink& sink) {
  Activation& own = activations_[depth];
  const RangeSet below({0, granule_floor(sp)});
  if (own.published) sink.on_granules(Opgroup::unpublish_slot, own.received & below);
  own.received.remove(below);
  own.split_bytes.remove({0, sp});
  free_granules(own, below, sink);
  offers_.free_stack(depth, sp);
}

const Sequencer::Activation* Sequencer::caller_that_holds(u64 granule) const {
  const auto above = std::ranges::partition_point(
      activations_, [&](const Activation& activation) { return activation.entry_sp > granule; });
  if (above == activations_.begin() || above == activations_.end()) return nullptr;
  const Activation& holder = above[-1];
  const RangeSet wanted({granule, granule + kGranule});
  const bool may_be_private =
      !(holder.private_granules & wanted).empty() ||
      (keeps_only_public_bounds_ && !(holder.public_granules & wanted).empty());
  return may_be_private ? &holder : nullptr;
}

/// Ends whatever the activation still has allocated or published.
void Sequencer::leave(MicroOpSink& sink) {
  const Activation& own = activations_.back();
  sink.on_granules(Opgroup::dealloc_public, own.public_granules);
  sink.on_granules(Opgroup::dealloc_slot, own.private_granules);
  if (own.published) sink.on_granules(Opgroup::unpublish_slot, own.received);
}

}  // namespace pumpsim
