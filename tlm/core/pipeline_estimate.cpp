#include "pumpsim/tlm/core/pipeline_estimate.hpp"

#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {

u64 PipelineEstimate::uncommon(const Instruction& instruction, const Effect& effect) {
  constexpr u64 kFlushCycles = 3;
  const Op op = instruction.op;
  if (effect.trapped || effect.semihosting || op == Op::mret || op == Op::fence_i)
    return kFlushCycles + (op == Op::ebreak ? 1 : 0);
  writes_late(effect.rd);
  if (instruction.op_class == OpClass::atomic) return effect.load_size != 0 ? 1 : 0;
  return latency(instruction);
}

u64 PipelineEstimate::latency(const Instruction& instruction) const {
  constexpr u64 kDivideCycles = 33, kWordDivideCycles = 17;
  const Op op = instruction.op;
  switch (instruction.op_class) {
    case OpClass::divide:
      return opcode_of(op).is(Opcode::kWord) ? kWordDivideCycles : kDivideCycles;
    case OpClass::fp: {
      const bool divides = opcode_of(op).is(Opcode::kIterates);
      return std::max<u64>(divides ? fp_divide_cycles_ : fp_cycles_, 1) - 1;
    }
    default: return 0;
  }
}

}  // namespace pumpsim
