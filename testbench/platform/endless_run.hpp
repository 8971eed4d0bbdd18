#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// For a run that ended in an endless loop or wait: sets `limit`, and says in notes what to do.
void explain_endless_run(const Program& program, const CoreResult& core, bool is_out_of_input,
                         RunResult& result);

}  // namespace pumpsim
