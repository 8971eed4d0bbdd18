// Code that does the same in each round, to other values.

#include "pumpsim/testbench/test/shortcuts/campaign/hot_generator.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {
namespace {

const Opcode& any_of_class(Random& random, OpClass wanted) {
  while (true) {
    const Opcode& row = kOpcodes[random.below(kOpCount)];
    if (row.op_class == wanted) return row;
  }
}

}  // namespace

void HotGenerator::statements(u64 count) {
  struct Construct {
    void (HotGenerator::*write)();
    unsigned weight;
    bool nests = false;
  };
  using G = HotGenerator;
  static constexpr auto kConstructs = std::to_array<Construct>({{&G::compute, 20},
                                                                {&G::access, 14},
                                                                {&G::atomic, 2},
                                                                {&G::conditional, 5, true},
                                                                {&G::inner_loop, 3, true},
                                                                {&G::control_status, 3},
                                                                {&G::host_call, 2},
                                                                {&G::trap, 4},
                                                                {&G::call, 16},
                                                                {&G::indirect_call, 6},
                                                                {&G::variable_frame, 5, true},
                                                                {&G::unwind, 3},
                                                                {&G::heap_block, 12},
                                                                {&G::switching_pointer, 8},
                                                                {&G::walking_pointer, 4},
                                                                {&G::stale_register, 4},
                                                                {&G::stale_slot, 4},
                                                                {&G::patchable, 10},
                                                                {&G::rewrite_code, 10}});
  constexpr unsigned kMaxWeight = std::ranges::max(kConstructs, {}, &Construct::weight).weight;
  constexpr unsigned kMaxNesting = 2;
  while (count != 0) {
    const Construct construct = random_.pick(kConstructs);
    if (random_.below(kMaxWeight) >= construct.weight) continue;
    if (construct.nests && nesting_ == kMaxNesting) continue;
    // One that does not fit here writes nothing.
    const u64 cost = own_.cost;
    (this->*construct.write)();
    if (own_.cost != cost) --count;
  }
}

void HotGenerator::nested(u64 count) {
  ++nesting_;
  statements(count);
  fold();
  --nesting_;
}

void HotGenerator::compute() {
  for (i64 count = random_.between(1, 4); count != 0; --count) {
    const OpClass wanted =
        random_.pick({OpClass::alu, OpClass::alu, OpClass::alu, OpClass::alu, OpClass::multiply,
                      OpClass::divide, OpClass::fp, OpClass::fp});
    if (wanted == OpClass::divide) result_.add(Feature::divide);
    if (wanted == OpClass::fp) result_.add(Feature::floating_point);
    const Opcode& row = any_of_class(random_, wanted);
    const bool reads_doubles = row.extension == IsaExtension::D && row.op != Op::fcvt_d_s;
    const auto operand = [&](char integer, char fp) -> Reg {
      const bool is_fp = row.has_operand(fp);
      if (!is_fp && !row.has_operand(integer)) return reg::zero;
      if (random_.percent(wanted == OpClass::alu ? 65 : 35)) return source(is_fp);
      const Reg loaded = destination(is_fp);
      const i32 fp_table = reads_doubles ? hot_layout::kDoubles : hot_layout::kSingles;
      load_corner(loaded, is_fp ? fp_table : hot_layout::kIntegers);
      unfolded_ &= ~reg::bit(loaded);
      return loaded;
    };
    // The encoder keeps as many bits of the immediate as the instruction has.
    Instruction instruction{
        .imm = random_.pick<i32>({0, 1, -1, 31, 32, -2048, static_cast<i32>(random_.next()),
                                  static_cast<i32>(random_.next()),
                                  static_cast<i32>(random_.between(-32, 31))}),
        .op = row.op,
        .rs1 = operand('s', 'S'),
        .rs2 = operand('t', 'T'),
        .rs3 = operand('R', 'R'),
        .modifier = random_.percent(40) ? kDynamicRounding : static_cast<u8>(random_.below(5))};
    const bool writes_fp = row.has_operand('D');
    const bool may_be_in_place = (writable_ & ~reserved_ & reg::bit(instruction.rs1)) != 0 &&
                                 writes_fp == (instruction.rs1 >= reg::f0);
    if (may_be_in_place && random_.percent(40)) {
      instruction.rd = instruction.rs1;
      unfolded_ |= reg::bit(instruction.rd);
    } else if (writes_fp || random_.percent(96)) {
      instruction.rd = destination(writes_fp);
    }
    emit({decode(encode(instruction))});
  }
  if (random_.percent(50)) fold();
}

