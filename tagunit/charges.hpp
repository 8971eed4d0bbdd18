#pragma once

#include "pumpsim/tagunit/cache/handler_run.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tagunit/tag_unit_stats.hpp"
#include "pumpsim/tagunit/timing/activation_records.hpp"
#include "pumpsim/tagunit/timing/colour_recycler.hpp"
#include "pumpsim/tagunit/timing/label_cache.hpp"
#include "pumpsim/tagunit/timing/tag_cache.hpp"

namespace pumpsim {

/// What the classic unit pays in one run for labels, its frame stack, zeroing, sweeps and its
/// handler's cache traffic. It only watches the engine, so it changes no verdict.
class Charges {
 public:
  /// It counts in `stats`. `tag_cache` is null if tags travel with their data.
  Charges(const TagUnitConfig& config, const Program& program, TagEngine& engine,
          TagCache* tag_cache, TagUnitStats& stats);

  /// The stall for the check that the engine has just made, but for the misses of traffic().
  u64 after_check(const TagCheck& check, const LabelIndex::Entry& site,
                  std::span<const HandlerRun> handler_runs);
  const OwnTraffic& traffic() const { return traffic_; }

 private:
  u64 fetch_label(const TagCheck& check, const LabelIndex::Entry& site);
  void run_handler(HandlerRun run);
  u64 zero();
  u64 move_frames();
  u64 sweep(const SweepWork& work);

  TagUnitConfig config_;
  TagEngine& engine_;
  TagCache* tag_cache_;
  TagUnitStats& stats_;
  std::optional<LabelCache> labels_;
  std::optional<ActivationRecords> frames_;
  std::vector<ColourRecycler> recyclers_;
  size_t depth_ = 0;  ///< Before the check.
  OwnTraffic traffic_;
};

}  // namespace pumpsim
