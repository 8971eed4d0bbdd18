#pragma once

#include <utility>

#include "pumpsim/tlm/core/branch_predictor.hpp"
#include "pumpsim/tlm/core/core_config.hpp"

namespace pumpsim {

/// What each instruction would cost on the RTL pipeline, by the table in docs/core.md. Delays on
/// the sockets come on top.
class PipelineEstimate {
 public:
  /// The cycles before the first instruction's own.
  static constexpr u64 kFillCycles = 4;
  /// What an instruction takes more if it is fetched again from the commit gate.
  static constexpr u64 kRedoCycles = 4;

  explicit PipelineEstimate(const CoreConfig& config)
      : fp_cycles_(config.fp_cycles), fp_divide_cycles_(config.fp_divide_cycles) {}

  /// For every instruction: its own cycle, and the wait for a result that came too late.
  u64 issue(RegSet reads) { return (reads & std::exchange(late_result_, 0)) != 0 ? 2 : 1; }

  /// After that, what a branch or jump adds.
  u64 redirect(const Instruction& instruction, u64 pc, u64 next_pc) {
    return predictor_.predicts(instruction, pc, next_pc) ? 0 : kMispredictCycles;
  }
  u64 redo() {
    late_result_ = 0;
    return kRedoCycles;
  }
  /// For a load or a multiply.
  void writes_late(Reg rd) { late_result_ = result_in(rd); }
  /// What any instruction outside common_ops.hpp adds.
  u64 uncommon(const Instruction& instruction, const Effect& effect);

 private:
  friend class BlockBuilder;
  friend class BlockCalls;

  /// What uncommon() gives for one that is no atomic and does not flush the pipeline.
  u64 latency(const Instruction& instruction) const;

  static constexpr u64 kMispredictCycles = 2;

  static RegSet result_in(Reg rd) { return reg::bit(rd) & ~reg::bit(reg::zero); }

  u64 fp_cycles_, fp_divide_cycles_;
  BranchPredictor predictor_;
  RegSet late_result_ = 0;  ///< What the last instruction wrote too late to forward to this one.
};

}  // namespace pumpsim
