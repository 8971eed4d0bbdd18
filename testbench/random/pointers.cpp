#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;
using Route = Prototype::Route;

constexpr Place kGlobalScratch{Place::Kind::public_object, reg::gp, layout::kScratch, true};
constexpr Place kParkingPlace{Place::Kind::public_object, reg::gp, layout::kParked, true};

}  // namespace

Line Generator::address_of(Reg rd, const Place& place) {
  Line formed = line::add(rd, place.base, place.offset);
  if (!tracks_pointers_ || place.base != reg::sp) return formed;
  const Extent extent = random_.percent(50) ? Extent{reg::sp, place.offset} : Extent{reg::zero};
  return line::labelled(formed, {.kind = Kind::promote, .extent = extent});
}

/// One with a value that a callee may be given: this function's, one that it was lent, or a global.
const Place* Generator::object() {
  for (int tries = 0; tries < 6; ++tries) {
    const Place* found = place(true);
    if (found != nullptr && found->kind == Place::Kind::public_object) return found;
  }
  return &kGlobalScratch;
}

void Generator::send_pointer(Route route) {
  const Place* target = object();
  write(address_of(reg::a0, *target));
  if (route == Route::direct) return;
  if (route == Route::boxed) {
    const Place* box = object();
    write(line::commented(line::store(reg::a0, box->base, box->offset),
                          "put a pointer in an object"));
    write(address_of(reg::a0, *box));
    return;
  }
  write(route == Route::parked ? line::store(reg::a0, reg::gp, layout::kMailbox)
                               : line::store(reg::a0, reg::sp, 0));
  write(line::constant(reg::a0, 0));
}

void Generator::receive_pointer(Route route) {
  if (route == Route::direct) return write(line::move(pool::kPointer, reg::a0));
  if (route == Route::boxed) return write(line::load(pool::kPointer, reg::a0, 0));
  if (route == Route::stacked)
    return write(line::load(pool::kPointer, reg::sp, plan().frame_bytes));
  write(line::load(pool::kPointer, reg::gp, layout::kMailbox));
  if (random_.percent(60)) write(line::store(reg::zero, reg::gp, layout::kMailbox));
}

void Generator::pointer_statement() {
  const Place* target = object();
  const Reg rd = destination(false);
  if (!write_honest(address_of(rd, *target))) return;
  const u64 draw = random_.below(100);
  if (draw < 8 && target->base == reg::sp) {
    write_honest(line::labelled(line::store(reg::sp, reg::gp, layout::kParked),
                                {.kind = Kind::promote, .extent = {reg::sp, target->offset}}));
  } else if (draw < 40) {
    write_honest(line::commented(line::store(rd, reg::gp, layout::kParked), "park a pointer"));
  } else if (draw < 55) {
    // Out of the object and back in.
    const Op away = random_.pick({Op::add, Op::sub, Op::xor_});
    const Op back = away == Op::add ? Op::sub : away == Op::sub ? Op::add : away;
    write(line::constant(pool::kScratch, 8 * random_.between(1, 9)));
    write(line::registers(away, rd, rd, pool::kScratch));
    write(back == Op::sub ? line::registers(back, rd, rd, pool::kScratch)
                          : line::registers(back, rd, pool::kScratch, rd));
    write(line::load(rd, rd, 0));
    write(line::output(rd));
  } else if (draw < 62) {
    write_honest(line::labelled(
        line::registers(random_.pick({Op::add, Op::mul}), rd, rd, live_register(false)),
        {random_.pick({Kind::propagate, Kind::clear})}));
  } else if (Place* holder = place(false);
             draw < 90 && holder != nullptr && holder != target && !holder->holds_spill) {
    move_pointer_through(rd, *holder);
  }
}

