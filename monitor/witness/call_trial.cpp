#include "pumpsim/monitor/witness/call_trial.hpp"

#include <map>
#include <span>

#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim {
namespace {

/// A variant may read a little below what the real run did.
constexpr u64 kStackMargin = 64;
/// A variant that runs wild is cut off, as silence, before it exhausts the host.
constexpr u64 kMaxEvents = 1 << 22;
constexpr u64 kMaxExtraMemory = 64 << 20;
/// Of the stack, in one variant.
constexpr u64 kMaxVariedBytes = 256 << 10;

void vary(Machine& machine, const Variant& variant) {
  for (const auto& [elements, value] : variant) {
    u64 whole = payload_of(machine, elements);
    for (unsigned i = 0; i < kGranule; ++i) {
      if ((elements.byte_mask() >> i & 1) != 0) whole ^= (whole ^ value) & u64{0xff} << 8 * i;
    }
    if (!elements.is_register()) {
      machine.memory.store(elements.where, kGranule, whole);
    } else if (elements.csr_number() != 0) {
      machine.hart.csrs.write(elements.csr_number(), whole);
    } else if (elements.where == kPcElement) {
      machine.hart.pc = whole & ~u64{1};
    } else {
      machine.hart.registers[elements.where] = whole;
    }
  }
}

/// Steps until the depth falls below `depth`, or into silence.
template <class OnStep>
Trace run_while(Execution& state, size_t depth, u64 last_step, OnStep on_step) {
  Trace trace;
  Step step;
  const u64 memory_limit = state.machine.memory.bytes_in_use() + kMaxExtraMemory;
  while (!trace.returned && !state.machine.halted && state.machine.steps < last_step &&
         trace.events.size() < kMaxEvents && state.machine.memory.bytes_in_use() < memory_limit &&
         state.context.depth() + 1 < kMaxCallDepth) {
    try {
      state.step(step);
    } catch (const LimitError&) {
      break;
    }
    for (const Event& event : step.events) trace.events.push_back(event);
    if (is_interrupt(step.effect.trap_cause)) trace.interrupts.push_back(trace.events.size());
    on_step(step);
    trace.returned = state.context.depth() < depth;
  }
  return trace;
}

}  // namespace

u64 payload_of(const Machine& machine, const Elements& elements) {
  if (elements == Elements{kPcElement}) return machine.hart.pc;
  if (elements.csr_number() != 0) return machine.hart.csrs.read(elements.csr_number()).value_or(0);
  return elements.is_register() ? machine.hart.registers[elements.where]
                                : machine.memory.load(elements.where, kGranule);
}

Variant restricted(const Variant& variant, const std::vector<Elements>& allowed) {
  std::map<std::pair<bool, u64>, u8> bytes;
  for (const Elements& elements : allowed)
    bytes[{elements.is_register(), elements.where}] = elements.byte_mask();
  Variant kept;
  for (const auto& [elements, value] : variant) {
    const auto found = bytes.find({elements.is_register(), elements.where});
    if (found != bytes.end() && (found->second & elements.byte_mask()) != 0)
      kept.push_back({elements.among(found->second), value});
  }
  return kept;
}

CallTrial::CallTrial(const Execution& target, const Horizon& horizon)
    : horizon_(horizon), real_(run_call(target, horizon.real_steps)) {}

bool CallTrial::is_tail_call() const {
  const Activation& callee = real_.start.context.current();
  return callee.call.number != callee.first_call.number;
}

// To copy a very large stack takes about as long as a step for each granule.
void CallTrial::count_fork(const Execution& state) {
  ++forks_;
  const Range stack = state.context.stack();
  const u64 sp = state.machine.hart.registers[reg::sp];
  const u64 used =
      stack.end - std::min(horizon_.lowest_stack_use, stack.contains(sp) ? sp : stack.end);
  if (used > kMaxVariedBytes) steps_taken_ += used / kGranule;
}

CallTrial::Run CallTrial::run_call(Execution start, u64 last_step) {
  count_fork(start);
  Run run{start, std::move(start), {}, {}};
  const auto note = [&](Elements part) { run.written.insert(part.where); };
  run.trace = run_while(run.end, run.start.context.depth(), last_step, [&](const Step& step) {
    ++steps_taken_;
    for_each_granule(step.effect.address, step.effect.store_size, note);
    const Context& context = run.end.context;
    if (step.is_labelled(Operation::Kind::unwind) && context.depth() < run.start.context.depth())
      run.landing = context.last_landing();
    if (const u64 at = step.effect.address; context.current().in_unwinder) {
      if (step.effect.load_size != 0 && context.class_of_byte(at) == SecurityClass::sealed)
        run.unwinder_read.insert(granule_floor(at));
      if (step.effect.store_size != 0 && context.is_unwinders_own(at))
        run.unwinder_wrote.insert(granule_floor(at));
    }
    if (!step.has_lists) return;
    for (const u64 granule : step.zeroed) run.written.insert(granule);
    for (const u64 granule : step.retagged) run.written.insert(granule);
    for (const Step::HostAccess& access : step.host_accesses) {
      if (access.writes) for_each_granule(access.address, access.size, note);
    }
  });
  return run;
}

