#include "pumpsim/testbench/platform/trap_follower.hpp"

#include <cstring>

#include "pumpsim/tlm/isa/csr_file.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"

namespace pumpsim {
namespace {

constexpr size_t kSequelInstructions = 16;
/// A handler that has returned before and has run for less than this may be about to again.
constexpr u64 kLongHandlerInstructions = 100'000;
constexpr u64 kExitCall = 93, kExitGroupCall = 94;

bool is_ecall(const Effect& trap) { return trap.trap_cause == static_cast<u8>(TrapCause::ecall); }

/// Up to the first call or return. A probe's handler is among these, or joins them.
std::vector<u64> sequel_of(const Effect& trap, const Program& program) {
  std::vector<u64> sequel;
  u64 pc = trap.pc + (is_compressed(trap.bits) ? 2 : 4);
  while (sequel.size() < kSequelInstructions &&
         program.function_at(pc) == program.function_at(trap.pc)) {
    const std::optional<Instruction> next = loaded_instruction(program, pc);
    if (!next) break;
    sequel.push_back(pc);
    const bool jumps = next->op == Op::jal && next->rd == reg::zero;
    if (!jumps && (next->op_class == OpClass::jump || next->op == Op::mret)) break;
    pc += jumps ? next->imm : next->length;
  }
  return sequel;
}

}  // namespace

bool is_surely_fatal(const Effect& trap, const Program& program) {
  const Symbol* handler = program.find_symbol("_trap");
  return trap.next_pc == 0 || (handler != nullptr && handler->address == trap.next_pc &&
                               program.find_symbol("_ctrap") != nullptr);
}

std::optional<Instruction> loaded_instruction(const Program& program, u64 pc) {
  for (const Segment& segment : program.segments) {
    for (const u64 begin : {segment.address, segment.run_address.value_or(segment.address)}) {
      const u64 offset = pc - begin;
      if (offset >= segment.bytes.size()) continue;
      u32 bits = 0;
      std::memcpy(&bits, &segment.bytes[offset],
                  std::min<u64>(sizeof bits, segment.bytes.size() - offset));
      return decode(bits);
    }
  }
  return {};
}

void TrapFollower::see(const TagCheck& check) {
  if (check.kind == TagCheck::Kind::trap) {
    const RegisterFile& registers = *check.registers;
    latest_ = {check.retired, registers[reg::sp], registers[reg::ra], registers[reg::a0 + 7]};
  }
  if (!is_open() || !goes_on(check)) return;
  const Symptoms::Trap& trap = open_.front();
  retried_.reset();
  if (check.instruction->op == Op::mret && check.next_pc == trap.effect.pc) retried_ = trap;
  retried_at_ = check.retired + 1;
  passed_.insert(trap.effect.pc);
  has_passed_an_ecall_ |= is_ecall(trap.effect);
  open_.clear();
}

bool TrapFollower::goes_on(const TagCheck& check) const {
  const Symptoms::Trap& trap = open_.front();
  if (std::ranges::count(sequel_, check.pc) != 0) return true;
  // A stale mtvec may also lead to main, but then the trap comes again.
  if (check.pc == main_ && trap.times == 1) return true;
  if (check.kind != TagCheck::Kind::instruction) return false;
  const Instruction& instruction = *check.instruction;
  if (instruction.op == Op::mret) return true;
  if (instruction.op != Op::jalr || instruction.rd != reg::zero) return false;
  // The function that trapped returns, or the handler jumps to one of its callers.
  const FunctionInfo* function = program_.function_at(check.pc);
  if (check.next_pc == origin_.ra && (*check.registers)[reg::sp] >= origin_.sp) return true;
  return function != nullptr &&
         (function->name.find("longjmp") != std::string::npos ||
          (instruction.rs1 == reg::ra && function->code.contains(trap.effect.pc) &&
           function->code.contains(trap.effect.next_pc)));
}

void TrapFollower::see(const Effect& effect) {
  if (effect.trapped && !is_interrupt(effect.trap_cause)) return take(effect);
  if (effect.csr == csr::mstatus) has_turned_fpu_off_ = (effect.csr_value & CsrFile::kFs) == 0;
  if (effect.csr == csr::frm) frm_ = effect.csr_value;
  if (effect.csr == csr::fcsr) frm_ = effect.csr_value >> 5;
}

void TrapFollower::take(const Effect& effect) {
  Symptoms::Trap trap{effect};
  if (!has_turned_fpu_off_ && frm_ > static_cast<u8>(Rounding::nearest_away))
    trap.reserved_frm = frm_;
  if (!is_open()) {
    if (retried_ && retried_->effect.pc == effect.pc && retried_at_ == latest_.retired)
      trap.times = retried_->times + 1;
    origin_ = latest_;
    sequel_ = sequel_of(effect, program_);
    open_ = {trap};
  } else if (const auto same = std::ranges::find(
                 open_, effect.pc, [](const Symptoms::Trap& open) { return open.effect.pc; });
             same != open_.end()) {
    ++same->times;
  } else {
    open_ = {open_.front(), trap};
  }
}

std::vector<Symptoms::Trap> TrapFollower::conclude(u64 instructions, bool was_cut_short) const {
  if (!is_open()) {
    if (retried_ && retried_->times > 1 && retried_at_ == instructions) return {*retried_};
    return {};
  }
  const Symptoms::Trap& first = open_.front();
  if (first.times > 1) return open_;
  // A handler that serves calls ends the run because it was asked to.
  const bool is_request =
      is_ecall(first.effect) && !is_surely_fatal(first.effect, program_) &&
      (has_passed_an_ecall_ || origin_.a7 == kExitCall || origin_.a7 == kExitGroupCall);
  const bool may_return = was_cut_short && passed_.contains(first.effect.pc) &&
                          instructions - origin_.retired < kLongHandlerInstructions;
  return {open_.begin() + (is_request || may_return ? 1 : 0), open_.end()};
}

}  // namespace pumpsim
