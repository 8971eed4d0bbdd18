#include "pumpsim/testbench/prove/trace_program.hpp"

#include <map>

#include "pumpsim/testbench/prove/move_maker.hpp"
#include "pumpsim/testbench/prove/tag_machine.hpp"

namespace pumpsim::proof {
namespace {

using Kind = Operation::Kind;

/// No move uses these.
constexpr Reg kHelper = 29, kHighWord = 28;
constexpr u64 kNextBody = layout::kGlobals + layout::kMailbox;
constexpr u64 kHasReturned = layout::kGlobals + layout::kParked;

/// A line's origin is its function, its step, and its place among the lines of that step. So it
/// stays the same when an earlier step turns out to need more lines.
constexpr u64 kLinesInStep = 1 << 6, kLinesInFunction = u64{1} << 24;

/// One of the adversary's new values. The first step that needs it to be something decides.
struct Constant {
  std::optional<u64> number;
  std::optional<u64> line;  ///< It is the address of the line with this origin.
};

/// What a register or a place in memory holds: `offset`, plus a constant if it names one.
struct Known {
  std::optional<size_t> constant;
  u64 offset = 0;
};

/// Writes the program once. What it learns of the constants is only right in the next writing.
class TraceWriter {
 public:
  TraceWriter(const Slice& slice, Constants style, std::vector<Constant>& constants,
              std::optional<u64>& code_granule)
      : slice_(slice), style_(style), constants_(constants), code_granule_(code_granule) {}

