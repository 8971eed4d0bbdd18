// Code that meets something new once it is hot. Where it can, it chooses without a branch, so that
// the change comes in the middle of a block.

#include "pumpsim/testbench/test/shortcuts/campaign/hot_generator.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"

namespace pumpsim {

void HotGenerator::point_astray(Reg rd) {
  using namespace hot_layout;
  const i32 skew = random_.percent(70) ? 0 : random_.between(-7, 7);
  switch (random_.below(9)) {
    case 0:
    case 1:
    case 2: return emit(line::add(rd, frame_.base, frame_.bytes + 8 * random_.below(12) + skew));
    case 3: return emit(line::add(rd, reg::sp, -8 * random_.between(1, 12) + skew));
    case 4: return emit(line::add(rd, frame_.base, frame_.saves + 8 * random_.below(3) + skew));
    case 5: return load_address(rd, own_.entry);
    case 6: return emit(line::add(rd, reg::gp, random_.pick({kOut, kToHost})));
    case 7: {
      const u64 edge = random_.pick({kCodeEnd, kStack.begin, kStack.end, kHeap.begin + 64});
      return load_constant(rd, edge - random_.below(9));
    }
    default:
      // A peripheral, or else a page that nothing has touched.
      return load_constant(rd, random_.pick({virt::kUart.begin, virt::kMtime}));
  }
}

void HotGenerator::switching_pointer() {
  result_.add(Feature::switching_pointer);
  const bool is_attack = attacks(50);
  const bool reads_code = !is_attack && random_.percent(15);
  const unsigned size = random_.pick({1, 2, 4, 8, 8, 8});
  point_at(kPointer, any_area(), 0);
  if (is_attack) {
    point_astray(kOther);
  } else if (reads_code) {
    load_address(kOther, own_.entry);
  } else if (const Area area = any_area(); area.base == reg::gp) {
    // This may span two pages.
    emit(line::add(kOther, reg::gp, hot_layout::kScratch + random_.between(56, 63)));
  } else {
    point_at(kOther, area, random_.percent(70) ? 0 : random_.below(area.bytes - size + 1));
  }
  set_flag(is_attack);
  select(kPointer);
  for (i64 count = random_.between(1, 2); count != 0; --count)
    access_at(kPointer, 0, size, !reads_code);
}

/// It takes a step in each round. An honest one stays in the globals, or wraps round in its area.
void HotGenerator::walking_pointer() {
  result_.add(Feature::walking_pointer);
  const unsigned size = random_.pick({1, 2, 4, 8, 8});
  load_round(kOther);
  if (!attacks(50)) {
    Area area = any_area();
    if (area.base == reg::gp) area.bytes = hot_layout::kScratchBytes;
    point_at(kPointer, area, 0);
    emit(line::constant(kFlag, area.bytes - size + 1));
    emit(line::registers(Op::remu, kOther, kOther, kFlag));
    if (size != 1) result_.add(Feature::misaligned_access);
  } else {
    // It waits at its start, and then sets off.
    const i64 stride = random_.pick({1, 4, 8, 8}) * random_.pick({1, 1, -1});
    if (random_.percent(75)) {
      point_at(kPointer, any_area(), 0);
    } else {
      load_constant(kPointer,
                    stride > 0 ? hot_layout::kStack.begin - 16 : hot_layout::kCodeEnd + 8);
    }
    emit(line::add(kOther, kOther, -rounds_ / 2));
    emit(line::registers(Op::max, kOther, kOther, reg::zero));
    emit(line::constant(kFlag, stride));
    emit(line::registers(Op::mul, kOther, kOther, kFlag));
  }
  emit(line::registers(Op::add, kPointer, kPointer, kOther));
  access_at(kPointer, 0, size);
}

/// An attack goes past the end of the block, or uses it after it is freed.
void HotGenerator::heap_block() {
  if (malloc_ == 0 || !frame_.can_call()) return;
  const Reg block = reserve();
  if (block == reg::zero) return;
  result_.add(Feature::heap_block);
  const auto call_with_a0 = [&](Place entry, RegSet results) {
    emit(line::labelled(line::jump(reg::ra, entry),
                        {.kind = Kind::call, .arguments = reg::bit(reg::a0), .results = results}));
    after_call({});
  };
  fold();
  load_round(reg::a0);
  emit(line::immediate(Op::andi, reg::a0, reg::a0, random_.pick({0, 7, 24})));
  emit(line::add(reg::a0, reg::a0, 16));
  call_with_a0(malloc_, reg::bit(reg::a0));
  emit(line::move(block, reg::a0));
  emit(line::store(random_.percent(50) ? block : source(), block, 8));
  emit(line::move(kPointer, block));
  if (attacks(30)) {
    emit(line::add(kOther, block, random_.pick({-16, 12, 40, 64})));
    set_flag(true);
    select(kPointer);
  }
  access_at(kPointer, 8, random_.pick({1, 4, 8}));
  fold();
  emit(line::move(reg::a0, block));
  call_with_a0(free_, 0);
  if (attacks(20)) {
    emit(line::add(kPointer, reg::gp, hot_layout::kScratch));
    emit(line::move(kOther, block));
    set_flag(true);
    select(kPointer);
    access_at(kPointer, 0, 8);
  }
  release(block);
}

/// In some rounds a register holds what is not this activation's data. To move or spill that is
/// allowed, and to use it is an attack.
void HotGenerator::stale_register() {
  result_.add(Feature::stale_tags);
  const bool is_attack = attacks(40);
  fold();
  const Reg copy = destination();
  const Reg stale = random_.percent(20) ? reg::ra : any_of(~live_ & ~reg::kPublic & ~reg::kFloat);
  emit(line::constant(copy, random_.between(-9, 9)));
  set_flag(is_attack);
  const Place skipped = skip();
  emit(line::move(copy, stale));
  code_.bind(skipped);
  live_ &= ~reg::bit(copy);
  if (is_attack) {
    emit(random_.pick({line::add(kOther, copy, 1), line::registers(Op::mul, kOther, kFlag, copy),
                       line::store(copy, reg::gp, hot_layout::kScratch),
                       line::store(copy, reg::gp, hot_layout::kOut),
                       line::registers(Op::fcvt_d_l, reg::f0 + 2, copy)}));
  } else if (frame_.can_call() && frame_.base == reg::sp && random_.percent(70)) {
    emit(line::store(copy, reg::sp, 8));
    if (random_.percent(50)) emit(line::load(copy, reg::sp, 8));
  } else {
    emit(line::registers(Op::add, kOther, reg::zero, copy));
  }
}

/// A temporary frame lies where callees have been, and its size varies what is left there. An
/// attack leaves out the store that comes before the load.
void HotGenerator::stale_slot() {
  result_.add(Feature::stale_tags);
  const i32 bytes = 16 * random_.between(1, 5);
  const bool is_attack = attacks(40);
  emit(line::resize(-bytes, random_.percent(20)));
  load_round(kPointer);
  emit(line::immediate(Op::andi, kPointer, kPointer, bytes > 32 ? random_.pick({3, 4}) : 1));
  emit(line::registers(Op::sh3add, kPointer, kPointer, reg::sp));
  emit(line::move(kOther, kPointer));
  if (is_attack) {
    emit(line::add(kOther, reg::gp, hot_layout::kScratch));
    set_flag(true);
    emit(line::registers(Op::czero_eqz, kOther, kOther, kFlag));
    emit(line::registers(Op::czero_nez, kFlag, kPointer, kFlag));
    emit(line::registers(Op::add, kOther, kOther, kFlag));
  }
  emit(line::store(source(), kOther, 0, random_.pick({1, 2, 4, 8, 8})));
  emit(line::load(destination(), kPointer, 0));
  emit(line::resize(bytes));
}

void HotGenerator::patchable() {
  if (rewrites_left_ == 0) return;
  const Reg value = source();
  const Reg operand = destination();
  emit(line::move(operand, value));
  patchables_.push_back({code_.here(), operand});
  emit(line::add(operand, operand, 1), false);
}

/// The store otherwise goes to a global. It writes an instruction, or its immediate alone.
void HotGenerator::rewrite_code() {
  if (rewrites_left_ == 0) return;
  --rewrites_left_;
  const bool is_own = patchables_.empty() || random_.percent(40);
  result_.add(is_own ? Feature::rewrites_own_block : Feature::rewrites_other_block);
  Patchable victim =
      is_own ? Patchable{code_.new_place(), destination()} : random_.pick(patchables_);
  const Reg r = victim.operand;
  if (is_own) load_round(r);
  // A function's first instruction mostly has a label, which stays.
  if (!is_own && !functions_.empty() && attacks(25)) victim.place = random_.pick(functions_).entry;
  emit(line::add(kPointer, reg::gp, hot_layout::kScratch));
  load_address(kOther, victim.place);
  set_flag(random_.percent(70));
  select(kPointer);
  if (random_.percent(40)) {
    load_round(kOther);
    emit(line::store(kOther, kPointer, 3, 1));
  } else {
    constexpr u32 kTwoNops = 0x0001'0001;
    const Line patch = random_.pick({line::add(r, r, 77), line::registers(Op::mul, r, r, r),
                                     line::load(r, reg::gp, hot_layout::kRound),
                                     line::store(r, reg::gp, hot_layout::kOut),
                                     line::immediate(Op::jal, reg::zero, 0, 4)});
    load_constant(kOther, random_.percent(15) ? kTwoNops : encode(patch.instruction));
    emit(line::store(kOther, kPointer, 0, 4));
  }
  if (random_.percent(25)) emit(line::registers(Op::fence_i, 0, 0));
  if (!is_own) return;
  for (u64 gap = random_.below(3); gap != 0; --gap) emit(line::add(r, r, 3));
  code_.bind(victim.place);
  emit(line::add(r, r, 1), false);
  patchables_.push_back(victim);
  fold();
}

/// Spoils what a return or a tail call must find as it was.
void HotGenerator::late_damage() {
  set_flag(true);
  if (random_.percent(45)) {
    emit(line::immediate(Op::slli, kFlag, kFlag, 4));
    const Op op = random_.pick({Op::add, Op::sub});
    const Reg pointer = random_.pick({reg::sp, reg::gp, reg::tp});
    const Line move = line::registers(op, pointer, pointer, kFlag);
    return emit(pointer == reg::sp ? line::labelled(move, {Kind::resize}) : move);
  }
  const Place skipped = skip();
  emit(random_.pick({line::add(reg::ra, reg::ra, 4), line::immediate(Op::ori, reg::ra, reg::ra, 0),
                     line::constant(any_of(reg::kCalleeSaved & ~reg::kFloat), 5),
                     line::constant(reg::s0, 5), line::move(reg::a0, reg::s1),
                     line::add(reg::sp, reg::sp, -16), line::add(reg::sp, reg::sp, 16)}));
  code_.bind(skipped);
}

}  // namespace pumpsim
