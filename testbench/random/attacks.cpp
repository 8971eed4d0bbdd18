#include "pumpsim/testbench/random/generator.hpp"
#include "pumpsim/testbench/random/lines.hpp"

namespace pumpsim {
namespace {

constexpr RegSet kVisible = pool::kAll | reg::bit(pool::kScratch) | reg::bit(pool::kPointer);

}  // namespace

void Generator::attack() {
  insist_ = random_.below(kInsistOneIn) == 0;
  if (non_local_attack()) return;
  // Relays are long, so more of them would slow testing down.
  if (plan().makes_calls && random_.percent(tracks_pointers_ ? 4 : 2)) return relay();
  if (tracks_pointers_ && random_.percent(35)) return pointer_attack();
  const u64 draw = random_.below(100);
  if (draw < 28) return read_memory();
  if (draw < 52) return write_memory();
  if (draw < 54) return store_via_foreign_base();
  if (draw < 63) return launder_through_slot();
  if (draw < 77) return read_register();
  if (draw < 81) return clobber_register();
  if (draw < 82) return relay_register();
  if (draw < 86) return atomic_on_stack();
  if (draw < 89) return attack_through_host();
  if (draw < 91) return wild_stack_pointer();
  if (draw < 93) return wild_jump();
  if (draw < 95) return wild_call();
  if (draw < 96) return plan().makes_calls && random_.percent(70) ? rewrite_call() : write_code();
  if (draw < 97) return random_.percent(70) ? call_through_leftover() : return_past_caller();
  if (draw < 98) return random_.percent(30) ? run_planted_code() : read_register();
  if (draw < 99) return random_.percent(50) ? hold_stack_below_sp() : allocate_from_foreign_base();
  return random_.percent(80) ? read_on_later_visit() : free_part_of_granule();
}

bool Generator::try_line(const Line& line, std::string_view comment) {
  return bench_.attempt(comment.empty() ? line : line::commented(line, comment), insist_);
}

bool Generator::keep_if_allowed(u64 from, unsigned lookahead) {
  if (insist_ || !bench_.would_stop(from, lookahead)) return true;
  bench_.take_back(from);
  return false;
}

Reg Generator::any_register(bool may_be_fp) {
  const RegSet visible = may_be_fp ? kVisible : kVisible & ~reg::kFloat;
  const RegSet foreign = visible & ~plan().live;
  return pool::pick(random_, foreign != 0 && random_.percent(85) ? foreign : visible);
}

/// Mostly somewhere that another activation wrote, since that is where there is something to gain.
u64 Generator::target_granule() {
  const std::vector<u64>& written = bench_.written();
  const u64 sp = granule_floor(bench_.value(reg::sp));
  const u64 draw = random_.below(100);
  if (draw < 4) return layout::kGlobals + layout::kScratch;
  if (draw < 22 || written.empty()) return sp + 8 * random_.between(-6, plan().frame_bytes / 8 + 4);
  u64 granule = 0;
  for (int tries = draw < 32 ? 1 : 6; tries != 0; --tries) {
    const size_t recent =
        random_.percent(50) ? std::min<size_t>(written.size(), 6) : written.size();
    granule = written[written.size() - 1 - random_.below(recent)];
    if (bench_.use_of(granule).writer != bench_.activation()) break;
  }
  return granule;
}

Generator::Operand Generator::operand_for(u64 address) {
  const Reg other = any_register(false);
  for (const Reg base : {random_.percent(20) ? other : reg::sp, reg::sp, reg::gp}) {
    if (const i64 offset = address - bench_.value(base); line::fits_offset(offset))
      return {base, offset};
  }
  return {reg::sp, 0};
}

Generator::Access Generator::any_access() {
  using enum Access;
  return random_.pick({load, load, load, store, store, store_part, atomic, atomic, host_read,
                       host_write, host_write});
}

/// Outputs whatever it reads. Returns whether the machine allowed the access.
bool Generator::try_access(Access access, Operand at, std::string_view comment) {
  const auto then_show = [&](const Line& read) {
    if (!try_line(read, comment)) return false;
    try_line(line::output(pool::kScratch), "");
    return true;
  };
  switch (access) {
    case Access::load: return then_show(line::load(pool::kScratch, at.base, at.offset));
    case Access::store:
      return try_line(line::store(live_register(false), at.base, at.offset), comment);
    case Access::store_part: {
      const unsigned size = 1U << random_.below(3);
      const i64 offset = at.offset + size * random_.below(8 / size);
      return try_line(line::store(live_register(false), at.base, offset, size), comment);
    }
    case Access::atomic: {
      const Op op = random_.pick({Op::amoswap_d, Op::amoadd_d, Op::amoor_w, Op::sc_d});
      return try_line(line::add(pool::kScratch, at.base, at.offset), "") &&
             (op != Op::sc_d || try_line(line::registers(Op::lr_d, 0, pool::kScratch), "")) &&
             then_show(line::registers(op, pool::kScratch, pool::kScratch, live_register(false)));
    }
    default: {
      const u64 from = bench_.here();
      host_call(at.base, at.offset, access == Access::host_write);
      return keep_if_allowed(from, 0) && bench_.catch_up();
    }
  }
}

void Generator::read_memory() {
  for (int tries = 0; tries < 4; ++tries) {
    const u64 granule = target_granule();
    const auto [base, offset] = operand_for(granule);
    const Reg holds = bench_.use_of(granule).from;
    if (random_.percent(25) && (reg::bit(holds) & (kVisible | reg::bit(reg::ra))) != 0) {
      const Reg rd = random_.percent(80) ? holds : random_.pick({reg::tp, any_register()});
      if (!try_line(line::load(rd, base, offset, random_.percent(90) ? 8 : 4),
                    "attack: restore from another slot"))
        continue;
      if (rd == reg::tp || random_.percent(30)) try_line(line::output(rd), "");
      if (rd == reg::tp) mostly_restore_tp();
      return;
    }
    const unsigned size = random_.percent(65) ? 8 : 1U << random_.below(3);
    const i64 within = random_.percent(90) ? size * random_.below(8 / size) : random_.below(8);
    const Reg rd = destination(size >= 4);
    if (!try_line(line::load(rd, base, offset + within, size), "attack: read")) continue;
    plan().live |= reg::bit(rd);
    if (random_.percent(80)) try_line(line::output(rd), "");
    return;
  }
}

void Generator::write_memory() {
  u64 granule = target_granule();
  // Overwriting a save slot mostly just ends the run early.
  for (int tries = 0; tries < 2 && (reg::bit(bench_.use_of(granule).from) &
                                    (reg::kCalleeSaved | reg::bit(reg::ra))) != 0;
       ++tries) {
    granule = target_granule();
  }
  const auto [base, offset] = operand_for(granule);
  const unsigned size = random_.percent(60) ? 8 : 1U << random_.below(3);
  const i64 within = random_.percent(90) ? size * random_.below(8 / size) : random_.below(8);
  const Reg value = random_.percent(75)   ? live_register(size >= 4)
                    : random_.percent(25) ? reg::ra
                                          : any_register(size >= 4);
  if (!try_line(line::store(value, base, offset + within, size), "attack: write") ||
      !random_.percent(size == 8 ? 25 : 60))
    return;
  const Reg rd = random_.percent(15) && value != reg::gp ? value : destination();
  if (try_line(line::load(rd, base, offset), "attack: read it back"))
    try_line(line::output(rd), "");
}

/// Puts a register that this function has no right to in each position that an operand can have.
void Generator::read_register() {
  const Reg rd = destination(false);
  const Reg integer = any_register(false);
  const Reg own = live_register(false);
  const Reg fp = pool::pick(random_, kVisible & reg::kFloat);
  const bool first = random_.percent(50);
  const u64 from = bench_.here();
  const std::string_view comment = "attack: use a register";
  const auto then_show = [&](const Line& use, Reg result) {
    if (try_line(use, comment)) try_line(line::output(result), "");
  };
  switch (random_.below(10)) {
    case 0: return then_show(line::move(rd, any_register()), rd);
    case 1:
      return then_show(line::registers(Op::xor_, rd, first ? integer : own, first ? own : integer),
                       rd);
    case 2: then_show(line::move(reg::tp, integer), reg::tp); return mostly_restore_tp();
    case 3:
      if (try_line(line::immediate(Op::csrrw, 0, integer, csr::mscratch), comment))
        then_show(line::immediate(Op::csrrs, rd, 0, csr::mscratch), rd);
      return;
    case 4:
      if (try_line(line::registers(Op::fcvt_d_l, reg::f0, reg::gp), ""))
        then_show(line::registers(Op::fmadd_d, reg::f0, reg::f0, reg::f0, fp), reg::f0);
      return;
    case 5:
      write(line::commented(
          line::branch(Op::bltu, first ? integer : own, first ? own : integer, from + 8), comment));
      write(line::output(reg::gp));
      keep_if_allowed(from);
      return;
    default:
      for (int tries = 0;
           tries < 3 && !try_line(line::commented(line::output(any_register()), comment), "");
           ++tries) {
      }
  }
}

/// Otherwise the run ends at this function's return.
void Generator::mostly_restore_tp() {
  if (bench_.value(reg::tp) != 0 && random_.percent(90)) try_line(line::constant(reg::tp, 0), "");
}

/// Stores a foreign register over one of this function's own values, and loads it back as that.
void Generator::launder_through_slot() {
  Place* slot = place(false);
  if (slot == nullptr || !try_line(line::store(live_register(), slot->base, slot->offset), ""))
    return;
  const Reg rd = destination();
  if (!try_line(line::store(any_register(), slot->base, slot->offset), "attack: store a register"))
    return;
  if (try_line(line::load(rd, slot->base, slot->offset), "attack: read it back"))
    try_line(line::output(rd), "");
  if (slot->kind != Place::Kind::local && random_.percent(50)) {
    slot->initialised = false;
    return;
  }
  slot->initialised = try_line(line::store(reg::gp, slot->base, slot->offset), "");
}

/// Then looks at that granule and the next, since the register's value chose between them.
void Generator::store_via_foreign_base() {
  const Reg base = any_register(false);
  const Place* slot = place(false);
  const u64 address = slot != nullptr && random_.percent(60)
                          ? bench_.value(slot->base) + slot->offset
                          : bench_.value(reg::sp) - 8 * random_.between(2, 40);
  const i64 offset = address - bench_.value(base);
  if (!line::fits_offset(offset) ||
      !try_line(line::store(reg::gp, base, offset, random_.pick({4, 8})),
                "attack: use a register as an address"))
    return;
  const auto [near, at] = operand_for(address + random_.pick({0, 8}));
  if (random_.percent(50)) try_line(line::store(reg::zero, near, at + 4, 4), "");
  if (try_line(line::load(pool::kScratch, near, at), ""))
    try_line(line::output(pool::kScratch), "");
}

void Generator::clobber_register() {
  const Reg victim = pool::pick(random_, pool::kSaved);
  try_line(line::move(victim, random_.percent(75) ? live_register() : any_register()),
           "attack: change a callee-saved register");
}

void Generator::atomic_on_stack() {
  const u64 granule = random_.percent(30) ? layout::kGlobals + layout::kScratch : target_granule();
  const auto [base, offset] = operand_for(granule);
  const Reg rd = destination(false);
  const Reg other = any_register(false);
  const bool points_at_data =
      bench_.value(other) % 8 == 0 && bench_.value(other) - layout::kGlobals < 0x1000;
  const Reg address = points_at_data && random_.percent(50) ? other : pool::kScratch;
  if (address == pool::kScratch && !try_line(line::add(address, base, offset), "")) return;
  const Op op = random_.pick({Op::amoswap_d, Op::amoadd_d, Op::amoor_w, Op::lr_d});
  const Reg value = op == Op::lr_d        ? 0
                    : random_.percent(70) ? live_register(false)
                                          : any_register(false);
  if (!try_line(line::registers(op, rd, address, value), "attack: atomic")) return;
  if (random_.percent(60) || try_line(line::load(rd, base, offset), ""))
    try_line(line::output(rd), "");
}

void Generator::attack_through_host() {
  const u64 from = bench_.here();
  const auto [base, offset] = operand_for(target_granule());
  host_call(base, offset, random_.percent(40));
  keep_if_allowed(from);
}

/// Reads, only from the second call of this function on, what the first call left behind.
void Generator::read_on_later_visit() {
  const Place* slot = place(false);
  if (slot == nullptr || slot->initialised || counters_used_ == layout::kCounterCount) return;
  const i32 visited = layout::kCounters + 8 * counters_used_++;
  write(line::load(pool::kScratch, reg::gp, visited));
  write(line::branch(Op::beq, pool::kScratch, reg::zero, bench_.here() + 12));
  write(line::commented(line::load(pool::kScratch, slot->base, slot->offset),
                        "attack: read what the last call left"));
  write(line::output(pool::kScratch));
  write(line::store(reg::gp, reg::gp, visited));
  write(line::store(reg::gp, slot->base, slot->offset));
}

}  // namespace pumpsim
