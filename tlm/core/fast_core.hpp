#pragma once

#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/core/pipeline_estimate.hpp"
#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {

/// The functional hart behind the core's sockets. Its checks and retirements are those of the RTL
/// core, one for one; its cycles are an estimate.
class FastCore : public Core {
 public:
  explicit FastCore(const sc_core::sc_module_name& name) : Core(name) {}

  const Hart& hart() const { return hart_; }

 private:
  class CommonStep;
  template <bool kTagged, bool kPublished>
  class BlockRun;

  void run() override;
  void uncommon_step(Site& site);
  /// Checks the planned instruction and carries it out. False if it is denied.
  bool execute(Site& site, Effect& effect);
  bool serve_semihosting(Effect& effect);
  /// Asks the tag unit about a common instruction, and retires it if it is denied.
  bool is_allowed(Site& site, u64 next_pc, u64 address, u64 result);
  void retire_denied(const Site& site);

  // fast_blocks.cpp
  void make_block(u64 pc);
  /// Runs as many blocks as follow each other, which may be none.
  void run_blocks(HotBlock& first);
  template <bool kTagged, bool kPublished>
  void run_blocks_as(HotBlock* hot);
  bool is_fetched(HotBlock& hot);
  void account_for_part(const Block& block, size_t count);

  Hart hart_;
  PipelineEstimate pipeline_{{}};
  Retirement retirement_;
  RetiredBlock retired_;
};

}  // namespace pumpsim
