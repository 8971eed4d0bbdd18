#pragma once

#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/fast_path/fast_path.hpp"

namespace pumpsim {

/// Runs the fast core's hot code more than an instruction at a time, with the same results to the
/// cycle. The core calls the two inline members for each instruction; they reach an implementation
/// only where there is work for it.
class HotCodeRunner {
 public:
  virtual ~HotCodeRunner() = default;

  /// Runs what it can from the hart's pc, which may be nothing. False if the run is over, or an
  /// interrupt is due.
  [[gnu::always_inline]] static bool run_from_pc(FastCore& core) {
    HotBlock* hot = FastPath(core).sites().block_at(core.hart_.pc);
    if (hot == nullptr) return true;
    core.hot_code_->run(core, *hot);
    return core.goes_straight_on();
  }

  /// The instruction at `pc` is about to run alone.
  [[gnu::always_inline]] static void count_visit(FastCore& core, Site& site, u64 pc) {
    const FastPath path(core);
    if (site.heat < kHotVisits && path.has_permit(site) && path.takes_blocks() &&
        ++site.heat == kHotVisits)
      core.hot_code_->prepare(core, pc);
  }

 protected:
  static Hart& hart_of(FastCore& core) { return core.hart_; }
  static PipelineEstimate& pipeline_of(FastCore& core) { return core.pipeline_; }

 private:
  /// An instruction that has run alone so often with a permit is hot.
  static constexpr i32 kHotVisits = 4;

  /// The code at `pc` has become hot. To be called for it, add a block to the core's SiteCache,
  /// which drops the block when its permits are revoked.
  virtual void prepare(FastCore& core, u64 pc) = 0;
  /// Runs as many blocks as follow each other, which may be none.
  virtual void run(FastCore& core, HotBlock& first) = 0;
};

/// The runner that interprets each block's decoded instructions.
std::unique_ptr<HotCodeRunner> make_block_interpreter();

}  // namespace pumpsim
