#pragma once

#include "pumpsim/testbench/campaign/tally.hpp"

namespace pumpsim {

/// Tests run in blocks, which are the units of parallel work and of sharding. Blocks start small,
/// so that an early failure comes back at once, and grow, so that a shard's record stays short.
Range tests_of_block(u64 block);
u64 blocks_for(u64 tests);

/// Puts the totals, the coverage and the warnings into a check's JSON, which must have "rules".
void add_totals(Json& check, const Tally& tally);

/// The result that one unsharded check would have given. `shards` has each index once. Throws
/// InputError if they are of different checks.
Json merge_checks(const std::vector<Json>& shards);

// All that `check` reports comes from its JSON, so `merge` reports the same.
std::string check_text(const Json& check);
std::vector<TestCase> check_test_cases(const Json& check);
Status check_status(const Json& check);

}  // namespace pumpsim
