#pragma once

#include <functional>

#include "pumpsim/testbench/platform/counts.hpp"
#include "pumpsim/testbench/settings.hpp"
#include "pumpsim/tlm/isa/effect.hpp"

namespace pumpsim {

/// Follows retirements to count a region of interest, and each function within it.
class Meter {
 public:
  /// `read` gives the counters as they stand. Throws InputError for an unknown function.
  Meter(const Program& program, const Region& region, bool by_function,
        std::function<Counts()> read);

  /// `instructions` includes this one.
  void retired(const Effect& effect, u64 instructions);
  void finish();

  const Counts& total() const { return total_; }
  /// Those that ran, from the most cycles to the fewest.
  std::vector<FunctionCounts> functions() const;

 private:
  bool counts_next(u64 pc, u64 instructions);
  void close_interval();

  const Program& program_;
  Region region_;
  bool by_function_;
  std::function<Counts()> read_;
  std::vector<u64> entries_;  ///< Of the region's function; static ones may share a name.

  u64 ra_ = 0, sp_ = 0;
  bool in_function_ = false;
  u64 return_pc_ = 0, return_sp_ = 0;  ///< Of its outermost activation.
  /// An interrupt that has yet to return and the traps within it: now, and at that activation.
  u64 open_traps_ = 0, traps_at_entry_ = 0;

  bool counting_ = false;
  u64 counted_ = 0;  ///< Instructions, the open interval's included.
  const FunctionInfo* function_ = nullptr;
  Counts interval_start_, total_;
  std::map<const FunctionInfo*, Counts> per_function_;
};

}  // namespace pumpsim
