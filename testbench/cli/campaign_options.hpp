#pragma once

#include "pumpsim/testbench/campaign/mutation.hpp"
#include "pumpsim/testbench/campaign/shard.hpp"
#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/cli/simulation_options.hpp"

namespace pumpsim {

Option jobs_option();
Option shard_option();
Option property_option();
Option counterexample_folder_option();
/// --seed, --out, --jobs and --shard, which `check` and `mutants` share.
std::vector<Option> with_campaign_options(std::vector<Option> own);
unsigned jobs_from(const Arguments& arguments);
PerProperty<bool> properties_from(const Arguments& arguments);

/// What `pumpsim run` needs to repeat a test under `policy` with the same settings.
std::vector<std::string> replay_options(const Arguments& arguments, const std::string& policy);
/// Saves a shipped mutant's counterexample in --out, and returns the path of the ELF.
std::string save_for_mutant(Counterexample& example, const MutantRow& row,
                            const Arguments& arguments);

}  // namespace pumpsim
