#pragma once

#include <set>

#include "pumpsim/sw/program.hpp"

namespace pumpsim {

/// What a labelled program's start-up code does when it is run with no host and no tags.
struct StartUpTrial {
  /// Of the stack that `main` runs on, or with no `main`, of the one that is used the longest.
  std::optional<u64> stack_top;
  u64 thread_pointer = 0;  ///< This and the next are as at the end of the trial.
  u64 stack_pointer = 0;
  std::set<u64> sets_sp_at;
};

StartUpTrial try_start_up(const Program& program);

}  // namespace pumpsim
