#pragma once

#include "pumpsim/tlm/core/branch_predictor.hpp"
#include "pumpsim/tlm/core/core_config.hpp"

namespace pumpsim {

/// What each instruction would cost on the RTL pipeline, by the table in docs/core.md. Delays on
/// the sockets come on top.
class PipelineEstimate {
 public:
  /// The cycles before the first instruction's own.
  static constexpr u64 kFillCycles = 4;

  explicit PipelineEstimate(const CoreConfig& config)
      : fp_cycles_(config.fp_cycles), fp_divide_cycles_(config.fp_divide_cycles) {}

  u64 cycles(const Instruction& instruction, const Effect& effect) {
    const bool waits = late_result_ != 0 && (instruction.reads() & late_result_) != 0;
    const u64 base = waits ? 2 : 1;
    late_result_ = 0;
    switch (instruction.op_class) {
      case OpClass::alu: return base;
      case OpClass::branch:
      case OpClass::jump:
        return base + (predictor_.predicts(instruction, effect.pc, effect.next_pc)
                           ? 0
                           : kMispredictCycles);
      default: break;
    }
    late_result_ = reg::bit(effect.rd) & ~reg::bit(reg::zero);
    if (instruction.op <= Op::mulhu && instruction.op != Op::illegal) return base;
    return base + uncommon_extra_cycles(instruction, effect);
  }

 private:
  static constexpr u64 kMispredictCycles = 2;

  u64 uncommon_extra_cycles(const Instruction& instruction, const Effect& effect);

  u64 fp_cycles_, fp_divide_cycles_;
  BranchPredictor predictor_;
  RegSet late_result_ = 0;  ///< What the last instruction wrote too late to forward to this one.
};

}  // namespace pumpsim
