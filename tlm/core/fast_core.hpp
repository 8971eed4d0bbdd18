#pragma once

#include <memory>

#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/core/pipeline_estimate.hpp"
#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {

class HotCode;

/// The functional hart behind the core's sockets. Its checks and retirements are those of the RTL
/// core, one for one; its cycles are an estimate.
class FastCore : public Core {
 public:
  explicit FastCore(const sc_core::sc_module_name& name);
  ~FastCore() override;

  const Hart& hart() const { return hart_; }

 private:
  friend class HotCode;
  friend class BlockBuilder;
  friend class BlockCalls;
  class CommonStep;

  void run() override;
  u64 pc_in_progress() const override { return hart_.pc; }
  u16 enabled_interrupts() const override { return hart_.csrs.enabled_interrupts(); }
  /// Until the run ends, or an interrupt is due.
  void run_straight();
  void take_interrupt();
  /// Before an uncommon instruction that began in cycle `now`.
  void prepare_for_interrupts(const Instruction& instruction, u64 now);
  void uncommon_step(Site& site, bool is_redo = false);
  /// Checks the planned instruction and carries it out. False if it is denied.
  bool execute(Site& site, Effect& effect, bool is_redo);
  bool serve_host_call(Effect& effect);
  /// Asks the tag unit about a common instruction, and ends its step if it is not allowed.
  bool is_allowed(Site& site, u64 next_pc, u64 address, u64 result);
  void redo_or_stop(const Site& site);
  void retire_denied(const Site& site);

  Hart hart_;
  PipelineEstimate pipeline_{{}};
  Retirement retirement_;
  std::unique_ptr<HotCode> hot_code_;
};

}  // namespace pumpsim
