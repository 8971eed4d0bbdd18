// Trap handlers that start-up code did not install, honest and not. A program's traps are all
// exceptions, from an ecall, or all interrupts. The timer's is pending from the reset on, so it
// comes as soon as the program enables interrupts.

#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

Line read_csr(Reg rd, u16 number) { return line::immediate(Op::csrrs, rd, 0, number); }
Line write_csr(u16 number, Reg value) { return line::immediate(Op::csrrw, 0, value, number); }
Line mret() { return line::registers(Op::mret, 0, 0); }

/// Nothing may come between the three instructions of a host call.
bool continues_host_call(const Line& line) {
  return line.instruction.op == Op::ebreak ||
         (line.instruction.op == Op::srai && line.instruction.rd == reg::zero);
}

}  // namespace

Line Generator::trap_line() const {
  if (!has_interrupts_) return line::commented(line::registers(Op::ecall, 0, 0), "trap");
  Line enable = line::immediate(Op::csrrsi, 0, 0, csr::mstatus);
  enable.instruction.modifier = CsrFile::kMie;
  return line::commented(enable, "the timer interrupts the next instruction");
}

void Generator::install_handler() {
  if (plans_.size() == Workbench::kMaxFunctions) return;
  plans_.emplace_back().is_handler = true;
  write_address(pool::kScratch, Workbench::entry(bench_.add_function()));
  write(line::commented(write_csr(csr::mtvec, pool::kScratch), "install a handler"));
}

void Generator::enable_traps() {
  install_handler();
  if (has_interrupts_) {
    write(line::constant(pool::kScratch, irq::kTimer));
    write(write_csr(csr::mie, pool::kScratch));
  }
  traps_from_ = bench_.here();
}

std::optional<size_t> Generator::installed_handler() const {
  const u64 vector = bench_.machine().hart.csrs.read(csr::mtvec).value_or(0);
  for (size_t function = 0; function < plans_.size(); ++function) {
    if (Workbench::entry(function) == vector) return function;
  }
  return {};
}

bool Generator::has_written_handler() const {
  const std::optional<size_t> handler = installed_handler();
  return handler && plans_[*handler].stage == FunctionPlan::Stage::finished;
}

/// It runs the lines so far, which can then no longer be taken back.
void Generator::maybe_trap(unsigned percent) {
  if (!uses_.traps || plan().is_handler || !random_.percent(percent) || !bench_.catch_up()) return;
  const std::optional<size_t> handler = installed_handler();
  const bool is_written = has_written_handler();
  write(trap_line());
  if (!handler || is_written) return;
  const size_t interrupted = std::exchange(function_, *handler);
  bench_.turn_to(function_);
  bench_.catch_up();
  write_handler(plans_[interrupted].live);
  bench_.turn_to(function_ = interrupted);
}

/// Then shows what the handler could have changed.
void Generator::trap_statement() {
  maybe_trap(100);
  if (!bench_.catch_up()) return;
  reg::for_each(plan().live, [&](Reg r) {
    if (random_.percent(70) && !write_honest(line::output(r))) plan().live &= ~reg::bit(r);
  });
  if (random_.percent(attack_percent_)) random_.percent(50) ? read_memory() : read_register();
  plan().checks_due = random_.below(3);
}

/// From sp up: two locals, then the registers that it uses. `at_stake` has live values.
void Generator::write_handler(RegSet at_stake) {
  FunctionPlan& own = plan();
  own.stage = FunctionPlan::Stage::finished;
  own.steps = ~u64{0};     // so that no construct calls it
  own.makes_calls = true;  // so that none reads ra
  own.temporaries = reg::bit(pool::pick(random_, pool::kTemporaries));
  if (random_.percent(30)) own.temporaries |= reg::bit(pool::pick(random_, pool::kFpTemporaries));
  const bool calls = random_.percent(25);
  own.saved = own.temporaries | reg::bit(pool::kScratch) | (calls ? reg::bit(reg::ra) : 0);
  if (random_.percent(30)) own.saved |= reg::bit(pool::pick(random_, pool::kSaved));
  own.places = {{.offset = 0}, {.offset = 8}};
  own.saves_offset = 16;
  own.frame_bytes = (own.saves_offset + 8 * std::popcount(own.saved) + 15) & ~15;
  write(line::commented(line::resize(-own.frame_bytes), "a trap handler"));
  reg::for_each(own.saved, [&](Reg r) { write(line::store(r, reg::sp, own.slot_of(r))); });

  // The first handler takes most traps, and a hostile one ends most runs that it is left in.
  const bool is_first = std::ranges::count(plans_, true, &FunctionPlan::is_handler) == 1;
  const bool is_hostile = attack_percent_ != 0 && random_.percent(is_first ? 25 : 80);
  const unsigned usual_attacks = attack_percent_;
  if (!is_hostile) attack_percent_ = 0;
  if (calls) call_from_handler();
  for (i64 count = random_.between(0, 3); count != 0 && bench_.catch_up(); --count)
    is_hostile&& random_.percent(60) ? handler_attack() : handler_statement();
  if (!is_hostile || !bench_.catch_up() || !bad_handler_exit(at_stake)) {
    prepare_resumption(0);
    restore_registers();
    release_frame();
    if (random_.percent(10))
      write(line::labelled(line::jump(reg::zero, bench_.here() + 4), {Kind::tailcall}));
    write(mret());
  }
  attack_percent_ = usual_attacks;
}

