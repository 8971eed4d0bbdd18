#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;
using Route = Prototype::Route;

constexpr size_t kMain = 1;
constexpr size_t kMaxDepth = 5;
constexpr u64 kMaxReusedSteps = 90;
constexpr RegSet kUntypedArguments = reg::kArguments & pool::kAll;
constexpr RegSet kUntypedResults = reg::kResults & pool::kAll;

}  // namespace

size_t Generator::new_function(bool for_tail_call) {
  Prototype prototype;
  for (u64 count = random_.below(3), r = reg::a0; count != 0; --count)
    prototype.arguments |= reg::bit(r++);
  if (random_.percent(15)) prototype.arguments |= reg::bit(reg::fa0);
  if (random_.percent(65)) prototype.results = reg::bit(random_.percent(85) ? reg::a0 : reg::fa0);
  if (random_.percent(25)) prototype.stack_words = random_.between(1, 2);
  const bool gets_object = tracks_pointers_ && random_.percent(40);
  if (for_tail_call) {
    prototype.results = plan().prototype.results;
    prototype.stack_words = random_.below(plan().prototype.stack_words + 1);
  } else if (!gets_object && random_.percent(30)) {
    prototype.pointer =
        random_.percent(65) ? Prototype::Pointer::by_reference : Prototype::Pointer::to_public;
    prototype.arguments |= reg::bit(reg::a0);
  }
  if (gets_object) {
    prototype.pointer = Prototype::Pointer::to_public;
    prototype.arguments |= reg::bit(reg::a0);
    if (!for_tail_call)
      prototype.route = random_.pick({Route::direct, Route::boxed, Route::parked, Route::stacked});
  }
  plans_.push_back({prototype});
  return bench_.add_function();
}

/// From sp up: outgoing arguments, locals, a public object, saved registers. Stack arguments
/// follow.
void Generator::lay_out_frame() {
  FunctionPlan& own = plan();
  const bool is_main = function_ == kMain;
  own.makes_calls = is_main || (bench_.depth() < kMaxDepth && !winding_down() &&
                                random_.percent(bench_.depth() < 3 ? 55 : 30));
  own.constructs_left =
      is_main ? random_.between(12, 18) : random_.between(2, own.makes_calls ? 8 : 5);
  if (own.makes_calls || random_.percent(75)) {
    reg::for_each(pool::kSaved, [&](Reg r) {
      own.saved |= random_.percent(is_main ? 65 : 35) ? reg::bit(r) : 0;
    });
    if (own.makes_calls) own.saved |= reg::bit(reg::ra);
  }
  const bool has_pointer = own.prototype.pointer != Prototype::Pointer::none;
  if (has_pointer) own.saved |= reg::bit(pool::kPointer);

  i32 offset = own.makes_calls && random_.percent(60) ? FunctionPlan::kOutgoingBytes : 0;
  for (i64 count = random_.between(own.makes_calls ? 1 : 0, 3); count != 0; --count, offset += 8) {
    own.places.push_back({Place::Kind::local, reg::sp, offset});
  }
  for (i64 count = random_.percent(tracks_pointers_ ? 75 : 25) ? random_.between(1, 2) : 0;
       count != 0; --count, offset += 8) {
    own.places.push_back({Place::Kind::public_object, reg::sp, offset});
  }
  if (uses_.jumps && own.makes_calls && random_.percent(40))
    own.jump_buffer = std::exchange(offset, offset + JumpBuffer::kBytes);
  own.saves_offset = offset;
  own.frame_bytes = (offset + 8 * std::popcount(own.saved) + 15) & ~15;
  for (unsigned word = 0; word < own.prototype.stack_words; ++word) {
    own.places.push_back(
        {Place::Kind::received, reg::sp, static_cast<i32>(own.frame_bytes + 8 * word), true});
  }
  if (has_pointer) {
    const bool is_public = own.prototype.pointer == Prototype::Pointer::to_public;
    own.places.push_back({is_public ? Place::Kind::public_object : Place::Kind::referenced,
                          pool::kPointer, 0, true});
  }
}

