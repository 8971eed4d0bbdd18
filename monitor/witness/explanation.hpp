#pragma once

#include "pumpsim/monitor/witness/call_trial.hpp"

namespace pumpsim {

/// "register s1" or "the 4 bytes at 0x3d8".
std::string describe(const Elements& elements);

/// The same, with the frame that holds it and the variable's name. `sp` is the current one.
std::string describe(const Elements& elements, const Program& program, const Context& context,
                     u64 sp);

/// No event stands for the call's return.
std::string describe(const std::optional<Event>& event, const Program& program);

std::string function_name(const Program& program, u64 pc);

/// Fills in the witness's element, and who wrote and who read it in the real run.
void trace_element(Violation& violation, const CallTrial& trial, const Horizon& horizon);

}  // namespace pumpsim
