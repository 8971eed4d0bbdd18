#pragma once

#include "pumpsim/tagunit/engine/label_index.hpp"
#include "pumpsim/tagunit/engine/tag_activity.hpp"
#include "pumpsim/tagunit/timing/timing_config.hpp"
#include "pumpsim/tlm/protocol/tag_check.hpp"

namespace pumpsim {

/// The micro-op opgroups whose rules allow every input and leave the pc's tag and
/// the colour counter alone, in each part that has any. Only those may finish after their
/// instruction has committed.
OpgroupSet opgroups_that_overlap(const Policy& policy);

/// When micro-ops run, and how long the core waits for them.
///
/// Register lanes and granule lanes each hold the micro-ops of one instruction, and a scoreboard
/// names the tags that they have yet to write. Each check is one cycle in which the lanes work.
/// The core's own bubbles and stalls are not counted as such, so both cores wait alike.
class MicroOpSchedule {
 public:
  MicroOpSchedule() = default;
  MicroOpSchedule(const MicroOpConfig& config, OpgroupSet deferrable)
      : config_(config), overlapping_(config.overlap ? deferrable : OpgroupSet{}) {}

  /// The stall for a check that has just been made.
  u64 step(const TagCheck& check, const LabelIndex::Entry& site, const TagActivity& activity) {
    if (!is_busy() && activity.issued_opgroups.empty() && activity.record_words == 0) return 0;
    return busy_step(check, site, activity);
  }

  /// Before step(), if ports are limited: the stall for the lookups that are not micro-ops.
  u64 make_own_lookups(u64 count);

  bool is_busy() const { return registers_.is_busy() || granules_.is_busy(); }
  const MicroOpConfig& config() const { return config_; }
  u64 stall_cycles() const { return stall_cycles_; }

 private:
  /// The work that one kind of lanes has left. It is done when it has had both.
  struct Backlog {
    u64 cycles = 0;
    u64 lookups = 0;  ///< Counted only if ports are limited.

    bool is_busy() const { return (cycles | lookups) != 0; }
    /// One cycle, with up to `lanes` of the `ports` that are still free in it.
    void work(u64 lanes, u64& ports);
  };

  u64 busy_step(const TagCheck& check, const LabelIndex::Entry& site, const TagActivity& activity);
  void wait_for_operands(const TagCheck& check, const LabelIndex::Entry& site);
  bool predicts(const TagActivity& activity);
  void issue(const TagActivity& activity, bool registers_start_early, bool granules_start_early);
  void wait_for_registers();
  void wait_for_granules();
  void stall(u64 cycles);

  MicroOpConfig config_;
  OpgroupSet overlapping_;
  Backlog registers_, granules_;
  u64 free_ports_ = 0;  ///< In the cycle of the check itself.
  RegSet pending_registers_ = 0;
  Range pending_granules_;  ///< From the lowest to the highest.
  std::array<const Action*, kOpgroupCount> last_actions_{};
  u64 stall_cycles_ = 0;
};

}  // namespace pumpsim