void Generator::prologue() {
  FunctionPlan& own = plan();
  own.stage = FunctionPlan::Stage::body;
  own.first_step = bench_.machine().steps;
  own.live = own.prototype.arguments;
  if (uses_.traps && function_ == kMain) enable_traps();
  lay_out_frame();
  maybe_trap(3);
  if (own.frame_bytes != 0) {
    Line allocate = line::add(reg::sp, reg::sp, -own.frame_bytes);
    for (const Place& place : own.places) {
      if (place.kind != Place::Kind::public_object || place.base != reg::sp) continue;
      allocate.label.push_back({Kind::alloc, true, {reg::sp, place.offset - own.frame_bytes, 8}});
      if (tracks_pointers_ && random_.percent(90))
        allocate.label.back().object = Operation::Object::whole;
    }
    const auto is_object = [](const Operation& alloc) {
      return alloc.object != Operation::Object::none;
    };
    if (std::ranges::count_if(allocate.label, is_object) == 2 && random_.percent(60)) {
      allocate.label[0].ends_at_boundary = allocate.label[1].starts_at_boundary = true;
      own.boundary = allocate.label[1].extent.offset + own.frame_bytes;
      std::ranges::reverse(allocate.label);
    }
    if (own.jump_buffer) {
      allocate.label.push_back(
          {Kind::alloc, true, {reg::sp, *own.jump_buffer - own.frame_bytes, JumpBuffer::kBytes}});
      if (tracks_pointers_ && random_.percent(80))
        allocate.label.back().object = Operation::Object::whole;
    }
    const Extent frame{reg::sp, -own.frame_bytes, static_cast<u64>(own.frame_bytes)};
    allocate.label.push_back(random_.percent(50) ? Operation{Kind::alloc, false, frame}
                                                 : Operation{Kind::resize});
    write(allocate);
    maybe_trap(5);
  }
  reg::for_each(own.saved, [&](Reg r) { write(line::store(r, reg::sp, own.slot_of(r))); });
  if (own.prototype.pointer != Prototype::Pointer::none) receive_pointer(own.prototype.route);
  if (!own.makes_calls) return;
  // A caller needs something to lose.
  const Reg value = reg::t0;
  write(line::constant(value, -random_.between(2, 2000)));
  own.live |= reg::bit(value);
  for (Place& place : own.places) {
    if (place.initialised || random_.percent(20)) continue;
    write(line::store(value, place.base, place.offset));
    place.initialised = true;
  }
  reg::for_each(own.saved & pool::kSaved, [&](Reg r) {
    write(r < reg::f0 ? line::add(r, random_.pick({reg::zero, reg::gp, reg::sp}),
                                  8 * random_.between(0, 12))
                      : line::move(r, value));
    own.live |= reg::bit(r);
  });
}

void Generator::set_results() {
  reg::for_each(plan().prototype.results, [&](Reg r) {
    const bool keeps_it = (plan().live & reg::bit(r)) != 0 && random_.percent(60);
    if (!keeps_it) write(line::move(r, live_register()));
  });
}

void Generator::restore_registers() {
  reg::for_each(plan().saved, [&](Reg r) { write(line::load(r, reg::sp, plan().slot_of(r))); });
}

void Generator::release_frame() {
  const i32 bytes = plan().frame_bytes;
  if (bytes == 0) return;
  const Operation dealloc{Kind::dealloc, false, {reg::sp, 0, static_cast<u64>(bytes)}};
  write(random_.percent(50) ? line::resize(bytes)
                            : line::labelled(line::add(reg::sp, reg::sp, bytes), dealloc));
}

void Generator::epilogue() {
  FunctionPlan& own = plan();
  own.stage = FunctionPlan::Stage::finished;
  own.steps += bench_.machine().steps - own.first_step;
  if (function_ != kMain && random_.percent(attack_percent_) && bad_exit()) return;
  if (function_ != kMain && random_.percent(20) && tail_call()) return;
  set_results();
  restore_registers();
  maybe_trap(3);
  release_frame();
  maybe_trap(3);
  if (random_.percent(5)) {
    write(line::move(pool::kScratch, reg::ra));
    write(line::return_via(pool::kScratch));
  } else if (uses_.jumps && random_.percent(5)) {
    // As the unwinder leaves when it finds no handler.
    write(line::labelled(line::immediate(Op::jalr, reg::zero, reg::ra, 0),
                         {.kind = Kind::unwind, .is_conditional = true}));
  } else {
    write(line::return_via(reg::ra));
  }
}

std::optional<size_t> Generator::choose_callee(bool for_tail_call) {
  // Only later functions are called again, so that there is no unguarded recursion.
  const size_t other = function_ + random_.below(plans_.size() - function_);
  const FunctionPlan& known = plans_[other];
  const bool fits = other != function_ && known.stage == FunctionPlan::Stage::finished &&
                    known.steps < kMaxReusedSteps && bench_.depth() + known.height < kMaxDepth;
  if (!for_tail_call && fits && random_.percent(70)) return other;
  if (plans_.size() == Workbench::kMaxFunctions || (winding_down() && function_ != kMain))
    return {};
  return new_function(for_tail_call);
}

