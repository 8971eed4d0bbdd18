#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

}  // namespace

/// Into any line of another function, its entry and exit sequences included, or into the stack.
void Generator::wild_jump() {
  const u64 from = bench_.here();
  const size_t other = 1 + random_.below(plans_.size() - 1);
  if (other == function_ || bench_.length(other) == 0 || random_.percent(15)) {
    const auto [base, offset] = operand_for(target_granule());
    write(line::commented(line::immediate(Op::jalr, 0, base, offset), "attack: run the stack"));
  } else {
    const u64 index =
        random_.percent(50)
            ? random_.below(bench_.length(other))
            : bench_.length(other) - 1 - random_.below(std::min<u64>(4, bench_.length(other)));
    write(line::commented(line::jump(0, Workbench::entry(other) + 4 * index),
                          "attack: jump into another function"));
  }
  keep_if_allowed(from);
}

void Generator::wild_stack_pointer() {
  const u64 from = bench_.here();
  const i64 bytes = random_.percent(80) ? plan().frame_bytes + 16 * random_.between(0, 2) : -2032;
  const auto move_sp = [&](Line move) {
    write(line::commented(std::move(move), "attack: move sp"));
  };
  const u64 draw = random_.below(5);
  if (draw == 4) {
    write(line::add(pool::kScratch, reg::sp, bytes));
    write(line::store(pool::kScratch, reg::gp, layout::kScratch));
    move_sp(line::labelled(line::load(reg::sp, reg::gp, layout::kScratch), {Kind::dealloc}));
  } else if (draw == 0) {
    move_sp(line::add(reg::sp, reg::sp, bytes));
  } else if (const Reg other = any_register(false); draw == 1) {
    const bool first = random_.percent(50);
    move_sp(line::labelled(
        first ? line::add(reg::sp, other, 0) : line::registers(Op::sub, reg::sp, reg::sp, other),
        {Kind::resize}));
    write(line::output(reg::sp));
  } else {
    move_sp(line::resize(bytes));
  }
  if (draw != 1) move_sp(line::resize(-bytes, random_.percent(60)));
  keep_if_allowed(from);
}

/// A call whose by-reference argument is not this function's to pass.
void Generator::wild_call() {
  if (!plan().makes_calls || plans_.size() == Workbench::kMaxFunctions || winding_down()) return;
  const auto [base, offset] = operand_for(target_granule());
  if (base != reg::sp) return;
  const size_t callee = new_function(false);
  plans_[callee].prototype = {reg::bit(reg::a0), 0, 0, Prototype::Pointer::by_reference};
  write(line::commented(line::add(reg::a0, base, offset), "attack: pass memory that is not ours"));
  transfer(
      callee,
      {.kind = Kind::call, .arguments = reg::bit(reg::a0), .stack_arguments = {{reg::a0, 0, 8}}});
  after_call({});
}

void Generator::write_code() {
  const u64 from = bench_.here();
  const Reg value = any_register(false);
  write(line::address_high(reg::t1, from + 8));
  write(line::commented(
      line::referring(line::store(value, reg::t1, 0, 2), from + 8, Line::Reference::low),
      "attack: write code"));
  write(line::output(reg::gp));
  if (keep_if_allowed(from)) plan().live |= reg::bit(reg::t1);
}

/// A call to the `callee_lines` lines that the caller writes next, which the return then skips.
void Generator::write_local_call(Line call, unsigned callee_lines, RegSet arguments) {
  call.target = bench_.here() + 8;
  write(line::labelled(std::move(call), {.kind = Kind::call, .arguments = arguments}));
  write(line::jump(0, bench_.here() + 4 + 4 * callee_lines));
}

/// Their encodings, as 8 bytes of data. Uses the scratch register.
void Generator::write_instruction_pair(Reg rd, const Line& first, const Line& second) {
  for (const auto& [to, bits] : {std::pair(rd, encode(second.instruction)),
                                 std::pair(pool::kScratch, encode(first.instruction))}) {
    const u32 high = (bits + 0x800) & ~0xfffU;
    write(line::immediate(Op::lui, to, 0, high));
    write(line::add(to, to, static_cast<i32>(bits - high)));
  }
  write(line::immediate(Op::slli, rd, rd, 32));
  write(line::registers(Op::or_, rd, rd, pool::kScratch));
}

