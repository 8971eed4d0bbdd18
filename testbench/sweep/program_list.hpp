#pragma once

#include <string>
#include <vector>

#include "pumpsim/testbench/sweep/snapshot.hpp"

namespace pumpsim {

/// One section of a program list. Its paths lead from the current folder.
struct ListedProgram {
  std::string name;
  std::string origin;  ///< The file and line of its section.
  std::string program{};
  std::vector<std::string> arguments{};
  std::vector<std::string> variables{};  ///< NAME=VALUE
  std::optional<Snapshot> input{}, folder{};

  /// A hash of all that it gives the program, files' contents included.
  u64 identity() const;
};

/// The programs of all the lists, in order. `outputs` are what the sweep writes, which is no part
/// of any folder. Throws InputError.
std::vector<ListedProgram> read_program_lists(const std::vector<std::string>& files,
                                              const std::vector<std::filesystem::path>& outputs);

}  // namespace pumpsim
