#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// Whether some query can match `clauses[index]` and none before it. Says yes when unsure.
bool is_reachable(const std::vector<Clause>& clauses, size_t index, size_t kind_count);

}  // namespace pumpsim
