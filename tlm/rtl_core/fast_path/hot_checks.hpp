#pragma once

#include <unordered_map>

#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/fast_path/hot_code_runner.hpp"

namespace pumpsim {

/// Specialised checks for a core that carries out each instruction itself, for one run. A hot
/// instruction gets a routine with just the tag unit's guards and effects, and its check is sent
/// only if a guard fails.
class HotChecks {
 public:
  /// `registers` are those of every check.
  HotChecks(Core& core, const RegisterFile& registers);

  /// Whether the tag unit has offered to specialise its checks.
  bool is_on() const { return may_be_on_ && specialiser() != nullptr; }

  /// Core::check(), for the instruction at `site`. It does not trap, and is no redo.
  [[gnu::always_inline]] Core::Verdict check(Site& site, const TagCheck& request) {
    core_.prepare_check(request);
    Hot* hot = hot_at(site);
    if (hot == nullptr || !hot->is_for(site)) [[unlikely]] {
      hot = find_again(site);
      if (hot == nullptr) return warm_up(site);
    }
    for (ir::Routine& variant : hot->variants) {
      const ir::Outcome outcome = runner_->run(variant);
      if (outcome.exit == nullptr) return {true, delay()};
      leave(outcome);
    }
    return fail(site, *hot);
  }

 private:
  struct Hot {
    u64 pc = 0;
    Instruction instruction;
    std::vector<ir::Routine> variants;
    u64 revision = 0;  ///< The specialiser's, when they were built.
    u64 failures = 0;

    bool is_for(const Site& site) const {
      return pc == ~site.not_pc && instruction.bits == site.instruction.bits;
    }
  };

  CheckSpecialiser* specialiser() const { return core_.fast_path_.specialiser_offer.specialiser; }

  Hot* hot_at(const Site& site) const {
    return site.block < hot_.size() ? hot_[site.block].get() : nullptr;
  }

  u64 delay() { return (clock_.owed_ticks | verdict_cycles_) != 0 ? stall() : 0; }
  u64 stall();
  static void leave(const ir::Outcome& outcome);

  /// For a site that has just come back into its cache. Null if it is not hot.
  Hot* find_again(Site& site);

  // These three send the check.
  Core::Verdict warm_up(Site& site);
  Core::Verdict fail(Site& site, Hot& hot);
  Core::Verdict send(bool is_studied);

  void specialise(Site& site);
  ir::Routine build(const Hot& hot, unsigned variant);

  Core& core_;
  const RegisterFile& registers_;
  bool may_be_on_;
  i32 visits_needed_;
  CoreClock clock_;
  u32 verdict_cycles_ = 0;
  std::unique_ptr<HotCodeRunner> runner_;
  std::vector<std::unique_ptr<Hot>> hot_;  ///< By Site::block, which may be of an earlier run.
  std::unordered_map<u64, u32> place_of_;  ///< In `hot_`, by pc.
};

}  // namespace pumpsim