/// Whole, or in halves or bytes as memcpy may, and then uses it.
void Generator::move_pointer_through(Reg pointer, Place& holder) {
  const unsigned size = random_.pick({8, 8, 4, 4, 1});
  if (!write_honest(line::store(pointer, reg::gp, layout::kMailbox))) return;
  for (unsigned done = 0; done < kGranule; done += size) {
    if (!write_honest(line::load(pointer, reg::gp, layout::kMailbox + done, size)) ||
        !write_honest(line::store(pointer, holder.base, holder.offset + done, size)))
      return;
  }
  holder.initialised = true;
  if (write_honest(line::store(reg::zero, reg::gp, layout::kMailbox)) &&
      write_honest(line::load(pointer, holder.base, holder.offset)) &&
      write_honest(line::load(pointer, pointer, 0)))
    write_honest(line::output(pointer));
}

/// Only a pointer that is formed at the boundary itself may reach the object below.
void Generator::pass_inner_pointer() {
  const u64 from = bench_.here();
  const i32 boundary = *plan().boundary;
  write(line::commented(line::labelled(line::add(pool::kScratch, reg::sp, boundary + 4),
                                       {.kind = Kind::promote, .extent = {reg::zero}}),
                        "attack: walk down from inside an object"));
  write_local_call(line::jump(reg::ra, 0), 3, reg::bit(pool::kScratch));
  write(line::load(pool::kScratch, pool::kScratch, -12));
  write(line::output(pool::kScratch));
  write(line::return_via(reg::ra));
  if (keep_if_allowed(from, 0)) after_call({});
}

void Generator::pointer_attack() {
  if (plan().boundary && plan().makes_calls && random_.percent(15)) return pass_inner_pointer();
  const Reg rd = destination(false);
  const auto fetch = [&](const Place& holder) {
    return write_honest(line::load(rd, holder.base, holder.offset));
  };
  const u64 draw = random_.below(100);
  if (draw < 45) {
    if (fetch(kParkingPlace)) access_through(rd, bench_.value(rd), "attack: use a parked pointer");
  } else if (draw < 58 && plan().prototype.pointer != Prototype::Pointer::none) {
    const u64 neighbour = bench_.value(pool::kPointer) + random_.pick({-8, 8});
    access_through(pool::kPointer, neighbour, "attack: walk off an object");
  } else if (draw < 70) {
    const Place* holder = random_.percent(50) ? place(true) : &kParkingPlace;
    if (holder != nullptr && fetch(*holder))
      access_through(rd, target_granule(), "attack: aim a stored value");
  } else if (draw < 80) {
    // Provenance must not survive under a value that has none.
    const Place* holder = random_.percent(50) ? place(true) : &kParkingPlace;
    if (holder != nullptr && fetch(*holder) && write_honest(line::immediate(Op::addiw, rd, rd, 0)))
      try_line(line::store(rd, holder->base, holder->offset, random_.pick({4, 8})),
               "attack: store a bare address");
  } else if (write_honest(line::registers(random_.pick({Op::add, Op::sub, Op::or_, Op::addw}), rd,
                                          live_register(false), live_register(false)))) {
    access_through(rd, target_granule(), "attack: forge a pointer");
  }
}

/// Reads or writes `address` with whatever provenance `pointer` has.
void Generator::access_through(Reg pointer, u64 address, std::string_view comment) {
  i64 offset = address - bench_.value(pointer);
  if (!layout::kStack.contains(address)) return;
  if (!line::fits_offset(offset)) {
    // Cancels the value and keeps the provenance.
    if (!try_line(line::immediate(Op::slli, pool::kScratch, pointer, 63), "") ||
        !try_line(line::immediate(Op::slli, pool::kScratch, pool::kScratch, 1), "") ||
        !try_line(line::registers(Op::add, pool::kScratch, pool::kScratch, reg::sp), ""))
      return;
    pointer = pool::kScratch;
    offset = address - bench_.value(reg::sp);
    if (!line::fits_offset(offset)) return;
  }
  try_access(any_access(), {pointer, offset}, comment);
}

}  // namespace pumpsim
