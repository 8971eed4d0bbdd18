#include "pumpsim/testbench/test/shortcuts/campaign/hot_generator.hpp"

#include "pumpsim/testbench/random/function_plan.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/stimulus/corner_values.hpp"

namespace pumpsim {

HotProgram generate_hot_program(Random& random) { return HotGenerator(random).generate(); }

HotProgram HotGenerator::generate() {
  rounds_ = random_.between(20, 48);
  compress_percent_ = random_.pick({0, 50, 100, 100});
  attacks_left_ = random_.pick({0, 0, 1, 1, 1, 2, 4});
  rewrites_left_ = random_.percent(25) ? random_.between(1, 2) : 0;
  if (compress_percent_ != 0) result_.add(Feature::compressed);
  if (random_.percent(45)) handler();
  if (random_.percent(25)) allocator();
  for (i64 count = random_.between(1, 4); count != 0; --count)
    function("f" + std::to_string(count));
  const Place main = main_function();
  result_.expected_instructions = rounds_ * own_.cost;
  start_up(main);

  Program& program = result_.program;
  program.name = "hot program";
  program.stack = hot_layout::kStack;
  // Late recursion overflows a stack this small.
  if (result_.has(Feature::recursion) && random_.percent(25))
    program.stack.begin = program.stack.end - 16 * random_.between(48, 128);
  program.machine = result_.has(Feature::interrupts) ? MachineKind::virt : MachineKind::bare;
  // The last granule of code may be part data.
  code_.link(hot_layout::kCodeEnd - random_.pick({0, 0, 4}), program);
  add_data();
  return std::move(result_);
}

void HotGenerator::add_data() {
  using namespace hot_layout;
  Program& program = result_.program;
  std::vector<u8>& bytes = program.segments.emplace_back(Segment{kGlobals + kIntegers, {}}).bytes;
  const auto add = [&](u64 value) {
    for (unsigned shift = 0; shift < 64; shift += 8) bytes.push_back(value >> shift);
  };
  constexpr u64 kBox = 0xffffffff'00000000;
  for (i32 i = 0; i < kTableEntries; ++i) add(corner_integer(random_));
  for (i32 i = 0; i < kTableEntries; ++i) add(corner_double(random_));
  for (i32 i = 0; i < kTableEntries; ++i) add(kBox | corner_single(random_));
  program.sections.push_back({".data", {kCodeEnd, kStack.begin}, true});
  program.symbols.push_back({"out", kGlobals + kOut, 8, Symbol::Kind::object});
  program.symbols.push_back({"tohost", kGlobals + kToHost, 8, Symbol::Kind::object});
}

void HotGenerator::start_up(Place main) {
  code_.begin_function("_start");
  load_constant(reg::sp, hot_layout::kStack.end);
  load_constant(reg::gp, hot_layout::kGlobals);
  load_constant(kPointer, CsrFile::kFs);
  emit(line::immediate(Op::csrrs, 0, kPointer, csr::mstatus));
  if (result_.has(Feature::trusted_handler)) install_handler();
  emit(line::labelled(line::jump(reg::ra, main), {Kind::call}));
  emit(line::constant(kPointer, 1));
  emit(line::store(kPointer, reg::gp, hot_layout::kToHost));
}

void HotGenerator::install_handler() {
  load_address(kPointer, handler_);
  emit(line::immediate(Op::csrrw, 0, kPointer, csr::mtvec));
  if (!result_.has(Feature::interrupts)) return;
  emit(line::constant(kPointer, irq::kTimer));
  emit(line::immediate(Op::csrrw, 0, kPointer, csr::mie));
  emit(line::constant(kPointer, CsrFile::kMie));
  emit(line::immediate(Op::csrrs, 0, kPointer, csr::mstatus));
}

/// It sets the timer again after an interrupt, and skips an instruction that trapped.
void HotGenerator::handler() {
  result_.add(random_.percent(50) ? Feature::trusted_handler : Feature::checked_handler);
  if (random_.percent(60)) result_.add(Feature::interrupts);
  // It comes first, since mtvec needs a multiple of 4.
  code_.begin_function("handler");
  handler_ = code_.here();
  emit(line::resize(-16));
  emit(line::store(kFlag, reg::sp, 0));
  emit(line::store(kPointer, reg::sp, 8));
  const Place done = code_.new_place();
  if (result_.has(Feature::interrupts)) {
    emit(line::immediate(Op::csrrs, kFlag, 0, csr::mcause));
    const Place exception = skip(Op::bge);
    load_constant(kPointer, virt::kMtime);
    emit(line::load(kFlag, kPointer, 0));
    load_constant(kPointer, random_.between(150, random_.pick({500, 4000})));
    emit(line::registers(Op::add, kFlag, kFlag, kPointer));
    load_constant(kPointer, virt::kMtimecmp);
    emit(line::store(kFlag, kPointer, 0));
    emit(line::jump(reg::zero, done));
    code_.bind(exception);
  }
  emit(line::immediate(Op::csrrs, kPointer, 0, csr::mepc));
  emit(line::load(kFlag, kPointer, 0, 1));
  emit(line::immediate(Op::andi, kFlag, kFlag, 3));
  emit(line::immediate(Op::sltiu, kFlag, kFlag, 3));
  emit(line::immediate(Op::xori, kFlag, kFlag, 1));
  emit(line::registers(Op::sh1add, kPointer, kFlag, kPointer));
  emit(line::add(kPointer, kPointer, 2));
  emit(line::immediate(Op::csrrw, 0, kPointer, csr::mepc));
  code_.bind(done);
  emit(line::load(kFlag, reg::sp, 0));
  emit(line::load(kPointer, reg::sp, 8));
  emit(line::resize(16));
  emit(line::registers(Op::mret, 0, 0));
}

/// The heap policy knows these by name. malloc gives out a ring of blocks of 64 bytes.
void HotGenerator::allocator() {
  code_.begin_function("malloc");
  malloc_ = code_.here();
  emit(line::load(kOther, reg::gp, hot_layout::kNextBlock));
  emit(line::add(kOther, kOther, 64));
  emit(line::immediate(Op::andi, kOther, kOther, random_.pick({0, 0xc0, 0x3c0})));
  emit(line::store(kOther, reg::gp, hot_layout::kNextBlock));
  load_constant(reg::a0, hot_layout::kHeap.begin + 64);
  emit(line::registers(Op::add, reg::a0, reg::a0, kOther));
  emit(line::return_via(reg::ra));
  code_.begin_function("free");
  free_ = code_.here();
  emit(line::return_via(reg::ra));
}

void HotGenerator::emit(Line line, bool may_compress) {
  own_.cost += repeats_;
  code_.add(std::move(line), may_compress && random_.percent(compress_percent_));
}

void HotGenerator::load_constant(Reg rd, u64 value) {
  const i64 low = sign_extend(value, 12);
  emit(line::immediate(Op::lui, rd, 0, value - low));
  emit(line::add(rd, rd, low));
}

void HotGenerator::load_address(Reg rd, Place place) {
  emit(line::address_high(rd, place));
  emit(line::referring(line::add(rd, rd, 0), place, Line::Reference::low));
}

void HotGenerator::load_round(Reg rd) { emit(line::load(rd, reg::gp, hot_layout::kRound)); }

void HotGenerator::set_flag(bool late) {
  load_round(kFlag);
  const i64 round = random_.between(random_.percent(85) ? rounds_ * 2 / 3 : 2, rounds_ - 2);
  if (!late && random_.percent(50)) {
    emit(line::add(kFlag, kFlag, round));
    emit(line::immediate(Op::andi, kFlag, kFlag, random_.pick({1, 3, 4, 7, 8})));
    emit(line::immediate(Op::sltiu, kFlag, kFlag, 1));
  } else {
    emit(line::add(kFlag, kFlag, -round));
    emit(line::immediate(Op::sltiu, kFlag, kFlag, random_.pick({1, 1, 3, 100})));
  }
}

Assembler::Place HotGenerator::skip(Op branch) {
  const Place place = code_.new_place();
  emit(line::branch(branch, kFlag, reg::zero, place));
  return place;
}

void HotGenerator::select(Reg rd) {
  if (random_.percent(25)) {
    const Place kept = skip();
    emit(line::move(rd, kOther));
    return code_.bind(kept);
  }
  emit(line::registers(Op::czero_nez, rd, rd, kFlag));
  emit(line::registers(Op::czero_eqz, kOther, kOther, kFlag));
  emit(line::registers(Op::add, rd, rd, kOther));
}

bool HotGenerator::attacks(unsigned percent) {
  if (attacks_left_ == 0 || !random_.percent(percent)) return false;
  --attacks_left_;
  result_.add(Feature::late_attack);
  return true;
}

Reg HotGenerator::any_of(RegSet set) { return pool::pick(random_, set); }

Reg HotGenerator::source(bool fp) {
  const RegSet live = live_ & (fp ? reg::kFloat : ~reg::kFloat);
  if (!fp && (live == 0 || random_.percent(8))) return random_.pick({reg::zero, reg::gp, reg::sp});
  if (live != 0) return any_of(live);
  const Reg loaded = destination(true);
  load_corner(loaded, hot_layout::kDoubles);
  return loaded;
}

Reg HotGenerator::destination(bool fp) {
  const Reg chosen = any_of(writable_ & ~reserved_ & (fp ? reg::kFloat : ~reg::kFloat));
  live_ |= reg::bit(chosen);
  unfolded_ |= reg::bit(chosen);
  return chosen;
}

Reg HotGenerator::reserve() {
  const RegSet free = writable_ & reg::kCalleeSaved & ~reg::kFloat & ~reserved_;
  if (free == 0) return reg::zero;
  const Reg chosen = any_of(free);
  reserved_ |= reg::bit(chosen);
  live_ &= ~reg::bit(chosen);
  return chosen;
}

void HotGenerator::fold() {
  const RegSet results = std::exchange(unfolded_, 0) & live_;
  if (results == 0) return;
  emit(line::load(kPointer, reg::gp, hot_layout::kChecksum));
  reg::for_each(results, [&](Reg r) {
    if (r >= reg::f0) emit(line::move(kOther, r));
    emit(line::registers(Op::add, kPointer, kPointer, r >= reg::f0 ? kOther : r));
  });
  emit(line::immediate(Op::rori, kPointer, kPointer, 7));
  emit(line::store(kPointer, reg::gp, hot_layout::kChecksum));
}

}  // namespace pumpsim
