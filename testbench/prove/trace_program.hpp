#pragma once

#include "pumpsim/testbench/prove/slice.hpp"

namespace pumpsim::proof {

/// How a trace's new values are made.
enum class Constants : u8 {
  /// They differ in every byte, and the scope's registers start with one. That takes instructions
  /// that the search did not make, which an unusual policy may deny.
  distinct,
  small,  ///< With one instruction each.
};

/// A program that makes these moves, and then outputs whatever the last may have changed.
TestProgram program_of(const Slice& slice, const std::vector<MoveSteps>& moves,
                       Constants constants);

}  // namespace pumpsim::proof
