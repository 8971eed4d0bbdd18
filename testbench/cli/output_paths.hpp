#pragma once

#include "pumpsim/testbench/cli/command_line.hpp"

namespace pumpsim {

struct OutputPath {
  std::string option;  ///< What asked for it, for messages.
  std::string path;
};

/// Throws InputError before any work is done if an output cannot be written, or would destroy an
/// input, a program or another output. `others` are those that no option with a FILE names. Makes
/// the folder of --out first, if a result is to go into it.
void require_safe_outputs(const Arguments& arguments, std::vector<OutputPath> others = {},
                          std::vector<std::string> inputs = {});

}  // namespace pumpsim
