// Relays: several short activations take turns at the same few granules. Some flaws show only
// after five or six steps on one granule, which attacks that each draw a new target never take.

#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

constexpr i32 kRelayFrameBytes = 16;
/// The granules of a relay of pointers, and the frame that holds them.
constexpr i32 kNeighbours = 3, kNeighbourBytes = 32;
/// How many activations deep a slot is passed.
constexpr unsigned kMaxPasses = 2;
/// Leaves a function room to end every open activation, and then itself.
constexpr size_t kLastTurnLine = Workbench::kFunctionLines - 64;
/// Carries a pointer to a callee. Host calls leave it alone.
constexpr Reg kBaton = reg::t1;

}  // namespace

/// Lines that follow are the callee's, until end_inline_call(), which takes what this returns.
u64 Generator::begin_inline_call(Operation call) {
  write(line::labelled(line::jump(reg::ra, bench_.here() + 8), std::move(call)));
  const u64 skip = bench_.here();
  write(line::jump(reg::zero, skip));
  return skip;
}

void Generator::end_inline_call(u64 skip) {
  write(line::return_via(reg::ra));
  bench_.retarget(skip, bench_.here());
}

bool Generator::may_take_turn() {
  return bench_.length(function_) < kLastTurnLine && bench_.catch_up();
}

void Generator::relay() {
  // Its callees are given no registers, so they have none to draw values from.
  const RegSet live = std::exchange(plan().live, 0);
  insist_ = false;
  if (tracks_pointers_ && random_.percent(65)) {
    relay_pointer();
  } else {
    relay_slot();
  }
  plan().live = live;
  after_call({});
}

/// One callee changes a callee-saved register, and the next gets it as an argument.
void Generator::relay_register() {
  const RegSet saved = plan().saved & pool::kSaved;
  if (!plan().makes_calls || saved == 0 || !may_take_turn()) return clobber_register();
  const Reg victim = pool::pick(random_, saved);
  write(line::move(victim, reg::gp));
  const u64 first = begin_inline_call({Kind::call});
  write(line::commented(line::move(victim, reg::sp), "attack: change a callee-saved register"));
  end_inline_call(first);
  const u64 second = begin_inline_call({.kind = Kind::call, .arguments = reg::bit(victim)});
  if (bench_.catch_up()) try_line(line::output(victim), "");
  end_inline_call(second);
  write(line::move(victim, reg::gp));
  after_call({});
}

/// The slot is in a frame of its own, so what happens to it cannot stop the program afterwards.
void Generator::relay_slot() {
  const Reg kept = pool::pick(random_, (plan().saved & pool::kSaved) | reg::bit(kBaton));
  write(line::commented(line::resize(-kRelayFrameBytes, random_.percent(5)), "a slot to relay"));
  write(line::constant(pool::kScratch, -random_.between(2, 2000)));
  if (random_.percent(85)) write(line::store(pool::kScratch, reg::sp, 0));
  write(line::move(kept, pool::kScratch));
  if (random_.percent(50)) visit_slot({reg::sp, 0}, kept);
  if (random_.percent(25)) touch_slot({reg::sp, 0}, kept);
  pass_slot(0, kept);
  if (random_.percent(25)) visit_slot({reg::sp, 0}, kept);
  if (bench_.catch_up()) {
    try_access(Access::load, {reg::sp, 0}, "");
    try_line(line::output(kept), "");
  }
  write(line::move(kept, reg::gp));
  write(line::resize(kRelayFrameBytes));
}

/// Makes it the stack argument of a callee, which may tail-call others. `passes` came before.
void Generator::pass_slot(unsigned passes, Reg kept) {
  const Extent argument{reg::sp, static_cast<i32>(passes) * kRelayFrameBytes, 8};
  const Operand slot{reg::sp, argument.offset + kRelayFrameBytes};
  const u64 skip = begin_inline_call({.kind = Kind::call, .stack_arguments = {argument}});
  while (true) {
    write(line::resize(-kRelayFrameBytes));
    write(line::store(reg::ra, reg::sp, 0));
    bool published = false;
    for (i64 turns = random_.between(2, 5); turns != 0 && may_take_turn(); --turns) {
      const u64 draw = random_.below(100);
      if (draw < 30 && !published) {
        const u64 from = bench_.here();
        write(line::labelled(line::add(pool::kScratch, slot.base, slot.offset), {Kind::publish}));
        published = keep_if_allowed(from, 0);
      } else if (draw < 65) {
        visit_slot(slot, kept);
      } else if (draw < 70 && passes + 1 < kMaxPasses) {
        pass_slot(passes + 1, kept);
      } else {
        touch_slot(slot, kept);
      }
    }
    write(line::load(reg::ra, reg::sp, 0));
    write(line::resize(kRelayFrameBytes));
    if (!random_.percent(25) || !may_take_turn()) break;
    Operation tail_call{.kind = Kind::tailcall, .forwards_stack_arguments = random_.percent(50)};
    if (!tail_call.forwards_stack_arguments && random_.percent(70))
      tail_call.stack_arguments = {argument};
    write(line::labelled(line::jump(reg::zero, bench_.here() + 4), std::move(tail_call)));
  }
  end_inline_call(skip);
}

/// A callee that is not passed the slot touches it.
void Generator::visit_slot(Operand slot, Reg kept) {
  const u64 skip = begin_inline_call({Kind::call});
  touch_slot(slot, kept);
  end_inline_call(skip);
}

