#pragma once

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// Whether the request's policy stops one of the first `count` honest programs that `check` runs
/// with this seed. No property is checked.
bool stops_an_honest_program(RunRequest request, u64 seed, u64 count,
                             const std::function<bool()>& go_on);

}  // namespace pumpsim