  TestProgram write(const std::vector<MoveSteps>& moves) && {
    start();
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

 private:
  // ---- Lines

  u64 next_origin() const {
    return calls_.back() * kLinesInFunction + step_ * kLinesInStep + line_;
  }
  u64 origin_of_next_step() const {
    return calls_.back() * kLinesInFunction + (step_ + 1) * kLinesInStep;
  }
  void begin_step() {
    ++step_;
    line_ = 0;
  }
  void emit(Line line) {
    line.origin = next_origin();
    ++line_;
    lines_.push_back(std::move(line));
  }
  void emit_address_of_line(Reg rd, u64 origin) {
    emit(line::address_high(rd, origin));
    emit(line::referring(line::add(rd, rd, 1), origin, Line::Reference::low));
  }
  void emit_word(Reg rd, i32 word) {
    if (word >= -2048 && word < 2048) return emit(line::constant(rd, word));
    const i64 high = (i64{word} + 0x800) & ~i64{0xfff};
    emit(line::immediate(Op::lui, rd, 0, high));
    // lui sign-extends, so a carry into bit 31 must be undone in 32 bits.
    if (high != word)
      emit(line::immediate(high >> 31 == 1 ? Op::addiw : Op::addi, rd, rd, word - high));
  }
  void emit_number(Reg rd, u64 number) {
    const auto low = static_cast<i32>(number);
    emit_word(rd, low);
    if (static_cast<u64>(i64{low}) == number) return;
    emit_word(kHighWord, static_cast<i32>((number - low) >> 32));
    emit(line::immediate(Op::slli, kHighWord, kHighWord, 32));
    emit(line::registers(Op::add, rd, rd, kHighWord));
  }
  /// A load or store of an address that the writer knows, by way of any public register.
  void emit_access(Line line, u64 address) {
    Instruction& instruction = line.instruction;
    if (granule_floor(address + 4) == kCodeGranule || granule_floor(address) == kCodeGranule) {
      emit(line::address_high(instruction.rs1 = kHelper, code_line(address)));
      return emit(line::referring(line, code_line(address), Line::Reference::low));
    }
    instruction.rs1 = base_near(address);
    instruction.imm = address - value_of(instruction.rs1);
    emit(std::move(line));
  }
  Reg base_near(u64 address) {
    for (const Reg base : {reg::gp, reg::sp}) {
      if (line::fits_offset(address - value_of(base))) return base;
    }
    emit_number(kHelper, address);
    registers_[kHelper] = Known{{}, address};
    return kHelper;
  }
  u64 code_line(u64 address) const {
    return code_granule_.value_or(0) + static_cast<i64>(address - kCodeGranule) / 4;
  }

  // ---- Values

  u64 default_number(size_t constant) const {
    return style_ == Constants::small ? constant + 1 : (constant % 100 + 1) * 0x01010101'01010101;
  }
  u64 value_of(Reg r) const {
    const Known known = registers_[r].value_or(Known{});
    if (!known.constant) return known.offset;
    return constants_[*known.constant].number.value_or(default_number(*known.constant)) +
           known.offset;
  }
  /// The constant that `known` depends on, if nothing has been asked of it yet.
  Constant* undecided(const std::optional<Known>& known) {
    Constant* constant = known && known->constant ? &constants_[*known->constant] : nullptr;
    return constant != nullptr && !constant->number && !constant->line ? constant : nullptr;
  }
  void ask(const std::optional<Known>& known, u64 number) {
    if (Constant* constant = undecided(known)) constant->number = number - known->offset;
  }
  void ask_for_line(Reg r, u64 origin) {
    if (Constant* constant = undecided(registers_[r])) constant->line = origin;
  }
  void emit_constant(Reg rd, bool only_if_asked_for) {
    const size_t index = constants_used_++;
    constants_.resize(std::max(constants_.size(), constants_used_));
    registers_[rd] = Known{index};
    const Constant& constant = constants_[index];
    if (constant.line) return emit_address_of_line(rd, *constant.line);
    if (only_if_asked_for && !constant.number) return;
    if (rd < reg::f0) return emit_number(rd, value_of(rd));
    emit_number(kScratchValue, value_of(rd));
    emit(line::move(rd, kScratchValue));
  }

  // ---- Steps

  void start() {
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

  void write_step(const MoveStep& step) {
    const Instruction instruction = decode(encode(step.line.instruction));
    if (step.role == MoveStep::Role::constant) return emit_constant(instruction.rd, false);
    if (step.role == MoveStep::Role::stray) return ask_for_code(step, step.address);
    if (step.role == MoveStep::Role::rewritten) return write_rewritten(step);
    Line line = step.line;
    for (Operation& operation : line.label) {
      count_from_base(operation.extent, step.address);
      for (Extent& passed : operation.stack_arguments) count_from_base(passed, step.address);
    }
    if (instruction.access_size != 0) {
      write_access(line, instruction, step);
    } else if (instruction.op_class == OpClass::jump) {
      write_jump(line, step);
    } else if (instruction.op_class == OpClass::branch) {
      emit(line::referring(line, origin_of_next_step()));
      emit_access(line::output(reg::zero), kOut);
    } else if (instruction.op_class == OpClass::csr) {
      write_csr_access(line, step.result);
    } else if (instruction.op == Op::ebreak) {
      write_host_call(line);
    } else {
      write_computation(line, instruction, step.result);
    }
    if (step.result && instruction.rd != reg::zero)
      registers_[instruction.rd] = Known{{}, *step.result};
  }

  void count_from_base(Extent& extent, u64 address) {
    if ((reg::kFixed & reg::bit(extent.base)) != 0) return;
    ask(registers_[extent.base], address);
    extent.offset = address - value_of(extent.base);
  }

  std::optional<Known> result_of(const Instruction& instruction) {
    if (const Reg moved = instruction.moved_register(); moved != reg::zero)
      return registers_[moved];
    std::optional<Known> first = registers_[instruction.rs1];
    const std::optional<Known>& second = registers_[instruction.rs2];
    if (!first || !second) return {};
    if (instruction.op == Op::addi || instruction.op == Op::slli) {
      first->offset += instruction.imm;
      return first;
    }
    const u64 left = value_of(instruction.rs1), right = value_of(instruction.rs2);
    ask(first, left);
    ask(second, right);
    return Known{{},
                 instruction.op == Op::sub    ? left - right
                 : instruction.op == Op::andn ? left & ~right
                 : instruction.op == Op::mul  ? left * right
                                              : left + right};
  }

  void write_computation(Line line, const Instruction& instruction, std::optional<u64> result) {
    const Reg source = instruction.rs1;
    const bool is_move = instruction.moved_register() != reg::zero;
    std::optional<Known> known;
    if (!result) {
      known = result_of(instruction);
    } else if (instruction.op == Op::add) {
      ask(registers_[instruction.rs2], *result - value_of(source));
    } else if (is_move) {
      ask(registers_[source], *result);
    } else if (granule_floor(*result) == kCodeGranule) {
      return emit_address_of_line(instruction.rd, code_line(*result));
    } else {
      ask(registers_[source], *result - instruction.imm);
      const i64 distance = *result - value_of(source);
      line.instruction.imm = distance;
      if (!line::fits_offset(distance)) {
        emit_number(kHelper, distance);
        line.instruction = line::registers(Op::add, instruction.rd, source, kHelper).instruction;
      }
    }
    emit(std::move(line));
    if (instruction.rd != reg::zero) registers_[instruction.rd] = known;
  }

  void write_access(Line line, const Instruction& instruction, const MoveStep& step) {
    const Reg base = instruction.rs1;
    if (step.result && instruction.op_class != OpClass::store)
      ask(memory_[step.address], *step.result);
    // Only the linker knows where the code is.
    const bool is_code = granule_floor(step.address) == kCodeGranule;
    if (is_code) ask_for_line(base, code_line(step.address));
    ask(registers_[base], step.address);
    const i64 offset = is_code ? 0 : step.address - value_of(base);
    const bool has_offset = instruction.op_class != OpClass::atomic && instruction.op != Op::lr_d &&
                            instruction.op != Op::lr_w;
    if (has_offset && (base == reg::sp || base == reg::gp)) {
      emit_access(line, step.address);
    } else if (offset == 0 || (has_offset && line::fits_offset(offset))) {
      line.instruction.imm = offset;
      emit(line);
    } else {
      emit_number(kHelper, offset);
      emit(line::registers(Op::add, line.instruction.rs1 = kHelper, base, kHelper));
      emit(line);
    }
    const std::optional<Known> loaded = memory_[step.address];
    if (instruction.op_class != OpClass::load) memory_[step.address] = registers_[instruction.rs2];
    if (instruction.rd != reg::zero) registers_[instruction.rd] = loaded;
  }

  void write_csr_access(const Line& line, std::optional<u64> result) {
    const Instruction& instruction = line.instruction;
    if (result) ask(registers_[kCsr], *result);
    emit(line);
    if (instruction.rd != reg::zero) registers_[instruction.rd] = registers_[kCsr];
    if (instruction.op == Op::csrrw) registers_[kCsr] = registers_[instruction.rs1];
  }

  void write_host_call(const Line& line) {
    // If the move has not set them itself, the host is to print the first byte of the code.
    ask(registers_[reg::a0], kWriteCharacter);
    ask(registers_[reg::a1], layout::kCode);
    emit(line::immediate(Op::slli, 0, 0, 0x1f));
    emit(line);
    emit(line::immediate(Op::srai, 0, 0, 7));
    registers_[reg::a0].reset();
  }

  void write_jump(const Line& line, const MoveStep& step) {
    const Operation* transfer = step.transfer();
    if (transfer != nullptr && transfer->kind == Kind::return_) {
      if (is_last_move_) leave_if_here_again();
      emit(line);
      calls_.pop_back();
    } else if (transfer == nullptr) {
      emit_jump(line, origin_of_next_step(), step.address != 0);
      // The activation goes on in its caller's code.
      if (line.instruction.rs1 == reg::ra) calls_.back() = calls_.end()[-2];
    } else {
      const u64 body = functions_++;
      if (slice_.functions != 1) {
        emit_address_of_line(kHelper, body * kLinesInFunction);
        emit_access(line::store(kHelper, reg::gp, 0), kNextBody);
      }
      emit_jump(line, (slice_.functions == 1 ? body : step.function + 1) * kLinesInFunction, false);
      if (transfer->kind == Kind::tailcall) calls_.pop_back();
      calls_.push_back(body);
    }
    if (line.instruction.rd != reg::zero) registers_[line.instruction.rd].reset();
  }

  void emit_jump(const Line& line, u64 target, bool has_own_target) {
    if (line.instruction.op == Op::jal) return emit(line::referring(line, target));
    if (!has_own_target) ask_for_line(line.instruction.rs1, target);
    emit(line);
  }

  /// A return that goes astray may come back here for ever.
  void leave_if_here_again() {
    emit_access(line::load(kHelper, reg::gp, 0), kHasReturned);
    emit_access(line::store(reg::gp, reg::gp, 0), kHasReturned);
    emit(line::branch(Op::beq, kHelper, reg::zero, next_origin() + 3));
    emit_exit();
  }

  void ask_for_code(const MoveStep& step, u64 address) {
    const u64 bits = encode(step.line.instruction);
    if (address % kGranule == 0) {
      first_half_ = bits;
    } else {
      ask(memory_[granule_floor(address)], first_half_ | bits << 32);
    }
  }

  void write_rewritten(const MoveStep& step) {
    const bool is_call = step.transfer()->kind == Kind::call;
    ask_for_code(step, kCodeGranule + (is_call ? 0 : 4));
    if (!is_call) return;
    const Line fence = line::registers(Op::fence_i, 0, 0);
    ask(memory_[kCodeGranule - 4], encode(fence.instruction) | first_half_ << 32);
    emit(fence);
    code_granule_ = next_origin();
    emit(line::commented(line::labelled(line::jump(reg::ra, next_origin() + 1), {Kind::call}),
                         "this is overwritten"));
    emit(line::return_via(reg::ra));
  }

  void emit_exit() {
    emit(line::constant(kHelper, 1));
    emit_access(line::commented(line::store(kHelper, reg::gp, 0), "exit with 0"),
                layout::kGlobals + layout::kToHost);
  }

  /// A variant that jumps one instruction further lacks the first output.
  void finish() {
    begin_step();
    for (const Reg shown : {reg::zero, reg::sp, reg::gp, reg::tp})
      emit_access(line::output(shown), kOut);
    emit_exit();
    if (!slice_.scope.element_at(kCodeGranule) || code_granule_) return;
    code_granule_ = next_origin();
    for (const i64 value : {1, 2})
      emit(line::commented(line::constant(reg::zero, value), "never reached"));
  }

  TestProgram assemble() {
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

  const Slice& slice_;
  Constants style_;
  std::vector<Constant>& constants_;
  std::optional<u64>& code_granule_;  ///< The origin of its first line.

  std::vector<Line> lines_;
  std::vector<u64> calls_{0};  ///< The function of each activation.
  u64 functions_ = 1;
  u64 step_ = 0, line_ = 0;
  bool is_last_move_ = false;

  size_t constants_used_ = 0;
  std::array<std::optional<Known>, kCsr + 1> registers_{};
  std::map<u64, std::optional<Known>> memory_;
  u64 first_half_ = 0;
};

}  // namespace

TestProgram program_of(const Slice& slice, const std::vector<MoveSteps>& moves,
                       Constants constants) {
  std::vector<Constant> decided;
  std::optional<u64> code_granule;
  TraceWriter(slice, constants, decided, code_granule).write(moves);
  return TraceWriter(slice, constants, decided, code_granule).write(moves);
}

}  // namespace pumpsim::proof
