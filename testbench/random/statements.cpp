#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {

Reg Generator::destination(bool may_be_fp) {
  const RegSet owned = plan().temporaries | (plan().saved & pool::kSaved);
  return pool::pick(random_, may_be_fp ? owned : owned & ~reg::kFloat);
}

Reg Generator::live_register(bool may_be_fp) {
  const RegSet live = may_be_fp ? plan().live : plan().live & ~reg::kFloat;
  return live != 0 ? pool::pick(random_, live) : reg::gp;
}

Place* Generator::place(bool must_be_initialised) {
  auto& places = plan().places;
  const size_t first = places.empty() ? 0 : random_.below(places.size());
  for (size_t i = 0; i < places.size(); ++i) {
    Place& candidate = places[(first + i) % places.size()];
    if (candidate.initialised || !must_be_initialised) return &candidate;
  }
  return nullptr;
}

bool Generator::write_honest(const Line& line) {
  const bool went_on = bench_.attempt(line, attack_percent_ == 0 || random_.percent(3));
  if (went_on) plan().live |= reg::bit(line.instruction.rd) & pool::kAll;
  return went_on;
}

void Generator::statement() {
  if (non_local_statement()) return;
  if (plan().makes_calls && random_.percent(40))
    return random_.percent(8) ? recursive_call() : call();
  if (tracks_pointers_ && random_.percent(25)) return pointer_statement();
  const u64 draw = random_.below(100);
  if (draw < 17) return compute();
  if (draw < 37) return store_value();
  if (draw < 52) return partial_store();
  if (draw < 72) return show_something();
  if (draw < 77) return conditional();
  if (draw < 79) return loop();
  if (draw < 82) return atomic();
  if (draw < 85) return temporary_frame();
  if (draw < 93) return use_address_of_arguments();
  if (draw < 98) return spill_and_reload();
  if (const Place* from = place(true)) host_call(from->base, from->offset, random_.percent(50));
}

void Generator::compute() {
  const Reg rd = destination();
  const RegSet live_fp = plan().live & reg::kFloat;
  const auto fp = [&] { return pool::pick(random_, live_fp); };
  if (rd >= reg::f0 && live_fp != 0) {
    const bool fused = random_.percent(40);
    write_honest(
        line::registers(fused ? Op::fmadd_d : random_.pick({Op::fadd_d, Op::fmul_d, Op::fsgnjn_d}),
                        rd, fp(), fp(), fused ? fp() : 0));
  } else if (rd >= reg::f0) {
    write_honest(line::registers(Op::fcvt_d_l, rd, live_register(false)));
  } else if (random_.percent(35)) {
    write_honest(line::add(rd, random_.pick({reg::zero, reg::zero, reg::gp, reg::sp}),
                           random_.between(-64, 64)));
  } else if (random_.percent(25)) {
    write_honest(
        line::move(rd, random_.percent(15) && !plan().makes_calls ? reg::ra : live_register()));
  } else {
    const Op op = random_.pick(
        {Op::add, Op::sub, Op::xor_, Op::or_, Op::addw, Op::mul, Op::sltu, Op::srl, Op::remu});
    write_honest(line::registers(op, rd, live_register(false), live_register(false)));
  }
}

void Generator::store_value() {
  Place* to = place(false);
  if (to == nullptr || random_.percent(10)) {
    write_honest(line::store(live_register(), reg::gp,
                             layout::kScratch + 8 * random_.below(layout::kScratchBytes / 8)));
  } else if (write_honest(line::store(live_register(), to->base, to->offset))) {
    to->initialised = true;
    to->holds_spill = false;
  }
}

/// Stores to part of a slot, then reads back all of it that has a value.
void Generator::partial_store() {
  const Place* to = place(false);
  if (to == nullptr || (to->holds_spill && attack_percent_ == 0)) return;
  const unsigned size = 1U << random_.below(3);
  const i64 offset = to->offset + random_.below(9 - size);
  if (!write_honest(line::store(live_register(size == 4), to->base, offset, size))) return;
  const Reg rd = destination(false);
  if (write_honest(to->initialised ? line::load(rd, to->base, to->offset)
                                   : line::load(rd, to->base, offset, size))) {
    write_honest(line::output(rd));
  }
}

void Generator::show_something() {
  const RegSet kept = plan().live & reg::kCalleeSaved;
  const Place* from = place(true);
  if (from == nullptr || random_.percent(35)) {
    write_honest(line::output(kept != 0 && random_.percent(70) ? pool::pick(random_, kept)
                                                               : live_register()));
    return;
  }
  const unsigned size = random_.percent(70) ? 8 : 1U << random_.below(3);
  const Reg rd = destination(size >= 4);
  if (write_honest(line::load(rd, from->base, from->offset + random_.below(9 - size), size,
                              random_.percent(50)))) {
    write_honest(line::output(rd));
  }
}

