#pragma once

#include <filesystem>

#include "pumpsim/testbench/campaign/tester.hpp"

namespace pumpsim {

struct SavedCounterexample {
  std::string elf;
  std::string assembly;
  std::string replay;  ///< The command.
  std::string explanation;
};

/// Writes STEM.elf, STEM.S and the macros that it includes. `options` repeat the policy and
/// settings.
SavedCounterexample save(Counterexample& example, const std::filesystem::path& stem,
                         const std::vector<std::string>& options);

/// With only letters, digits and dashes.
std::string file_name_for(std::string_view text);

}  // namespace pumpsim
