#include "pumpsim/testbench/platform/symptom_recorder.hpp"

#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {
namespace {

constexpr u64 kHtifGetChar = 0x0100;

/// GCC's: it loads the nested function's address and the static chain from behind it, and jumps.
bool is_in_trampoline(u64 pc, const SparseMemory& memory) {
  constexpr Reg kTarget = 5, kChain = 7;  // t0 and t2
  const std::array code = {
      make_instruction(Op::auipc, kChain), make_instruction(Op::ld, kTarget, kChain, 0, 24),
      make_instruction(Op::ld, kChain, kChain, 0, 16), make_instruction(Op::jalr, 0, kTarget)};
  const auto starts_at = [&](u64 address) {
    return std::ranges::all_of(code, [&](const Instruction& instruction) {
      return memory.load(std::exchange(address, address + 4), 4) == instruction.bits;
    });
  };
  return starts_at(pc) || starts_at(pc - 4) || starts_at(pc - 8) || starts_at(pc - 12);
}

}  // namespace

SymptomRecorder::SymptomRecorder(const RunRequest& request, Environment& environment,
                                 const CoreResult& progress)
    : program_(*request.program),
      progress_(progress),
      environment_(environment, request, progress, symptoms_),
      traps_(program_) {
  const Range stack = program_.stack;
  usual_sp_ = stack.empty() ? Range{0, ~u64{0}} : Range{stack.begin + 1, stack.end + 1};
}

void SymptomRecorder::on_check(const TagCheck& check) {
  traps_.see(check);
  wants_every_check_ = traps_.is_open();
  if (check.kind == TagCheck::Kind::instruction && check.instruction->rd == reg::sp &&
      !usual_sp_.contains(check.result))
    follow_sp(check);
}

void SymptomRecorder::on_rare_effect(const Effect& effect) {
  traps_.see(effect);
  wants_every_check_ = traps_.is_open();
  auto& end = symptoms_.end_of_input;
  if (end && end->last_read + 1 == progress_.instructions && !effect.trapped)
    end->last_call = effect;
}

void SymptomRecorder::follow_sp(const TagCheck& check) {
  const Range stack = program_.stack;
  const u64 before = (*check.registers)[reg::sp];
  const bool was_on_stack = usual_sp_.contains(before) || has_grown_out_;
  has_grown_out_ = was_on_stack && stays_on_its_stack(check);
  // As distances below the top, since a huge block takes sp round through zero.
  const auto used = static_cast<i64>(stack.end - check.result);
  if (!has_grown_out_ || used <= static_cast<i64>(stack.size())) return;
  auto& overflow = symptoms_.overflow;
  if (!overflow) overflow = {check.pc};
  overflow->bytes = std::max<u64>(overflow->bytes, used);
}

/// Whether this write to sp makes or frees a frame or a block, rather than switching stacks.
bool SymptomRecorder::stays_on_its_stack(const TagCheck& check) const {
  const Instruction& instruction = *check.instruction;
  if (instruction.op_class != OpClass::alu) return false;
  if (const auto label = program_.labels.find(check.pc); label != program_.labels.end()) {
    return std::ranges::any_of(label->second, [](const Operation& operation) {
      return info(operation.kind).role == OperationInfo::Role::frame && !operation.is_conditional;
    });
  }
  // `la sp` and `li sp` end with an addition to sp too.
  const std::optional<Instruction> previous = loaded_instruction(program_, check.pc - 4);
  const bool ends_address = previous && previous->length == 4 && previous->rd == reg::sp &&
                            (previous->reads() & reg::bit(reg::sp)) == 0;
  const bool adjusts = instruction.op == Op::addi || instruction.op == Op::add ||
                       instruction.op == Op::sub || instruction.op == Op::andi;
  return adjusts && instruction.rs1 == reg::sp && !ends_address;
}

Symptoms SymptomRecorder::conclude(const RunResult& result,
                                   const std::function<const SparseMemory&()>& memory) {
  symptoms_.was_cut_short = result.end == EndKind::limit && progress_.loop.empty() &&
                            progress_.end != CoreResult::End::endless_wait;
  symptoms_.traps = traps_.conclude(result.instructions, symptoms_.was_cut_short);
  if (auto& end = symptoms_.end_of_input; end && end->last_call.store_value >> 48 == kHtifGetChar) {
    const Symbol* fromhost = program_.find_symbol("fromhost");
    end->awaits_htif = fromhost != nullptr &&
                       std::ranges::count(progress_.loop, fromhost->address, &Effect::address) != 0;
  }
  const SparseMemory* contents = nullptr;
  for (const auto& [pc, site] : result.tag_unit.denials) {
    if (!program_.stack.contains(pc)) continue;
    if (contents == nullptr) contents = &memory();
    if (is_in_trampoline(pc, *contents)) symptoms_.trampolines.insert(pc);
  }
  return std::move(symptoms_);
}

}  // namespace pumpsim