void Generator::conditional() {
  const Op op = random_.pick({Op::beq, Op::bne, Op::blt, Op::bge, Op::bltu, Op::bgeu});
  write(line::branch(op, live_register(false),
                     random_.percent(50) ? reg::zero : live_register(false), bench_.here() + 8));
  write(line::output(live_register()));
}

void Generator::loop() {
  write(line::constant(pool::kScratch, random_.between(2, 3)));
  const u64 top = bench_.here();
  const Place* to = place(true);
  write(to != nullptr ? line::store(pool::kScratch, to->base, to->offset)
                      : line::output(pool::kScratch));
  write(line::add(pool::kScratch, pool::kScratch, -1));
  write(line::branch(Op::bne, pool::kScratch, reg::zero, top));
}

void Generator::atomic() {
  const Place* at = place(true);
  if (at == nullptr || !write_honest(line::add(pool::kScratch, at->base, at->offset))) return;
  const Op op = random_.pick({Op::amoadd_d, Op::amoswap_w, Op::amoxor_d, Op::sc_d});
  if (op == Op::sc_d &&
      !write_honest(line::registers(Op::lr_d, destination(false), pool::kScratch)))
    return;
  write_honest(line::registers(op, destination(false), pool::kScratch, live_register(false)));
}

/// As alloca does, or a block with locals of its own.
void Generator::temporary_frame() {
  const Reg rd = destination(false);
  const unsigned size = 1U << random_.below(4);
  Operation resize{Operation::Kind::resize, random_.percent(40)};
  if (tracks_pointers_ && resize.is_public) {
    using enum Operation::Object;
    resize.object = random_.pick({none, whole, lower_part});
  }
  if (random_.percent(50)) {
    write(line::labelled(line::add(reg::sp, reg::sp, -16), resize));
  } else {
    write(line::constant(pool::kScratch, 16));
    write(line::labelled(line::registers(Op::sub, reg::sp, reg::sp, pool::kScratch), resize));
  }
  write(line::store(live_register(false), reg::sp, 8, size));
  write(line::load(rd, reg::sp, 8, random_.percent(attack_percent_) ? 8 : size));
  write(line::resize(16));
  write(line::output(rd));
  plan().live |= reg::bit(rd);
}

/// As va_start does.
void Generator::use_address_of_arguments() {
  FunctionPlan& own = plan();
  if (own.published ||
      (own.prototype.stack_words == 0 && own.prototype.pointer != Prototype::Pointer::by_reference))
    return show_something();
  own.published = true;
  write(line::labelled(line::add(pool::kScratch, reg::sp, own.frame_bytes),
                       {Operation::Kind::publish}));
  for (Place& received : own.places) {
    if (received.kind == Place::Kind::received) received.kind = Place::Kind::public_object;
  }
}

/// As a variadic function spills argument registers that it was not passed, or a function keeps
/// a register that it knows nothing about.
void Generator::spill_and_reload() {
  Place* slot = place(false);
  const RegSet unknown = (pool::kTemporaries | pool::kFpTemporaries) & ~plan().live;
  if (slot == nullptr || unknown == 0 || slot->base != reg::sp ||
      slot->offset >= plan().frame_bytes)
    return;
  const Reg r = pool::pick(random_, unknown);
  if (r < reg::f0 && random_.percent(30))
    bench_.attempt(line::commented(line::move(r, pool::pick(random_, unknown & ~reg::kFloat)),
                                   "copy a dead value"),
                   attack_percent_ == 0);
  if (!write_honest(
          line::commented(line::store(r, reg::sp, slot->offset), "spill a dead register")))
    return;
  slot->initialised = false;
  slot->holds_spill = true;
  if (slot->kind == Place::Kind::local)
    bench_.attempt(line::load(r, reg::sp, slot->offset), attack_percent_ == 0);
}

/// Has the host print the byte there, or write the empty command line to it.
void Generator::host_call(Reg base, i64 offset, bool writes) {
  constexpr i64 kWriteCharacter = 0x03, kGetCommandLine = 0x15;
  // A function needs no pointer to reach an object of its own.
  write(tracks_pointers_ && random_.percent(40)
            ? line::add(reg::a1, base, offset)
            : address_of(reg::a1, {.base = base, .offset = static_cast<i32>(offset)}));
  if (writes) {
    write(line::store(reg::a1, reg::gp, layout::kHostBlock));
    write(line::store(reg::gp, reg::gp, layout::kHostBlock + 8));
    write(line::add(reg::a1, reg::gp, layout::kHostBlock));
  }
  write(line::constant(reg::a0, writes ? kGetCommandLine : kWriteCharacter));
  write(line::immediate(Op::slli, 0, 0, 0x1f));
  write(line::commented(line::registers(Op::ebreak, 0, 0),
                        writes ? "the host writes a zero byte" : "the host prints a byte"));
  write(line::immediate(Op::srai, 0, 0, 7));
}

}  // namespace pumpsim
