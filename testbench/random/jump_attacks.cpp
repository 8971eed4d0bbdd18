// Attacks with jump buffers: jumps that no offer allows, and reads of what a buffer holds.

#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

constexpr i64 kWords = JumpBuffer::kRegisters.size();
/// Holds a buffer's address during an attack.
constexpr Reg kBuffer = reg::t1;

}  // namespace

bool Generator::non_local_attack() {
  if (uses_.traps && random_.percent(10)) {
    install_handler();
    trap_statement();
    return true;
  }
  if (!uses_.jumps || !random_.percent(filled_.empty() ? 8 : 45)) return false;
  const u64 draw = random_.below(100);
  const FilledBuffer* filled = choose_filled(draw >= 30);
  if (draw < 10) {
    random_.percent(50) ? wild_unwind_sp() : wild_save();
  } else if (draw < 18 && plan().makes_calls) {
    jump_to_lapsed_offer();
  } else if (filled_.empty()) {
    wild_save();
  } else if (filled != nullptr && draw < 30) {
    jump_to_stale_buffer(*filled);
  } else if (filled != nullptr && draw < 55) {
    forged_jump(*filled);
  } else if (filled != nullptr && draw < 70) {
    jump_after_damage(*filled);
  } else {
    read_buffer(filled_[random_.below(filled_.size())].buffer);
  }
  return true;
}

/// Its activation has ended, its call has, or its memory now holds something else.
void Generator::jump_to_stale_buffer(const FilledBuffer& filled) {
  const u64 from = bench_.here();
  JumpTarget& target = targets_[filled.target];
  write(line::commented(line::constant(reg::zero, 0), "attack: jump to a stale buffer"));
  write_longjmp(filled.buffer, longjmp_to(target));
  if (keep_if_allowed(from, 0) && bench_.is_live(target.activation)) land(target);
}

/// The offer's stack is freed, or its activation returns or makes a tail call.
void Generator::jump_to_lapsed_offer() {
  enum Lapse : u8 { frees, returns, tail_calls };
  const Lapse lapse = random_.pick({frees, returns, returns, tail_calls});
  const u64 from = bench_.here();
  const JumpBuffer buffer;
  const auto open_frame = [&] {
    write(line::resize(-16));
    if (lapse != frees) write(line::store(reg::ra, reg::sp, 0));
  };
  const u64 skip = lapse != frees ? begin_inline_call({Kind::call}) : 0;
  open_frame();
  const u64 onward = write_setjmp(buffer);
  if (lapse != frees) write(line::load(reg::ra, reg::sp, 0));
  write(line::commented(line::resize(16), "attack: let an offer lapse"));
  if (lapse == returns) end_inline_call(skip);
  // Another frame may then be where that one was.
  if (lapse == tail_calls) {
    write(line::labelled(line::jump(reg::zero, bench_.here() + 4), {Kind::tailcall}));
  } else if (lapse == returns && random_.percent(50)) {
    write(line::labelled(line::jump(reg::ra, bench_.here() + 4), {Kind::call}));
  }
  if (random_.percent(50)) open_frame();
  write_longjmp(buffer, {.calls = true});
  bench_.retarget(onward, bench_.here());
  write(line::output(reg::a0));
  // The landing is the last step that counts.
  if (!insist_ && bench_.would_stop_before(bench_.here() - 4)) bench_.take_back(from);
}

