#pragma once

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/test/shortcuts/campaign/hot_program.hpp"

namespace pumpsim {

/// A program and the design to run it on. Both depend on the seed alone.
struct HotCase {
  explicit HotCase(u64 seed);
  HotCase(const HotCase&) = delete;
  HotCase& operator=(const HotCase&) = delete;

  /// The options of `pumpsim run` that give this design, and then what no option can set.
  std::string design() const;

  HotProgram hot;
  RunRequest request;
};

}  // namespace pumpsim
