#pragma once

#include <functional>

#include "pumpsim/testbench/random/test_program.hpp"

namespace pumpsim {

/// A program from which no line, and no pair of lines, can be removed without losing the failure.
TestProgram shrink(TestProgram program, const std::function<bool(const TestProgram&)>& still_fails);

}  // namespace pumpsim