Operation Generator::set_up_arguments(const Prototype& prototype, Kind kind) {
  FunctionPlan& own = plan();
  Operation operation{.kind = kind,
                      .arguments = prototype.arguments,
                      .results = kind == Kind::call ? prototype.results : 0};
  if (random_.percent(20)) {
    operation.arguments |= kUntypedArguments;
    if (kind == Kind::call) operation.results |= kUntypedResults;
  }
  if (prototype.stack_words != 0) {
    operation.forwards_stack_arguments = kind == Kind::tailcall && random_.percent(50);
    if (!operation.forwards_stack_arguments)
      operation.stack_arguments.push_back({reg::sp, 0, 8 * u64{prototype.stack_words}});
  }
  reg::for_each(prototype.arguments, [&](Reg r) {
    if ((own.live & reg::bit(r)) == 0 || random_.percent(30)) write(line::move(r, live_register()));
    own.live |= reg::bit(r);
  });
  if (prototype.pointer == Prototype::Pointer::none) return operation;

  const bool needs_public = prototype.pointer == Prototype::Pointer::to_public;
  if (needs_public && tracks_pointers_) {
    if (kind == Kind::call) {
      send_pointer(prototype.route);
    } else {
      // Its own objects end with its frame.
      const bool has_one = own.prototype.pointer == Prototype::Pointer::to_public;
      write(has_one ? line::move(reg::a0, pool::kPointer)
                    : line::add(reg::a0, reg::gp, layout::kScratch));
    }
    return operation;
  }
  const Place* object = place(true);
  if (object != nullptr && (!needs_public || object->kind == Place::Kind::public_object)) {
    write(address_of(reg::a0, *object));
  } else {
    write(line::add(reg::a0, reg::gp, layout::kScratch));
  }
  if (!needs_public) operation.stack_arguments.push_back({reg::a0, 0, 8});
  return operation;
}

void Generator::transfer(size_t callee, Operation operation) {
  const u64 entry = Workbench::entry(callee);
  const Reg link = operation.kind == Kind::call ? reg::ra : reg::zero;
  operation.landing_pad = std::exchange(landing_pad_, 0);
  Line jump = line::jump(link, entry);
  if (random_.percent(20)) {
    write(line::address_high(pool::kScratch, entry));
    jump = line::jump_via(link, pool::kScratch, entry);
  }
  write(line::labelled(jump, std::move(operation)));
}

void Generator::after_call(const Prototype& prototype) {
  FunctionPlan& own = plan();
  own.live = (own.live & reg::kCalleeSaved) | prototype.results;
  if (prototype.results != 0 && random_.percent(70))
    write(line::output(std::countr_zero(prototype.results)));
  own.checks_due = random_.below(4);
}

void Generator::call() {
  const std::optional<size_t> callee = choose_callee(false);
  if (!callee) return;
  FunctionPlan& own = plan();
  Prototype& prototype = plans_[*callee].prototype;
  const bool has_outgoing_area = own.places.front().offset >= FunctionPlan::kOutgoingBytes;
  if (!has_outgoing_area && plans_[*callee].stage == FunctionPlan::Stage::unwritten)
    prototype.stack_words = 0;
  if (!has_outgoing_area && prototype.stack_words != 0) return;
  if (prototype.route == Prototype::Route::stacked && prototype.stack_words == 0)
    prototype.route = Prototype::Route::direct;
  const bool leaves_them_unwritten = random_.percent(attack_percent_);
  for (unsigned word = 0; word < prototype.stack_words && !leaves_them_unwritten; ++word)
    write(line::store(live_register(), reg::sp, 8 * word));
  transfer(*callee, set_up_arguments(prototype, Kind::call));
  // A new callee's height is not known yet, so the worst is assumed.
  const bool is_new = plans_[*callee].stage == FunctionPlan::Stage::unwritten;
  own.height = std::max<unsigned>(own.height,
                                  is_new ? (kMaxDepth - std::min(bench_.depth(), kMaxDepth)) / 2 + 1
                                         : plans_[*callee].height + 1);
  after_call(prototype);
}

/// A global counts the calls, so the inner activation skips this one and writes the rest.
void Generator::recursive_call() {
  FunctionPlan& own = plan();
  const Prototype& prototype = own.prototype;
  if (own.recursed || counters_used_ == layout::kCounterCount || prototype.stack_words != 0 ||
      prototype.pointer != Prototype::Pointer::none ||
      bench_.machine().steps - own.first_step > kMaxReusedSteps) {
    return;
  }
  own.recursed = true;
  const i32 counter = layout::kCounters + 8 * counters_used_++;
  const Operation operation = set_up_arguments(prototype, Kind::call);
  write(line::load(pool::kScratch, reg::gp, counter));
  write(line::branch(Op::bne, pool::kScratch, reg::zero, bench_.here() + 12));
  write(line::store(reg::gp, reg::gp, counter));
  write(line::commented(line::labelled(line::jump(reg::ra, Workbench::entry(function_)), operation),
                        "recurse once"));
  after_call({});
}

bool Generator::tail_call() {
  if (bench_.depth() >= kMaxDepth) return false;
  const std::optional<size_t> callee = choose_callee(true);
  if (!callee) return false;
  const Operation operation = set_up_arguments(plans_[*callee].prototype, Kind::tailcall);
  restore_registers();
  release_frame();
  transfer(*callee, operation);
  plan().height = std::max(plan().height, 2U);
  plan().steps += kMaxReusedSteps / 2;
  return true;
}

}  // namespace pumpsim
