#pragma once

#include <set>

#include "pumpsim/monitor/reference/execution.hpp"

namespace pumpsim {

/// Code that a verdict takes on trust.
struct Trusted {
  std::string what;
  u64 instructions = 0;
};

/// Keeps account of start-up code and trap handlers, and finds where other code passes for them.
class TrustAudit {
 public:
  /// `execution` is the one whose steps this will be shown.
  void reset(const Execution& execution);

  /// Between the machine's half of a step and the context's. It may be spared the instructions
  /// that have no label and only compute, load, store or jump.
  void observe(const Step& step);

  /// Why something was trusted that should not have been. Empty if nothing was.
  std::string gap() const;
  std::vector<Trusted> trusted() const;
  std::vector<std::string> caveats() const;

 private:
  enum Part : u8 { checked, start_up, handler, kParts };

  void observe_start_up(const Step& step);
  void observe_handler(const Step& step);
  std::string foreign_callback() const;

  const Execution* execution_ = nullptr;
  Part part_ = start_up;  ///< Of the next instruction.
  std::array<u64, kParts> instructions_{};
  u64 steps_counted_ = 0;
  u64 steps_of_start_up_ = 0;  ///< Up to the first instruction that was not start-up code.
  u64 trusted_vector_ = 0;
  std::string gap_;
  std::string gap_unless_main_;

  // Where in memory a handler found each value that it holds in a register or has stored.
  std::array<std::optional<u64>, kRegisterCount> register_sources_{};
  std::map<u64, std::optional<u64>> stored_sources_;
  std::set<std::pair<u64, u64>> callbacks_;  ///< The pointer's address, and its value.
};

}  // namespace pumpsim
