// The security semantics: what each step does to the views.

#include "literal.hpp"

namespace pumpsim::literal {
namespace {

using Kind = Operation::Kind;

void classify_registers(View& view, RegSet arguments) {
  for (Reg r = 0; r < kRegisterCount; ++r) {
    const bool is_public = ((arguments | reg::kPublic) & reg::bit(r)) != 0;
    view.registers[r] = is_public                                ? Class::public_
                        : (reg::kCalleeSaved & reg::bit(r)) != 0 ? Class::sealed
                                                                 : Class::free;
  }
}

}  // namespace

Oracle::Transfer Oracle::step(State& state) {
  const bool is_start_up = state.machine.tags.is_start_up();
  state.machine.step(step_);
  const auto note = [&](u64 granule) {
    const auto at = std::ranges::lower_bound(granules_written_, granule);
    if (at == granules_written_.end() || *at != granule) granules_written_.insert(at, granule);
  };
  const auto note_part = [&](Elements part) { note(part.where); };
  for_each_granule(step_.effect.address, step_.effect.store_size, note_part);
  for (const Step::HostAccess& access : step_.host_accesses)
    for_each_granule(access.address, access.size, note_part);
  std::ranges::for_each(step_.zeroed, note);
  std::ranges::for_each(step_.retagged, note);
  if (tracks_provenance_ && step_.committed && !step_.in_trap_handler)
    state.provenance.step(step_, state.machine, state.pending.size());
  if (step_.restarted) {
    for (size_t depth = state.pending.size() + 1; depth-- > 0;) state.provenance.free_all_of(depth);
    state.pending.clear();
    state.view = {};
    state.view.stack.assign(state.view.unused = stack_.size(), Class::free);
  }
  if (step_.committed && step_.effect.csr == csr::mtvec && (is_start_up || step_.in_trap_handler))
    state.trusted_vector = step_.effect.csr_value;
  if (is_checked_trap(state)) {
    trap(state);
    return Transfer::trap;
  }
  const Label* operations = label_of_step(state);
  if (operations == nullptr) return Transfer::none;
  const RegisterFile before = state.machine.registers_before(step_);
  const LabelStep label(*operations, before, state.machine.hart.registers[reg::sp], stack_);
  for (const Operation& operation : *operations) apply(state, label, operation);
  switch (operations->back().kind) {
    case Kind::call: return Transfer::call;
    case Kind::tailcall: return Transfer::tail_call;
    case Kind::unwind: return Transfer::unwind;
    default: return Transfer::none;
  }
}

void Oracle::end_activation(State& state, RegSet results) const {
  state.provenance.free_all_of(state.pending.size());
  if (tracks_provenance_) state.provenance.return_with(results);
  state.view = *state.pending.back();
  state.pending.pop_back();
  state.view.landing_pad.reset();
  state.view.trap.reset();
}

void Oracle::apply(State& state, const LabelStep& label, const Operation& operation) const {
  View& view = state.view;
  const auto change = [&](const RangeSet& ranges, std::initializer_list<Class> from, Class to) {
    for (const Range range : ranges) {
      for (u64 address = range.begin; address < range.end; ++address) {
        Class& now = view.stack[address - stack_.begin];
        if (std::ranges::count(from, now) != 0) now = to;
      }
    }
  };
  if (operation.kind == Kind::return_) {
    if (state.pending.empty()) return;
    state.last_end = {.was_abandoned = view.has_lost_callers};
    const std::shared_ptr<const Offer> trap = state.pending.back()->trap;
    end_activation(state, view.results);
    if (trap) resume(state, *trap, ~reg::kFixed);
  } else if (operation.kind == Kind::unwind) {
    unwind(state);
  } else if (operation.kind == Kind::unwind_sp) {
    if (!view.sp_before_leaving) view.sp_before_leaving = label.sp_before();
  } else if (operation.kind == Kind::save) {
    return;
  } else if (operation.kind == Kind::publish) {
    change(view.passed, {Class::active}, Class::own_public);
    view.published = true;
  } else if (operation.kind == Kind::call || operation.kind == Kind::tailcall) {
    const bool is_call = operation.kind == Kind::call;
    RangeSet named = label.passed(operation);
    if (is_call) {
      make_offers(state, operation, label.registers_before());
      state.pending.push_back(std::make_shared<View>(view));
      view.results = operation.results;
      view.return_pc = step_.effect.pc + step_.instruction->length;
      view.entry_sp = label.sp_before();
      view.is_handler = view.has_lost_callers = false;
    } else {
      state.provenance.free_all_of(state.pending.size());
      if (view.published) change(view.passed, {Class::own_public}, Class::active);
      if (operation.forwards_stack_arguments) named.add(view.passed);
    }
    begin_activation(state);
    view.passed = {};
    for (const Range range : named) {
      for (u64 address = range.begin; address < range.end; ++address) {
        if (view.stack[address - stack_.begin] == Class::active)
          view.passed.add({address, address + 1});
      }
    }
    const Class was_active = is_call ? Class::sealed : Class::free;
    const Class was_own_public = is_call ? Class::public_ : Class::free;
    for (Class& now : std::span(view.stack).subspan(view.unused))
      now = now == Class::active ? was_active : now == Class::own_public ? was_own_public : now;
    change(view.passed, {Class::sealed, Class::free}, Class::active);
    view.published = false;
    classify_registers(view, operation.arguments);
    if (tracks_provenance_) seal_unreached(state, operation.arguments);
    if (tracks_provenance_ && is_call) state.provenance.call(operation.arguments);
  } else if (const auto frame = label.frame_change(operation); frame.allocates) {
    if (!frame.bytes.empty()) view.unused = std::min(view.unused, frame.bytes.begin - stack_.begin);
    if (tracks_provenance_ && operation.is_public) {
      std::vector<u64> bytes;
      for (u64 address = frame.bytes.begin; address < frame.bytes.end; ++address) {
        if (class_of(view, {address, true}) == Class::free) bytes.push_back(address);
      }
      state.provenance.allocate(bytes, operation, state.pending.size());
    }
    change(RangeSet(frame.bytes), {Class::free},
           operation.is_public ? Class::own_public : Class::active);
  } else {
    if (!frame.bytes.empty()) drop_offers_below(view, frame.bytes.end);
    for (u64 address = frame.bytes.begin; address < frame.bytes.end; ++address) {
      const std::optional<size_t> owner = state.provenance.owner_at(address);
      if (owner == state.pending.size()) state.provenance.free(address);
      Class& now = view.stack[address - stack_.begin];
      if (now != Class::sealed && (!owner || owner == state.pending.size())) now = Class::free;
    }
  }
}

void Oracle::seal_unreached(State& state, RegSet arguments) const {
  const auto in_view = [&](u64 address) {
    const Class found = class_of(state.view, {address, true});
    return found == Class::public_ || found == Class::active;
  };
  const auto is_root = [&](u64 granule) {
    for (u64 address = granule; address != granule + kGranule; ++address) {
      if (in_view(address) && !state.provenance.owner_at(address)) return true;
    }
    return false;
  };
  for (const u64 address : state.provenance.unreached(arguments, is_root, in_view))
    state.view.stack[address - stack_.begin] = Class::sealed;
}

}  // namespace pumpsim::literal
