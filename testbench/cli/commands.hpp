#pragma once

#include "pumpsim/testbench/cli/command_line.hpp"

namespace pumpsim {

Command run_command();
Command labels_command();
Command policies_command();
Command config_command();

/// The whole program. To use a tag unit of your own, call Simulator::use_tag_unit and then this.
int pumpsim_main(int argc, char** argv);

}  // namespace pumpsim
