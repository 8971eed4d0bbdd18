#pragma once

#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/testbench/cli/simulation_options.hpp"

namespace pumpsim {

Option jobs_option();
Option shard_option();
/// --seed, --out, --jobs and --shard, which `check` and `mutants` share.
std::vector<Option> with_campaign_options(std::vector<Option> own);
unsigned jobs_from(const Arguments& arguments);

/// What `pumpsim run` needs to repeat a test under `policy` with the same settings.
std::vector<std::string> replay_options(const Arguments& arguments, const std::string& policy);

}  // namespace pumpsim