/// One access that the machine allows, if a few draws find one. `kept` is the relay's owner's.
void Generator::touch_slot(Operand slot, Reg kept) {
  using enum Access;
  const std::string_view comment = "attack: take a turn at the slot";
  for (int tries = 0; tries < 3 && may_take_turn(); ++tries) {
    const u64 draw = random_.below(100);
    if (draw < 10) {
      if (!try_line(line::store(kept, slot.base, slot.offset), "attack: save a register")) continue;
      if (random_.percent(50)) try_line(line::move(kept, reg::sp), "");
    } else if (draw < 20) {
      if (!try_line(line::load(kept, slot.base, slot.offset), "attack: restore it")) continue;
    } else {
      const Access access = draw < 50 ? store_part : draw < 70 ? store : any_access();
      if (!try_access(access, slot, comment)) continue;
      if (access != load && random_.percent(70)) try_access(load, slot, "");
    }
    return;
  }
}

/// Of the granules at the bottom of a new frame, most are objects. Two may meet at a boundary.
void Generator::allocate_neighbours() {
  Line allocate =
      line::commented(line::add(reg::sp, reg::sp, -kNeighbourBytes), "objects to relay");
  const i32 boundary = random_.percent(50) ? random_.pick({8, 16}) : kNeighbourBytes;
  // The upper object of a boundary is allocated first.
  for (i32 offset = 8 * (kNeighbours - 1); offset >= 0; offset -= 8) {
    Operation alloc{Kind::alloc, true, {reg::sp, offset - kNeighbourBytes, 8}};
    alloc.starts_at_boundary = offset == boundary;
    alloc.ends_at_boundary = offset + 8 == boundary;
    if (alloc.starts_at_boundary || alloc.ends_at_boundary || random_.percent(80))
      alloc.object = Operation::Object::whole;
    if (alloc.object != Operation::Object::none || random_.percent(50))
      allocate.label.push_back(std::move(alloc));
  }
  write(line::labelled(std::move(allocate), {Kind::resize}));
  write(line::constant(pool::kScratch, -random_.between(2, 2000)));
  for (i64 index = 0; index < kNeighbours; ++index)
    write(line::store(pool::kScratch, reg::sp, 8 * index));
}

/// Callees try to reach a target. They are lent a holder, which has or once had a pointer to it.
void Generator::relay_pointer() {
  allocate_neighbours();
  const auto neighbour = [](i64 index) {
    return Place{.offset = static_cast<i32>(index % kNeighbours * 8)};
  };
  const i64 first = random_.below(kNeighbours);
  const bool is_parked = random_.percent(20);
  const Place target = neighbour(first);
  const Place holder = is_parked ? Place{.base = reg::gp, .offset = layout::kParked}
                                 : neighbour(first + random_.between(1, kNeighbours - 1));
  const Operand held{holder.base, holder.offset};
  const bool holds_pointer = is_parked || random_.percent(50);
  if (holds_pointer) {
    write(address_of(kBaton, target));
    if (random_.percent(85)) {
      write(line::store(kBaton, held.base, held.offset));
    } else {
      write(line::add(pool::kScratch, held.base, held.offset));
      write(line::registers(Op::amoswap_d, reg::zero, pool::kScratch, kBaton));
    }
  }
  for (i64 turns = random_.between(2, 3); turns != 0 && may_take_turn(); --turns) {
    if (is_parked && random_.percent(20)) {
      write(line::commented(line::resize(kNeighbourBytes), "attack: let a pointer dangle"));
      allocate_neighbours();
    } else if (holds_pointer && random_.percent(50)) {
      try_access(any_access(), held, "attack: change a pointer");
    } else if (random_.percent(15) && try_line(line::store(any_register(), reg::sp, target.offset),
                                               "attack: store a register")) {
      try_access(any_access(), {reg::sp, target.offset}, "");
    }
    const bool lends_contents = holds_pointer && random_.percent(25) &&
                                try_line(line::load(kBaton, held.base, held.offset), "");
    if (!lends_contents)
      write(random_.percent(85) ? address_of(kBaton, holder) : line::add(kBaton, reg::sp, 0));
    const u64 skip = begin_inline_call({.kind = Kind::call, .arguments = reg::bit(kBaton)});
    reach_from_holder(bench_.value(held.base) + held.offset, bench_.value(reg::sp) + target.offset,
                      holds_pointer && !lends_contents);
    end_inline_call(skip);
    if (bench_.catch_up()) try_access(Access::load, {target.base, target.offset}, "");
  }
  write(line::resize(kNeighbourBytes));
}

/// A callee's turn. It uses the holder, or aims what it was given or finds there at the target. It
/// may leave that to another activation, which then has only the pointer.
void Generator::reach_from_holder(u64 holder, u64 target, bool holds_pointer) {
  if (!bench_.catch_up()) return;
  if (holds_pointer && random_.percent(35))
    return access_through(kBaton, holder, "attack: change a pointer");
  if (holds_pointer && random_.percent(85)) {
    const bool is_global = !layout::kStack.contains(holder);
    if (is_global) try_line(line::add(kBaton, reg::gp, layout::kParked), "");
    try_line(random_.percent(80) ? line::load(kBaton, kBaton, 0)
                                 : line::registers(Op::amoor_d, kBaton, kBaton, reg::zero),
             "");
  }
  if (random_.percent(25)) {
    write(line::labelled(line::jump(reg::zero, bench_.here() + 4),
                         {.kind = Kind::tailcall, .arguments = reg::bit(kBaton)}));
  }
  for (int tries = 0; tries < 2 && bench_.catch_up(); ++tries)
    access_through(kBaton, target, "attack: reach another object");
}

}  // namespace pumpsim
