#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// Where the run suggests another machine, or reached its limit because of the virt board.
/// `memory` is main memory after the run.
std::vector<std::string> machine_notes(const RunRequest& request, const RunResult& result,
                                       const SparseMemory& memory);

}  // namespace pumpsim
