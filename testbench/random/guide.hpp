#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The policy that the generator runs a program under while it writes it, for a test of `tested`.
/// Marks on classes of instructions can be placed only in a finished program, so it lacks the
/// parts with those, except the first.
std::shared_ptr<const Policy> guide_for(const std::shared_ptr<const Policy>& tested);

}  // namespace pumpsim