/// A jump to an open buffer, with one thing wrong.
void Generator::forged_jump(const FilledBuffer& filled) {
  enum Fault : u8 {
    place,
    sp,
    word,
    secret,
    swapped,
    mixed,
    kept,
    changed,
    pointer,
    links,
    returns,
    count
  };
  const Fault fault = random_.percent(50) ? random_.pick({place, sp, kept})
                                          : static_cast<Fault>(random_.below(count));
  const u64 from = bench_.here();
  JumpTarget& target = targets_[filled.target];
  Longjmp how = longjmp_to(target);
  const RegSet at_stake = target.live & pool::kSaved;
  const Reg victim = pool::pick(random_, at_stake != 0 ? at_stake : pool::kSaved);
  const i64 victim_word =
      std::ranges::find(JumpBuffer::kRegisters, victim) - JumpBuffer::kRegisters.begin();
  const auto forge = [&](i64 index, unsigned size = 8) {
    write(line::commented(line::store(pool::kScratch, kBuffer, 8 * index, size),
                          "attack: forge a jump buffer"));
  };
  const auto spoil = [&](Reg r) {
    return line::commented(line::move(r, random_.percent(70) ? reg::sp : any_register()),
                           "attack: jump with another value");
  };
  if (fault <= mixed) write(address_of(kBuffer, filled.buffer));
  switch (fault) {
    case place:
      write_address(pool::kScratch, random_.percent(50)
                                        ? bench_.frontier(target.function)
                                        : targets_[random_.below(targets_.size())].onward);
      forge(JumpBuffer::kPlaceWord);
      break;
    case sp: {
      const i64 right = filled.words[JumpBuffer::kSpWord] - bench_.value(reg::sp);
      const i64 offset = random_.percent(20) ? 0 : right + random_.pick({-16, -8, 0, 16, 32});
      write(line::add(pool::kScratch, reg::sp, line::fits_offset(offset) ? offset : 0));
      forge(JumpBuffer::kSpWord);
      break;
    }
    case word:
      write(line::move(pool::kScratch, random_.percent(70) ? live_register() : any_register()));
      forge(victim_word, random_.pick({8, 8, 4, 1}));
      break;
    case secret:
      write(line::commented(line::save(pool::pick(random_, pool::kSaved), kBuffer, 8 * victim_word),
                            "attack: save another value in a jump buffer"));
      break;
    case swapped: {
      const i64 other = (victim_word + random_.between(1, kWords - 1)) % kWords;
      write(line::load(pool::kScratch, kBuffer, 8 * other));
      write(line::load(reg::a0, kBuffer, 8 * victim_word));
      write(line::store(reg::a0, kBuffer, 8 * other));
      forge(victim_word);
      break;
    }
    case mixed: {
      const i64 index = random_.below(kWords);
      write(address_of(pool::kScratch, filled_[random_.below(filled_.size())].buffer));
      write(line::load(pool::kScratch, pool::kScratch, 8 * index));
      forge(index);
      break;
    }
    case kept:
      how.not_restored = random_.percent(90) ? victim : reg::sp;
      if (random_.percent(70)) write(spoil(victim));
      break;
    case changed: how.before_jump = spoil(random_.pick({victim, victim, reg::a0, reg::t0})); break;
    case pointer: how.before_jump = spoil(random_.pick({reg::gp, reg::tp})); break;
    case links: how.link = random_.pick({reg::ra, reg::t0, reg::a0, reg::s1}); break;
    default: how.kind = Kind::return_;
  }
  write_longjmp(filled.buffer, how);
  if (!keep_if_allowed(from, 0)) return;
  land(target);
  if (!bench_.catch_up()) return;
  try_line(line::output(victim), "");
  if (random_.percent(40)) read_register();
  // Otherwise the run ends at the next use.
  reg::for_each(plan().saved & pool::kSaved, [&](Reg r) { write(line::move(r, reg::gp)); });
}

/// The jump itself is honest. It hides an overwrite, or leaves something in the skipped frames.
void Generator::jump_after_damage(const FilledBuffer& filled) {
  const u64 draw = random_.below(100);
  if (draw < 35) write_memory();
  if (draw >= 25 && draw < 45) clobber_register();
  const bool leaves_object = draw >= 45;
  const u64 object = bench_.value(reg::sp) - 16;
  if (!is_open(filled) || !bench_.catch_up()) return;
  JumpTarget& target = targets_[filled.target];
  if (leaves_object) {
    if (target.function == function_)
      write(line::labelled(line::jump(reg::ra, bench_.here() + 4), {Kind::call}));
    Operation resize{Kind::resize, random_.percent(80)};
    if (tracks_pointers_ && resize.is_public && random_.percent(60))
      resize.object = Operation::Object::whole;
    write(line::labelled(line::add(reg::sp, reg::sp, -16), resize));
    write(line::store(reg::gp, reg::sp, 0));
    write(address_of(pool::kScratch, Place{}));
    write(line::store(pool::kScratch, reg::gp, layout::kParked));
  }
  jump_honestly(filled);
  if (!bench_.catch_up()) return;
  const std::string_view comment = "attack: use a skipped frame";
  if (!leaves_object) return read_memory();
  if (tracks_pointers_ && try_line(line::load(kBuffer, reg::gp, layout::kParked), ""))
    access_through(kBuffer, object, comment);
  try_access(random_.percent(70) ? Access::load : any_access(), operand_for(object), comment);
}

void Generator::read_buffer(JumpBuffer buffer) {
  plan().live &= ~reg::bit(kBuffer);
  const i64 word = random_.percent(85) ? random_.between(JumpBuffer::kFirstSavedWord, kWords - 1)
                                       : random_.below(kWords);
  if (try_line(address_of(kBuffer, buffer), "")) read_save({kBuffer, 8 * word});
}

