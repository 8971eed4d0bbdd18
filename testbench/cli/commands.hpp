#pragma once

#include "pumpsim/testbench/cli/simulation_options.hpp"

namespace pumpsim {

Command run_command();
Command check_command();
Command prove_command();
Command mutants_command();
Command sweep_command();
Command merge_command();
Command compare_command();
Command labels_command();
Command policies_command();
Command config_command();

/// What `merge` does with the results of `sweep`, `check` and `mutants` with --shard.
Status merge_sweep(const std::vector<Json>& parts, const Arguments& arguments);
Status merge_check_shards(const std::vector<Json>& parts, const Arguments& arguments);
Status merge_mutant_shards(const std::vector<Json>& parts, const Arguments& arguments);

/// The whole program. To use a tag unit of your own, call Simulator::use_tag_unit and then this.
int pumpsim_main(int argc, char** argv);

}  // namespace pumpsim
