#pragma once

#include "pumpsim/sw/program.hpp"
#include "pumpsim/testbench/platform/symptoms.hpp"

namespace pumpsim {

/// "illegal instruction"
std::string trap_name(u8 cause);
/// Why the instruction trapped, and what to do. Empty if the trap's name says all that is known.
std::string trap_cause_text(const Symptoms::Trap& trap, const Program& program);

}  // namespace pumpsim