/// The label stays, so the new instruction makes the return address.
void Generator::rewrite_call() {
  if (!plan().makes_calls) return;
  const u64 from = bench_.here();
  const Line nop = line::constant(reg::zero, 0);
  write_instruction_pair(reg::t0, line::constant(reg::ra, 0), nop);
  // A store of another kind of value may change the granule's tag, and so let the second through.
  const bool stores_twice = random_.percent(70);
  const Reg first = random_.percent(70) ? reg::ra : any_register();
  if (stores_twice && first == reg::ra) write(line::load(first, reg::sp, plan().slot_of(first)));
  const u64 lines_before = stores_twice ? 3 : 2;
  if ((bench_.here() + 4 * lines_before) % kGranule != 0) write(nop);
  const u64 call = bench_.here() + 4 * lines_before;
  const auto store_over_call = [&](Reg value, std::string_view comment) {
    write(line::commented(
        line::referring(line::store(value, reg::t1, 0), call, Line::Reference::low), comment));
  };
  write(line::address_high(reg::t1, call));
  if (stores_twice) store_over_call(first, "attack: retag code");
  store_over_call(reg::t0, "attack: rewrite a call");
  write_local_call(line::jump(reg::ra, 0), 1);
  write(line::return_via(reg::ra));
  if (keep_if_allowed(from, 0)) after_call({});
}

/// An indirect call leaves the upper part of its target in the scratch register.
void Generator::call_through_leftover() {
  const u64 from = bench_.here();
  if (!plan().makes_calls || !line::fits_offset(from + 8 - bench_.value(pool::kScratch))) return;
  write_local_call(line::commented(line::jump_via(reg::ra, pool::kScratch, 0),
                                   "attack: call a leftover address"),
                   2);
  write(line::output(reg::gp));
  write(line::return_via(reg::ra));
  if (keep_if_allowed(from, 0)) after_call({});
}

/// A call that links elsewhere leaves the caller's own return address in ra.
void Generator::return_past_caller() {
  if (!plan().makes_calls) return;
  const u64 from = bench_.here();
  write(line::load(reg::ra, reg::sp, plan().slot_of(reg::ra)));
  write_local_call(line::jump(pool::kScratch, 0), 1);
  write(line::commented(line::return_via(reg::ra), "attack: return for the caller"));
  keep_if_allowed(from, 0);
}

/// A callee executes its caller's data.
void Generator::run_planted_code() {
  const Place* slot = place(true);
  if (!plan().makes_calls || slot == nullptr || slot->kind != Place::Kind::local) return;
  const u64 from = bench_.here();
  write_instruction_pair(reg::t0, line::output(reg::gp), line::registers(Op::jalr, 0, reg::ra));
  write(line::store(reg::t0, reg::sp, slot->offset));
  write_local_call(line::jump(reg::ra, 0), 1);
  write(line::commented(line::immediate(Op::jalr, 0, reg::sp, slot->offset),
                        "attack: run the stack"));
  write(line::output(reg::sp));
  keep_if_allowed(from, 2);
}

/// A callee's frame then lies over part of its caller's.
void Generator::hold_stack_below_sp() {
  if (!plan().makes_calls) return;
  const u64 from = bench_.here();
  const Extent slot{reg::sp, -16, 8};
  const Line nop = line::constant(reg::zero, 0);
  write(line::commented(line::labelled(nop, {.kind = Kind::alloc, .extent = slot}),
                        "attack: allocate below sp"));
  write(line::store(reg::gp, reg::sp, slot.offset));
  write_local_call(line::jump(reg::ra, 0), 3);
  write(line::resize(-16, random_.percent(70)));
  write(line::resize(16));
  write(line::return_via(reg::ra));
  if (random_.percent(70)) write(line::store(reg::zero, reg::sp, slot.offset + 7, 1));
  write(line::load(pool::kScratch, reg::sp, slot.offset));
  write(line::output(pool::kScratch));
  write(line::labelled(nop, {.kind = Kind::dealloc, .extent = slot}));
  if (keep_if_allowed(from, 0)) after_call({});
}

/// A callee then reads the part that is free.
void Generator::free_part_of_granule() {
  if (!plan().makes_calls) return;
  const u64 from = bench_.here();
  const i64 freed = random_.pick({1, 2, 4});
  write(line::resize(-16, true));
  write(line::commented(line::resize(freed), "attack: free part of a granule"));
  write_local_call(line::jump(reg::ra, 0), 3);
  write(line::load(pool::kScratch, reg::sp, -freed, freed));
  write(line::output(pool::kScratch));
  write(line::return_via(reg::ra));
  write(line::resize(16 - freed));
  if (keep_if_allowed(from, 0)) after_call({});
}

/// Then looks whether the granule was cleared, which the base's value decided.
void Generator::allocate_from_foreign_base() {
  constexpr i64 kReach = 1 << 30;
  const u64 from = bench_.here();
  const Reg base = any_register(false);
  const i64 offset = bench_.value(reg::sp) - 8 - bench_.value(base);
  if (offset <= -kReach || offset >= kReach) return;
  const Line nop = line::constant(reg::zero, 0);
  if (random_.percent(70)) write(line::store(reg::gp, reg::sp, -8));
  write(line::commented(line::labelled(nop, {Kind::alloc, true, {base, offset, 8}}),
                        "attack: allocate where a register points"));
  write(line::load(pool::kScratch, reg::sp, -8));
  write(line::output(pool::kScratch));
  write(line::labelled(nop, {.kind = Kind::dealloc, .extent = {reg::sp, -8, 8}}));
  keep_if_allowed(from, 0);
}