/// It leaves the globals alone, since the code that it interrupts may have a pointer there.
void Generator::handler_statement() {
  const u64 draw = random_.below(100);
  if (draw < 20) return compute();
  if (draw < 40) return partial_store();
  if (draw < 55) return show_something();
  if (draw < 70) return temporary_frame();
  if (draw < 80) return nested_trap();
  Place* to = place(false);
  to->initialised |= write_honest(line::store(live_register(), to->base, to->offset));
}

void Generator::call_from_handler() {
  const u64 skip = begin_inline_call({Kind::call});
  write(line::resize(-16, random_.percent(30)));
  write(line::store(reg::gp, reg::sp, 0, random_.pick({8, 4})));
  write(line::resize(16));
  if (random_.percent(attack_percent_) && bench_.catch_up()) {
    const u64 from = bench_.here();
    write(line::commented(mret(), "attack: end the trap from a callee"));
    keep_if_allowed(from, 2);
  }
  end_inline_call(skip);
}

/// An exception within a handler, with a small handler of its own.
void Generator::nested_trap() {
  const Reg vector = destination(false);
  plan().live &= ~reg::bit(vector);
  Place& slot = plan().places.front();
  write(read_csr(pool::kScratch, csr::mepc));
  write(line::store(pool::kScratch, slot.base, slot.offset));
  slot.initialised = true;
  write_address(vector, bench_.here() + 20);
  write(line::immediate(Op::csrrw, vector, vector, csr::mtvec));
  write(line::commented(line::registers(Op::ecall, 0, 0), "a nested trap"));
  const u64 skip = bench_.here();
  write(line::jump(reg::zero, skip));
  write(line::resize(-16));
  write(line::store(pool::kScratch, reg::sp, 0));
  write(read_csr(pool::kScratch, csr::mepc));
  write(line::add(pool::kScratch, pool::kScratch, 4));
  write(write_csr(csr::mepc, pool::kScratch));
  write(line::load(pool::kScratch, reg::sp, 0));
  write(line::resize(16));
  write(mret());
  bench_.retarget(skip, bench_.here());
  write(write_csr(csr::mtvec, vector));
  write(line::load(pool::kScratch, slot.base, slot.offset));
  write(write_csr(csr::mepc, pool::kScratch));
}

/// Makes mret go on, `beyond` bytes past the right place.
void Generator::prepare_resumption(i64 beyond) {
  if (has_interrupts_) {
    write(line::constant(pool::kScratch, CsrFile::kMpie));
    write(line::commented(line::immediate(Op::csrrc, 0, pool::kScratch, csr::mstatus),
                          "leave interrupts off"));
  }
  const i64 step = beyond + (has_interrupts_ ? 0 : 4);
  if (step == 0) return;
  write(read_csr(pool::kScratch, csr::mepc));
  write(line::commented(line::add(pool::kScratch, pool::kScratch, step),
                        beyond != 0 ? "attack: go back elsewhere" : ""));
  write(write_csr(csr::mepc, pool::kScratch));
}