template <class OnLanding>
Trace CallTrial::run_to_end(Execution state, u64 last_step, OnLanding on_landing) {
  count_fork(state);
  return run_while(state, 0, last_step, [&](const Step& step) {
    ++steps_taken_;
    if (step.is_labelled(Operation::Kind::unwind) && has_landed_at_own_offer(state.context))
      on_landing(state);
  });
}

bool CallTrial::has_landed_at_own_offer(const Context& context) const {
  const Context& at_call = real_.start.context;
  const std::optional<Offer>& landing = context.last_landing();
  return landing && landing->kind == OfferedPlace::Kind::after_call &&
         landing->pc == at_call.current().return_pc && context.depth() + 1 == at_call.depth() &&
         context.current().call.number == at_call.activations()[context.depth()].call.number;
}

CallTrial::Run CallTrial::run_variant(const Variant& at_call) {
  Execution start = real_.start;
  vary(start.machine, at_call);
  return run_call(std::move(start), horizon_.variant_steps);
}

RegSet CallTrial::registers_of(Classes classes) const {
  const Context& view = real_.start.context;
  return (classes.sealed ? view.sealed_registers() : 0) |
         (classes.free ? view.free_registers() : 0);
}

u8 CallTrial::bytes_of(Classes classes, u64 granule) const {
  u8 bytes = 0;
  for (unsigned i = 0; i < kGranule; ++i) {
    if (classes.contains(real_.start.context.class_of_byte(granule + i))) bytes |= 1 << i;
  }
  return bytes;
}

Range CallTrial::stack_in_use() const {
  const Range stack = real_.start.context.stack();
  const u64 used = stack.end - granule_floor(horizon_.lowest_stack_use);
  return {stack.end - std::min(used + kStackMargin, stack.size()), stack.end};
}

std::vector<Elements> CallTrial::varied_among(Property property,
                                              const std::vector<Range>& parts) const {
  std::vector<Elements> elements;
  const Classes varied = definition_of(property).varied_at_call;
  if (varied.empty() || !is_covered_by(definition_of(property))) return elements;
  reg::for_each(registers_of(varied), [&](Reg r) { elements.push_back({r}); });
  for (const Range& part : parts) {
    const Range used = part & stack_in_use();
    for (u64 granule = used.begin; granule < used.end; granule += kGranule) {
      if (const u8 bytes = bytes_of(varied, granule); bytes != 0)
        elements.push_back({granule, bytes});
    }
  }
  return elements;
}

/// What the unwinder reads is varied only if flow tracking has seen it go further.
void CallTrial::spare_unwinder(std::vector<Elements>& elements, const Elements& suspect) const {
  if (real_.unwinder_read.empty()) return;
  std::erase_if(elements, [&](const Elements& at) {
    return !at.overlaps(suspect) &&
           (at.is_register() ? at.where == reg::s0 : real_.unwinder_read.contains(at.where));
  });
}

std::vector<Elements> CallTrial::varied_at_call(Property property) const {
  std::vector<Elements> elements = varied_among(property, {stack_in_use()});
  spare_unwinder(elements, {});
  return elements;
}

std::vector<Elements> CallTrial::varied_near(Property property, const Elements& suspect) const {
  const Range used = stack_in_use();
  Range part = used;
  if (used.size() > kMaxVariedBytes) {
    const u64 centre = granule_floor(
        suspect.is_register() ? real_.start.machine.hart.registers[reg::sp] : suspect.where);
    part.begin = std::clamp(centre - std::min(centre, kMaxVariedBytes / 2), used.begin,
                            used.end - kMaxVariedBytes);
    part.end = part.begin + kMaxVariedBytes;
  }
  std::vector<Elements> elements = varied_among(property, {part});
  spare_unwinder(elements, suspect);
  return elements;
}

std::vector<Elements> CallTrial::must_be_irrelevant(Property property, const Run* variant) const {
  const PropertyDefinition& definition = definition_of(property);
  const bool is_corrupted_set = variant != nullptr && !definition.irrelevant_corrupted_set.empty();
  const auto& changes = definition.irrelevant_changes;
  const std::optional<Offer>& landing = real_.landing;
  const RegSet resumed = landing ? real_.start.context.callee_saved() : 0;
  const RegSet results = landing                           ? landing->results & ~resumed
                         : changes.except_result_registers ? real_.start.context.current().results
                                                           : 0;
  const RegSet registers = registers_of(changes.among) & ~results;

  // Each of these is a set of bytes, for one register or granule.
  const auto delta = [](const Execution& left, const Execution& right, Elements at) -> u8 {
    return nonzero_bytes(payload_of(left.machine, at) ^ payload_of(right.machine, at));
  };
  const auto members = [&](Elements at) -> u8 {
    const u8 changed = delta(real_.start, real_.end, at);
    if (is_corrupted_set)
      return (changed | delta(variant->start, variant->end, at)) &
             delta(real_.end, variant->end, at);
    if (!at.is_register()) return changed & bytes_of(changes.among, at.where);
    if (at.where >= kRegisterCount || (registers & reg::bit(at.where)) == 0) return 0;
    if ((resumed & reg::bit(at.where)) == 0) return changed;
    return nonzero_bytes(landing->record->registers[at.where] ^ payload_of(real_.end.machine, at));
  };

  std::vector<Elements> elements;
  // What one more interrupt did is no part of what the call did.
  const bool returned =
      real_.trace.returned &&
      (variant == nullptr || (variant->trace.returned &&
                              variant->trace.interrupts.size() == real_.trace.interrupts.size()));
  if (!returned || !is_covered_by(definition)) return elements;
  for (u64 r = 1; r < kRegisterElementCount; ++r) {
    if (const u8 bytes = members({r}); bytes != 0)
      elements.push_back(Elements{r}.among(r == kPcElement ? 0xff : bytes));
  }
  std::set<u64> written = real_.written;
  if (variant != nullptr) written.insert(variant->written.begin(), variant->written.end());
  for (const u64 granule : written) {
    if (real_.unwinder_wrote.contains(granule)) continue;
    if (const u8 bytes = members({granule, 0xff}); bytes != 0) elements.push_back({granule, bytes});
  }
  return elements;
}