/// Leaves a saved register in a stack argument, for the target of a tail call to restore.
bool Generator::restore_after_tail_call() {
  const u64 from = bench_.here();
  const Reg victim = pool::pick(random_, pool::kSaved);
  set_results();
  restore_registers();
  release_frame();
  write(line::commented(line::store(victim, reg::sp, 0), "attack: save in a stack argument"));
  write(line::move(victim, reg::sp));
  write(line::labelled(line::jump(reg::zero, bench_.here() + 4),
                       {.kind = Kind::tailcall,
                        .arguments = plan().prototype.results,
                        .forwards_stack_arguments = true}));
  write(line::load(victim, reg::sp, 0));
  write(line::return_via(reg::ra));
  return keep_if_allowed(from);
}

/// An epilogue with one thing wrong.
bool Generator::bad_exit() {
  insist_ = random_.below(kInsistOneIn / 4) == 0;
  if (plan().prototype.stack_words != 0 && random_.percent(15)) return restore_after_tail_call();
  const FunctionPlan& own = plan();
  const u64 from = bench_.here();
  const auto wrong = [&](Line bad, std::string_view comment) {
    write(line::commented(std::move(bad), comment));
  };
  enum Fault : u8 {
    no_result,
    swap,
    skip_dealloc,
    extra_dealloc,
    moved_ra,
    borrowed_ra,
    offset,
    links,
    tail_call_with_frame,
    narrow_restore,
    stale_ra,
    leftover_target,
    count
  };
  const u64 fault = random_.below(count);

  if (fault != no_result) set_results();
  reg::for_each(own.saved & ~(fault == stale_ra ? reg::bit(reg::ra) : 0),
                [&](Reg r) { write(line::load(r, reg::sp, own.slot_of(r))); });
  const RegSet kept = own.saved & pool::kSaved;
  if (fault == swap && kept != 0) {
    wrong(line::load(pool::pick(random_, pool::kSaved), reg::sp,
                     own.slot_of(pool::pick(random_, kept))),
          "attack: restore the wrong register");
  } else if (fault == narrow_restore && (own.saved & ~reg::kFloat) != 0) {
    const Reg r = pool::pick(random_, own.saved & ~reg::kFloat);
    wrong(line::load(r, reg::sp, own.slot_of(r), random_.pick({1, 2})),
          "attack: restore part of a register");
  } else if (fault == borrowed_ra) {
    const auto is_link = [&](u64 granule) {
      return bench_.use_of(granule).from == reg::ra &&
             bench_.use_of(granule).writer != bench_.activation();
    };
    const auto& written = bench_.written();
    const auto found = std::find_if(written.rbegin() + random_.below(written.size() / 2 + 1),
                                    written.rend(), is_link);
    const auto [base, at] = operand_for(found != written.rend() ? *found : target_granule());
    wrong(line::load(reg::ra, base, at), "attack: borrow a return address");
  }
  if (fault != skip_dealloc && fault != tail_call_with_frame) release_frame();
  if (fault == extra_dealloc) wrong(line::resize(random_.pick({8, 16, -16})), "attack: move sp");
  if (fault == moved_ra)
    wrong(line::add(reg::ra, reg::ra, 4 * random_.between(1, 3)),
          "attack: change the return address");
  if (fault == leftover_target &&
      line::fits_offset(bench_.here() + 4 - bench_.value(pool::kScratch))) {
    wrong(line::labelled(line::jump_via(reg::zero, pool::kScratch, bench_.here() + 4),
                         {.kind = Kind::tailcall, .arguments = own.prototype.results}),
          "attack: tail-call a leftover address");
    write(line::output(reg::gp));
    write(line::return_via(reg::ra));
  } else if (fault == tail_call_with_frame ||
             ((fault == links || fault == stale_ra) && random_.percent(50))) {
    const Reg link = fault == links ? pool::pick(random_, pool::kSaved & ~reg::kFloat) : reg::zero;
    wrong(line::labelled(line::jump(link, bench_.here() + 4),
                         {.kind = Kind::tailcall, .arguments = own.prototype.results}),
          "attack: a bad tail call");
    write(line::return_via(reg::ra));
  } else {
    write(line::return_via(
        reg::ra, fault == offset ? 4 : 0,
        fault == links ? pool::pick(random_, pool::kSaved & ~reg::kFloat) : reg::zero));
  }
  // Once such a return has been allowed, it does not matter how the run ends.
  return fault >= narrow_restore ? keep_if_allowed(from, 0) : keep_if_allowed(from);
}

}  // namespace pumpsim
