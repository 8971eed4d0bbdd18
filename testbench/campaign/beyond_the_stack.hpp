#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

/// If the policy has parts with marks or hooks, names them in the result's "beyond_the_stack".
void note_parts_beyond_the_stack(Json& result, const Policy& policy);

/// What the result does not say of those parts. Empty if it has none.
std::string beyond_the_stack_text(const Json& result);

}  // namespace pumpsim