/// Tries to get a saved register out: as it is, or after it has been elsewhere.
void Generator::read_save(Operand at) {
  const std::string_view comment = "attack: read a jump buffer";
  const Reg value = pool::kScratch;
  const auto then_show = [&](const Line& use) {
    if (try_line(use, comment)) try_line(line::output(value), "");
  };
  for (i64 hops = random_.pick({0, 0, 0, 1, 1, 2}); hops != 0; --hops) {
    if (random_.percent(40)) {
      try_access(random_.percent(70) ? Access::store_part : any_access(), at, comment);
      continue;
    }
    Place* slot = random_.percent(60) ? place(false) : nullptr;
    const Operand to =
        slot != nullptr ? Operand{slot->base, slot->offset} : Operand{reg::gp, JumpBuffer::kSpare};
    const unsigned size = random_.pick({8, 8, 4, 1});
    const i64 within = random_.percent(85) ? 0 : random_.below(8);
    if (!try_line(line::load(value, at.base, at.offset, size), comment) ||
        !try_line(line::store(value, to.base, to.offset + within, size), "attack: copy it"))
      continue;
    if (slot != nullptr) *slot = {slot->kind, slot->base, slot->offset, false, true};
    at = to;
  }
  const u64 draw = random_.below(100);
  if (draw < 20) {
    try_access(any_access(), at, comment);
    return;
  }
  const i64 straddle = random_.percent(90) ? 0 : random_.pick({-4, -1, 1, 4});
  const unsigned size = straddle != 0 ? 8 : random_.pick({8, 8, 4, 1});
  if (!try_line(line::load(value, at.base, at.offset + straddle, size), comment)) return;
  const u64 from = bench_.here();
  if (draw < 45) {
    try_line(line::store(value, reg::gp, layout::kOut, size), "attack: copy it to the output");
  } else if (draw < 55) {
    try_line(line::save(value, reg::gp, layout::kOut), "attack: save it to the output");
  } else if (draw < 72) {
    then_show(line::registers(random_.pick({Op::add, Op::xor_, Op::sltu}), value,
                              random_.pick({value, reg::gp}), value));
  } else if (draw < 77) {
    if (try_line(line::immediate(Op::csrrw, 0, value, csr::mscratch), comment))
      then_show(line::immediate(Op::csrrs, value, 0, csr::mscratch));
  } else if (draw < 82) {
    if (line::fits_offset(layout::kGlobals - bench_.value(value)))
      try_line(line::store(reg::gp, value, layout::kGlobals - bench_.value(value)), comment);
  } else if (draw < 91 || !plan().makes_calls) {
    write(line::commented(line::branch(random_.pick({Op::bne, Op::bltu}), value,
                                       random_.pick({reg::zero, reg::gp}), from + 8),
                          comment));
    write(line::output(reg::gp));
    keep_if_allowed(from, 0);
  } else {
    write_local_call(line::commented(line::jump(reg::ra, 0), "attack: pass it on"), 2,
                     reg::bit(value));
    write(line::output(value));
    write(line::return_via(reg::ra));
    if (keep_if_allowed(from, 0)) after_call({});
  }
}

/// Any register is saved anywhere, and read there.
void Generator::wild_save() {
  const u64 draw = random_.below(100);
  Place* slot = draw < 30 ? place(false) : nullptr;
  const Operand at = slot != nullptr ? Operand{slot->base, slot->offset}
                     : draw < 70     ? operand_for(target_granule())
                     : draw < 80     ? Operand{reg::gp, layout::kOut}
                                     : Operand{reg::gp, JumpBuffer::kSpare};
  const unsigned size = random_.percent(80) ? 8 : 4;
  const i64 within = random_.percent(85) ? 0 : 4;
  const Reg value = random_.percent(70) ? any_register() : live_register();
  if (!try_line(line::save(value, at.base, at.offset + within, size), "attack: save a register"))
    return;
  if (slot != nullptr) *slot = {slot->kind, slot->base, slot->offset, false, true};
  if (at.base != pool::kScratch && random_.percent(70)) read_save(at);
}

/// sp goes into a caller's frame, or to an offer, and comes back without a jump.
void Generator::wild_unwind_sp() {
  const u64 from = bench_.here();
  const FilledBuffer* open = random_.percent(60) ? choose_filled(true) : nullptr;
  const i64 bytes = open != nullptr ? open->words[JumpBuffer::kSpWord] - bench_.value(reg::sp)
                                    : plan().frame_bytes + 16 * random_.between(-2, 3);
  if (!line::fits_offset(bytes)) return;
  const auto move_sp = [&](i64 by) {
    write(line::commented(line::labelled(line::add(reg::sp, reg::sp, by), {Kind::unwind_sp}),
                          "attack: move sp as if to jump"));
  };
  const auto use_frame = [&] {
    write(line::resize(-16, random_.percent(60)));
    if (random_.percent(50)) write(line::store(reg::gp, reg::sp, 8, random_.pick({8, 1})));
    write(line::load(pool::kScratch, reg::sp, random_.pick({0, 8})));
    write(line::output(pool::kScratch));
    write(line::resize(16));
  };
  move_sp(bytes);
  const u64 draw = random_.below(100);
  const bool calls = draw < 25 && plan().makes_calls;
  if (calls) {
    const u64 skip = begin_inline_call({Kind::call});
    use_frame();
    end_inline_call(skip);
  } else if (draw < 60 && uses_.traps && has_written_handler()) {
    write(trap_line());
  } else if (draw < 85) {
    use_frame();
  }
  move_sp(-bytes);
  if (!insist_ && bench_.would_stop_before(bench_.here())) return bench_.take_back(from);
  if (calls) after_call({});
}

}  // namespace pumpsim
