#pragma once

#include "pumpsim/testbench/prove/prover.hpp"

namespace pumpsim {

/// `bounds`, `slices_asked`, `slices_left_out`, `memory_limit_bytes` and `time_limit_seconds`.
Json proof_limits_json(const ProofRequest& request, std::optional<u64> seconds);
/// "--granules 1 --depth 2 --colours 5"
std::string bounds_text(const Json& bounds);

/// Only for a proof with a failure.
const SliceResult& failed_slice(const Proof& proof);
u64 total_states(const Proof& proof);

/// The caller fills in `interrupted`, `timed_out` and, once it is saved, `failure`.
Json proof_json(const ProofRequest& request, std::optional<u64> seconds, const Proof& proof);

// All that `prove` reports comes from its JSON.
std::string proof_title(const Json& proof);
std::string proof_text(const Json& proof);
std::vector<TestCase> proof_test_cases(const Json& proof);

}  // namespace pumpsim
