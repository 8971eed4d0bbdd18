#pragma once

#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

struct RuleCacheStats {
  u64 lookups = 0;
  u64 l1_misses = 0;
  u64 handler_calls = 0;
  u64 l2_cycles = 0;
  u64 handler_cycles = 0;
  std::vector<u64> rule_firings;  ///< By the rule's index in the policy.

  bool operator==(const RuleCacheStats&) const = default;
};

}  // namespace pumpsim
