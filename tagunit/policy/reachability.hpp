#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// Whether some query can match `clauses[index]` and none before it. Says yes when unsure.
bool is_reachable(const std::vector<Clause>& clauses, size_t index, size_t kind_count);

/// Removes from `suspects`, which is indexed by rule, each rule that has a reachable clause here.
/// The question is NP-hard, so it spends `effort`, and a clause is reachable once that is gone.
void clear_reachable_rules(const std::vector<Clause>& clauses, size_t kind_count,
                           std::vector<bool>& suspects, i64& effort);

}  // namespace pumpsim