void Generator::handler_attack() {
  insist_ = random_.below(kInsistOneIn) == 0;
  const u64 draw = random_.below(100);
  if (draw < 25) return read_memory();
  if (draw < 45) return write_memory();
  if (draw < 70) return read_register();
  if (draw < 78) return launder_through_slot();
  if (draw < 83) return atomic_on_stack();
  if (draw < 88) return wild_stack_pointer();
  if (draw < 94 && uses_.jumps) return wild_save();
  try_line(line::output(reg::ra), "attack: use the interrupted return address");
}

/// The end of a handler with one thing wrong.
bool Generator::bad_handler_exit(RegSet at_stake) {
  insist_ = random_.below(kInsistOneIn / 4) == 0;
  enum Fault : u8 { keeps, swaps, elsewhere, moves_sp, pointer, returns, jumps_out, none };
  const Fault fault = random_.pick({keeps, keeps, keeps, swaps, elsewhere, elsewhere, moves_sp,
                                    pointer, returns, jumps_out, jumps_out, none});
  const u64 from = bench_.here();
  const auto wrong = [&](Line bad, std::string_view comment) {
    write(line::commented(std::move(bad), comment));
  };
  if (fault == jumps_out) return jump_out_of_handler();
  if (fault == none) return false;
  const Reg victim = pool::pick(
      random_, at_stake != 0 && random_.percent(80) ? at_stake : pool::kAll | reg::bit(reg::ra));
  prepare_resumption(fault == elsewhere ? random_.pick({4, 4, 8, -8}) : 0);
  restore_registers();
  if (fault == keeps) {
    wrong(line::move(victim, random_.percent(70) ? reg::sp : any_register()),
          "attack: keep a register");
  } else if (fault == swaps) {
    wrong(line::load(victim, reg::sp, plan().slot_of(pool::pick(random_, plan().saved))),
          "attack: restore the wrong register");
  } else if (fault == pointer) {
    wrong(line::move(random_.pick({reg::gp, reg::tp}), reg::sp), "attack: move gp or tp");
  }
  if (fault != moves_sp || random_.percent(70)) release_frame();
  if (fault == moves_sp) {
    wrong(line::labelled(line::add(reg::sp, reg::sp, random_.pick({-16, 16})),
                         {uses_.jumps && random_.percent(50) ? Kind::unwind_sp : Kind::resize}),
          "attack: move sp");
  }
  if (fault == returns) {
    if (random_.percent(50)) write(read_csr(reg::ra, csr::mepc));
    wrong(line::return_via(reg::ra), "attack: return from a trap as from a call");
  } else {
    write(mret());
  }
  return keep_if_allowed(from, 0);
}

/// The interrupted function may be in the middle of a construct, so no code is written for the
/// landing, and it goes on as setjmp's return did.
bool Generator::jump_out_of_handler() {
  const FilledBuffer* filled = choose_filled(random_.percent(85));
  if (filled == nullptr) return false;
  const u64 from = bench_.here();
  // Only the first trap jumps out, or the program would never end.
  if (counters_used_ == layout::kCounterCount) return false;
  const i32 has_jumped = layout::kCounters + 8 * counters_used_++;
  write(line::load(pool::kScratch, reg::gp, has_jumped));
  write(line::branch(Op::bne, pool::kScratch, reg::zero, from));
  write(
      line::commented(line::store(reg::gp, reg::gp, has_jumped), "attack: jump out of a handler"));
  write_longjmp(filled->buffer, {.calls = random_.percent(50)});
  bench_.retarget(from + 4, bench_.here());
  if (!insist_ && bench_.would_stop(from, 0)) bench_.take_back(from);
  return false;
}

/// Adds traps to the finished program, before any instruction at all.
void Generator::scatter_traps(std::vector<Line>& lines) {
  for (i64 count = random_.pick({0, 0, 1, 3, 6}); count != 0; --count) {
    const auto at = lines.begin() + random_.below(lines.size());
    if (at->origin < traps_from_ || plans_[Workbench::function_at(at->origin)].is_handler ||
        continues_host_call(*at))
      continue;
    Line trap = trap_line();
    trap.origin = at->origin;
    trap.begins_function = std::exchange(at->begins_function, false);
    lines.insert(at, std::move(trap));
  }
}

void Generator::finish_handlers() {
  attack_percent_ = 0;
  for (function_ = 0; function_ < plans_.size(); ++function_) {
    if (!plan().is_handler || plan().stage != FunctionPlan::Stage::unwritten) continue;
    bench_.turn_to(function_);
    write_handler(0);
  }
}

}  // namespace pumpsim