/// Another value in each round. Strides differ, so that each meets many others.
void HotGenerator::load_corner(Reg rd, i32 table) {
  load_round(kPointer);
  if (random_.percent(50))
    emit(line::registers(random_.pick({Op::sh1add, Op::sh2add}), kPointer, kPointer, kPointer));
  emit(line::immediate(Op::andi, kPointer, kPointer, hot_layout::kTableEntries / 2 - 1));
  emit(line::registers(Op::sh3add, kPointer, kPointer, reg::gp));
  emit(line::load(rd, kPointer, table + 8 * random_.below(hot_layout::kTableEntries / 2 + 1)));
}

HotGenerator::Area HotGenerator::any_area() {
  const Area locals{frame_.base, frame_.locals, frame_.object - frame_.locals};
  const Area object{frame_.base, frame_.object, frame_.saves - frame_.object, true};
  const Area received{frame_.base, frame_.bytes, 8 * own_.stack_words};
  const Area referenced{frame_.pointer, 0, own_.takes_pointer ? 8 : 0};
  const Area globals{reg::gp, hot_layout::kScratch, 56};
  while (true) {
    const Area area = random_.pick({locals, locals, object, object, received, referenced, globals});
    if (area.bytes != 0) return area;
  }
}

void HotGenerator::point_at(Reg rd, const Area& area, i32 offset) {
  Line address = line::add(rd, area.base, area.offset + offset);
  if (area.is_object) address.label.push_back({Kind::promote, false, {area.base, area.offset}});
  emit(address);
}

void HotGenerator::access_at(Reg base, i32 offset, unsigned size, bool may_store) {
  const bool fp = size >= 4 && random_.percent(15);
  if (may_store && random_.percent(50)) {
    // source() may need kPointer to load an FP register.
    return emit(line::store(source(fp && (live_ & reg::kFloat) != 0), base, offset, size));
  }
  emit(line::load(destination(fp), base, offset, size, random_.percent(50)));
}

void HotGenerator::access() {
  for (i64 count = random_.between(1, 3); count != 0; --count) {
    const Area area = any_area();
    const unsigned size = random_.pick({1, 2, 4, 8, 8, 8});
    i32 offset = random_.below(area.bytes - size + 1);
    if (random_.percent(75)) offset -= offset % size;
    if (offset % size != 0) result_.add(Feature::misaligned_access);
    if (random_.percent(60)) {
      access_at(area.base, area.offset + offset, size);
    } else {
      point_at(kPointer, area, 0);
      access_at(kPointer, offset, size);
    }
  }
  if (random_.percent(20)) emit(line::store(source(), reg::gp, hot_layout::kOut));
}

/// With a handler, its address may become misaligned.
void HotGenerator::atomic() {
  result_.add(Feature::atomic);
  const Opcode& row = any_of_class(random_, OpClass::atomic);
  point_at(kPointer, any_area(), 0);
  if (handler_ != 0 && random_.percent(30)) {
    set_flag(true);
    emit(line::registers(Op::add, kPointer, kPointer, kFlag));
  }
  const bool reserves = random_.percent(30);
  const bool is_word = row.access_size == 4;
  if (reserves) emit(line::registers(is_word ? Op::lr_w : Op::lr_d, kOther, kPointer));
  const Reg value = source();
  const Reg rd = destination();
  emit(line::constant(rd, 0));
  emit(line::registers(reserves ? (is_word ? Op::sc_w : Op::sc_d) : row.op, rd, kPointer, value));
}