std::optional<Divergence> CallTrial::compare_futures(Execution variant) {
  const auto note_landing = [&](const Execution& state) {
    const RegisterFile& registers = state.machine.hart.registers;
    const RegSet resumed = state.context.callee_saved();
    Variant& as_offered = real_landings_.emplace_back();
    reg::for_each(resumed & ~state.context.last_landing()->changed(registers, resumed), [&](Reg r) {
      as_offered.push_back({{r}, registers[r]});
    });
  };
  if (!real_future_) real_future_ = run_to_end(real_.end, horizon_.real_steps, note_landing);
  if (real_future_->events.empty()) return {};
  // To put a jump buffer's registers back is its purpose, so that much is the same in a variant.
  size_t landings = 0;
  const auto restore = [&](Execution& state) {
    if (landings < real_landings_.size()) vary(state.machine, real_landings_[landings++]);
  };
  return diverge(*real_future_, run_to_end(std::move(variant), horizon_.variant_steps, restore));
}

std::optional<Divergence> CallTrial::try_after_return(const Variant& at_return) {
  if (!real_.trace.returned || at_return.empty()) return {};
  Execution variant = real_.end;
  vary(variant.machine, at_return);
  return compare_futures(std::move(variant));
}

/// Whether the unwind that ended the call freed that granule, or handed it back.
bool CallTrial::is_ended_by_landing(u64 granule) const {
  if (!real_.landing) return false;
  const RangeSet bytes({granule, granule + kGranule});
  const auto ended = std::span(real_.start.context.activations()).subspan(real_.landing->depth + 1);
  return granule < real_.landing->sp() ||
         std::ranges::any_of(
             ended, [&](const Activation& skipped) { return !(skipped.passed & bytes).empty(); });
}

std::optional<Divergence> CallTrial::try_restored_state() {
  if (!real_.trace.returned || is_tail_call()) return {};
  const Machine& at_call = real_.start.machine;
  Execution variant = real_.end;
  const size_t parts = at_call.tags.policy().part_count();
  // After an unwind the registers answer to the offer, and a tag unit checks their payloads.
  reg::for_each(real_.landing ? 0 : real_.start.context.sealed_registers(), [&](Reg r) {
    variant.machine.hart.registers[r] = at_call.hart.registers[r];
    for (size_t p = 0; p < parts; ++p)
      variant.machine.tags.part(p).set_register_tag(r,
                                                    at_call.tags.part(p).callers_register_tag(r));
  });
  for (const u64 granule : real_.written) {
    const Elements sealed{granule, bytes_of({.sealed = true}, granule)};
    if (sealed.bytes == 0 || is_ended_by_landing(granule) || real_.unwinder_wrote.contains(granule))
      continue;
    vary(variant.machine, {{sealed, payload_of(at_call, sealed)}});
    for (size_t p = 0; p < parts; ++p)
      variant.machine.tags.part(p).set_memory_tag(granule,
                                                  at_call.tags.part(p).memory().at(granule));
  }
  return compare_futures(std::move(variant));
}

std::optional<Divergence> CallTrial::replay(Property property, const Witness& witness) {
  if (witness.restored) return try_restored_state();
  const PropertyDefinition& definition = definition_of(property);
  if (definition.varied_at_call.empty() || witness.at_call.empty())
    return try_after_return(restricted(witness.at_return, must_be_irrelevant(property, nullptr)));
  std::vector<Range> granules;
  for (const auto& [at, value] : witness.at_call) {
    if (!at.is_register()) granules.push_back({at.where, at.where + kGranule});
  }
  const Run variant = run_variant(restricted(witness.at_call, varied_among(property, granules)));
  if (witness.at_return.empty() && !definition.same_events.empty())
    return diverge(real_.trace, variant.trace);
  return try_after_return(restricted(witness.at_return, must_be_irrelevant(property, &variant)));
}

}  // namespace pumpsim
