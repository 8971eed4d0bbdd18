#pragma once

#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/prove/slice.hpp"

namespace pumpsim::proof {

/// Has the monitor judge a failing trace. The search only suspects; this is what reports.
class Confirmation {
 public:
  explicit Confirmation(RunRequest request);

  /// Null unless a program that makes these moves violates a property on the RTL core. Throws
  /// LimitError if the hardware and the reference disagree on it.
  std::unique_ptr<Counterexample> counterexample(const Slice& slice,
                                                 const std::vector<MoveSteps>& moves) const;

 private:
  RunRequest request_;
};

}  // namespace pumpsim::proof
