#include "pumpsim/testbench/prove/trace_writer.hpp"

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/testbench/prove/tag_machine.hpp"

namespace pumpsim::proof {

TestProgram TraceWriter::write(const std::vector<MoveSteps>& moves) && {
  start();
  if (slice_.has_traps) install_handler();
  for (const MoveSteps& move : moves) {
    for (const MoveStep& step : move) {
      begin_step();
      is_last_move_ = &move == &moves.back();
      write_step(step);
    }
  }
  finish();
  return assemble();
}

u64 TraceWriter::next_origin() const {
  return calls_.back() * kLinesInFunction + step_ * kLinesInStep + line_;
}

u64 TraceWriter::origin_of_next_step() const {
  return calls_.back() * kLinesInFunction + (step_ + 1) * kLinesInStep;
}

void TraceWriter::begin_step() {
  ++step_;
  line_ = 0;
}

void TraceWriter::emit(Line line) {
  line.origin = next_origin();
  ++line_;
  lines_.push_back(std::move(line));
}

void TraceWriter::emit_address_of_line(Reg rd, u64 origin) {
  emit(line::address_high(rd, origin));
  emit(line::referring(line::add(rd, rd, 1), origin, Line::Reference::low));
}

void TraceWriter::emit_word(Reg rd, i32 word) {
  if (word >= -2048 && word < 2048) return emit(line::constant(rd, word));
  const i64 high = (i64{word} + 0x800) & ~i64{0xfff};
  emit(line::immediate(Op::lui, rd, 0, high));
  // lui sign-extends, so a carry into bit 31 must be undone in 32 bits.
  if (high != word)
    emit(line::immediate(high >> 31 == 1 ? Op::addiw : Op::addi, rd, rd, word - high));
}

void TraceWriter::emit_number(Reg rd, u64 number) {
  const auto low = static_cast<i32>(number);
  emit_word(rd, low);
  if (static_cast<u64>(i64{low}) == number) return;
  emit_word(kHighWord, static_cast<i32>((number - low) >> 32));
  emit(line::immediate(Op::slli, kHighWord, kHighWord, 32));
  emit(line::registers(Op::add, rd, rd, kHighWord));
}

void TraceWriter::emit_access(Line line, u64 address) {
  Instruction& instruction = line.instruction;
  if (granule_floor(address + 4) == kCodeGranule || granule_floor(address) == kCodeGranule) {
    emit(line::address_high(instruction.rs1 = kHelper, code_line(address)));
    return emit(line::referring(line, code_line(address), Line::Reference::low));
  }
  instruction.rs1 = base_near(address);
  instruction.imm = address - value_of(instruction.rs1);
  emit(std::move(line));
}

Reg TraceWriter::base_near(u64 address) {
  for (const Reg base : {reg::gp, reg::sp}) {
    if (line::fits_offset(address - value_of(base))) return base;
  }
  emit_number(kHelper, address);
  registers_[kHelper] = Known{{}, address};
  return kHelper;
}

u64 TraceWriter::code_line(u64 address) const {
  return code_granule_.value_or(0) + static_cast<i64>(address - kCodeGranule) / 4;
}

u64 TraceWriter::default_number(size_t constant) const {
  return style_ == Constants::small ? constant + 1 : (constant % 100 + 1) * 0x01010101'01010101;
}

u64 TraceWriter::value_of(Reg r) const {
  const Known known = registers_[r].value_or(Known{});
  if (!known.constant) return known.offset;
  return constants_[*known.constant].number.value_or(default_number(*known.constant)) +
         known.offset;
}

TraceWriter::Constant* TraceWriter::undecided(const std::optional<Known>& known) {
  Constant* constant = known && known->constant ? &constants_[*known->constant] : nullptr;
  return constant != nullptr && !constant->number && !constant->line ? constant : nullptr;
}

void TraceWriter::ask(const std::optional<Known>& known, u64 number) {
  if (Constant* constant = undecided(known)) constant->number = number - known->offset;
}

void TraceWriter::ask_for_line(Reg r, u64 origin) {
  if (Constant* constant = undecided(registers_[r])) constant->line = origin;
}

size_t TraceWriter::new_constant() {
  constants_.resize(std::max(constants_.size(), constants_used_ + 1));
  return constants_used_++;
}

void TraceWriter::emit_constant(Reg rd, bool only_if_asked_for) {
  const size_t index = new_constant();
  registers_[rd] = Known{index};
  const Constant& constant = constants_[index];
  if (constant.line) return emit_address_of_line(rd, *constant.line);
  if (only_if_asked_for && !constant.number) return;
  if (rd < reg::f0) return emit_number(rd, value_of(rd));
  emit_number(kScratchValue, value_of(rd));
  emit(line::move(rd, kScratchValue));
}

void TraceWriter::start() {
  registers_[reg::zero] = registers_[reg::tp] = Known{};
  registers_[reg::sp] = Known{{}, kTop};
  registers_[reg::gp] = Known{{}, layout::kGlobals};
  for (const Line& line : prologue(slice_.scope)) emit(line);
  for (const Reg r : slice_.scope.registers) {
    begin_step();
    if (r != kCsr && r != reg::ra) emit_constant(r, style_ == Constants::small);
  }
  if (slice_.functions == 1) return;
  // Where the policy can tell functions apart, each starts with a jump to this call's own body.
  for (calls_[0] = 1; calls_[0] <= slice_.functions; ++calls_[0]) {
    emit_access(line::load(kHelper, reg::gp, 0), kNextBody);
    emit(line::registers(Op::jalr, 0, kHelper));
  }
  functions_ += slice_.functions;
  calls_[0] = 0;
}

void TraceWriter::emit_exit() {
  emit(line::constant(kHelper, 1));
  emit_access(line::commented(line::store(kHelper, reg::gp, 0), "exit with 0"),
              layout::kGlobals + layout::kToHost);
}

void TraceWriter::finish() {
  begin_step();
  for (const Reg shown : {reg::zero, reg::sp, reg::gp, reg::tp})
    emit_access(line::output(shown), kOut);
  emit_exit();
  if (!slice_.scope.element_at(kCodeGranule) || code_granule_) return;
  code_granule_ = next_origin();
  for (const i64 value : {1, 2})
    emit(line::commented(line::constant(reg::zero, value), "never reached"));
}

TestProgram TraceWriter::assemble() {
  std::ranges::stable_sort(lines_, {}, &Line::origin);
  const auto aligned = std::ranges::find(lines_, code_granule_, &Line::origin);
  if (aligned != lines_.end() && (aligned - lines_.begin()) % 2 != 0) {
    Line padding = line::constant(reg::zero, 0);
    padding.origin = aligned[-1].origin;
    lines_.insert(aligned, padding);
  }
  for (size_t i = 0; i < lines_.size(); ++i) {
    lines_[i].begins_function =
        i == 0 || lines_[i].origin / kLinesInFunction != lines_[i - 1].origin / kLinesInFunction;
  }
  return {std::move(lines_)};
}

}  // namespace pumpsim::proof
