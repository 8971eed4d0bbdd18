#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

/// The search models one part of a composite at a time. Any other part that changes no value can
/// only stop a run sooner, and a stop is silence, which violates no property.
namespace pumpsim::proof {

/// In the order in which to try them.
std::vector<size_t> parts_to_search(const Policy& policy);

/// Why a search of that part which finds nothing is no proof for the policy. Empty if it is one.
std::string why_no_proof(const Policy& policy, size_t part);

}  // namespace pumpsim::proof
