#pragma once

#include "pumpsim/testbench/cli/command_line.hpp"

namespace pumpsim {

Command run_command();
Command check_command();
Command mutants_command();
Command sweep_command();
Command merge_command();
Command compare_command();
Command labels_command();
Command policies_command();
Command config_command();

/// What `merge` does with the results of `check --shard`.
Status merge_check_shards(const std::vector<Json>& parts, const Arguments& arguments);

/// The whole program. To use a tag unit of your own, call Simulator::use_tag_unit and then this.
int pumpsim_main(int argc, char** argv);

}  // namespace pumpsim