void HotGenerator::conditional() {
  fold();
  const Place end = code_.new_place();
  if (random_.percent(50)) {
    set_flag(false);
    emit(line::branch(random_.pick({Op::beq, Op::bne}), kFlag, reg::zero, end));
  } else {
    const Reg left = source();
    const Reg right = random_.percent(30) ? reg::zero : source();
    emit(line::branch(any_of_class(random_, OpClass::branch).op, left, right, end));
  }
  const RegSet live = live_;
  nested(random_.between(1, 2));
  live_ &= live;
  code_.bind(end);
}

void HotGenerator::inner_loop() {
  if (repeats_ != 1 || own_.recurses) return;
  const Reg counter = reserve();
  if (counter == reg::zero) return;
  result_.add(Feature::inner_loop);
  fold();
  repeats_ = random_.between(2, 5);
  emit(line::constant(counter, repeats_));
  // The body may call, or reserve a register.
  const RegSet live = std::exchange(live_, 0);
  const Place top = code_.here();
  nested(random_.between(1, 2));
  emit(line::add(counter, counter, -1));
  emit(line::branch(Op::blt, reg::zero, counter, top));
  live_ |= live & reg::kCalleeSaved;
  repeats_ = 1;
  release(counter);
}

void HotGenerator::control_status() {
  const u16 number =
      random_.pick({csr::instret, csr::cycle, csr::minstret, csr::fflags, csr::fflags, csr::frm});
  if (number == csr::frm) {
    // With a handler, some rounds have a reserved mode.
    load_round(kPointer);
    emit(line::immediate(Op::andi, kPointer, kPointer, handler_ != 0 ? random_.pick({3, 7}) : 3));
    emit(line::immediate(Op::csrrw, 0, kPointer, number));
  } else if (number == csr::fflags) {
    emit(line::immediate(Op::csrrw, destination(), 0, number));
  } else {
    result_.add(Feature::counter_read);
    emit(line::immediate(Op::csrrs, destination(), 0, number));
  }
  if (random_.percent(20)) emit(line::registers(random_.pick({Op::fence, Op::fence_i}), 0, 0));
}

void HotGenerator::host_call() {
  constexpr i64 kWriteCharacter = 0x03, kReadCharacter = 0x07, kGetCommandLine = 0x15;
  result_.add(Feature::host_call);
  fold();
  const i64 operation = random_.pick({kWriteCharacter, kReadCharacter, kGetCommandLine});
  point_at(reg::a1, any_area(), 0);
  if (attacks(20)) {
    point_astray(kOther);
    set_flag(true);
    select(reg::a1);
  }
  if (operation == kGetCommandLine) {
    emit(line::store(reg::a1, reg::gp, hot_layout::kHostBlock));
    emit(line::store(reg::gp, reg::gp, hot_layout::kHostBlock + 8));
    emit(line::add(reg::a1, reg::gp, hot_layout::kHostBlock));
  }
  emit(line::constant(reg::a0, operation));
  emit(line::immediate(Op::slli, 0, 0, 0x1f), false);
  emit(line::registers(Op::ebreak, 0, 0), false);
  emit(line::immediate(Op::srai, 0, 0, 7), false);
  live_ |= reg::bit(reg::a0);
  unfolded_ |= reg::bit(reg::a0);
}

void HotGenerator::trap() {
  if (handler_ == 0) return;
  result_.add(Feature::trap);
  if (random_.percent(25)) {
    // An instruction that is hot traps, since the FP unit is off.
    const Reg value = source(true);
    set_flag(true);
    load_constant(kPointer, CsrFile::kFs);
    emit(line::registers(Op::czero_eqz, kOther, kPointer, kFlag));
    emit(line::immediate(Op::csrrc, 0, kOther, csr::mstatus));
    emit(random_.percent(50) ? line::store(value, reg::gp, hot_layout::kScratch)
                             : line::move(kOther, value));
    return emit(line::immediate(Op::csrrs, 0, kPointer, csr::mstatus));
  }
  set_flag(false);
  const Place skipped = skip(random_.pick({Op::beq, Op::bne}));
  const Op sleep = result_.has(Feature::interrupts) ? Op::wfi : Op::ecall;
  emit(line::registers(random_.pick({Op::ecall, Op::ebreak, sleep}), 0, 0));
  code_.bind(skipped);
}

}  // namespace pumpsim
