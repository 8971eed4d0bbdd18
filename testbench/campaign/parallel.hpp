#pragma once

#include <functional>
#include <string>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

struct WorkResult {
  bool ok = true;
  std::string text;  ///< What `work` returned, or else what it threw or how its process died.
};

/// Runs work(0) to work(count - 1) in up to `jobs` processes, since a SystemC kernel is one thread.
/// `on_result` runs in this process as results come in, in any order, and returns false to stop.
void run_in_parallel(unsigned jobs, u64 count, const std::function<std::string(u64)>& work,
                     const std::function<bool(u64, const WorkResult&)>& on_result);

/// The same with the results in order. A failed piece of work throws.
void run_in_order(unsigned jobs, u64 count, const std::function<std::string(u64)>& work,
                  const std::function<bool(u64, const std::string&)>& on_result);

/// The same, but whenever a signal comes it asks `go_on`, and if that says no it drops the work.
void run_in_order(unsigned jobs, u64 count, const std::function<std::string(u64)>& work,
                  const std::function<bool(u64, const std::string&)>& on_result,
                  const std::function<bool()>& go_on);

/// The cores that this process may use, which under a batch system is not all of them.
unsigned available_cores();

}  // namespace pumpsim
