#pragma once

#include "pumpsim/testbench/cli/command_line.hpp"
#include "pumpsim/testbench/prove/prover.hpp"

// What `prove` and `mutants --prove` share.

namespace pumpsim {

/// The bounds, --slice, --memory and --time.
std::vector<Option> proof_options();

/// A request with the bounds, the slices and the memory limit. Throws InputError.
ProofRequest proof_request_from(const Arguments& arguments);
std::optional<u64> time_limit_from(const Arguments& arguments);

/// Proves until Ctrl-C, or for `seconds` if there are any.
Proof prove_within(ProofRequest request, std::optional<u64> seconds, bool& timed_out);

}  // namespace pumpsim
