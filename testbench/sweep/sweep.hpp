#pragma once

#include <filesystem>

#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/testbench/sweep/plan.hpp"

namespace pumpsim {

struct SweepTally {
  u64 simulated = 0, resumed = 0, executions = 0;
};

/// The result of one shard of the plan. Each finished point is kept as a file in the store, and one
/// that is already there is not run again. A point that fails has an "error" and is not kept.
Json run_sweep(const SweepPlan& plan, Shard shard, unsigned jobs,
               const std::filesystem::path& store_folder, SweepTally& tally);

/// One result from all the shards of a sweep. `files` name them in messages. Throws InputError.
Json merge_sweep_shards(const std::vector<Json>& parts, const std::vector<std::string>& files);

}  // namespace pumpsim
