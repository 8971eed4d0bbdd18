#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/testbench/prove/slice.hpp"

namespace pumpsim::proof {

/// Tags reach values only by zeroing. Where they cannot, the restored state shows no more than a
/// variant of the payloads does, and its search is by far the larger.
bool can_tags_decide_zeroing(const Policy& policy, const Slice& slice);

}  // namespace pumpsim::proof
