#pragma once

#include "pumpsim/testbench/campaign/mutation.hpp"
#include "pumpsim/testbench/cli/command_line.hpp"

// The rows of `mutants --prove`.

namespace pumpsim {

/// The result's `proof`: what each mutant is searched with. Throws InputError for a bad option.
Json describe_mutant_proofs(const Arguments& arguments);

/// The mutant's row. `processes` is how many share the memory limit.
Json prove_mutant(const MutantRow& row, const Arguments& arguments,
                  const std::vector<SettingText>& changes, u64 processes);

/// Of a whole result.
std::string mutant_proofs_text(const Json& result);
std::vector<TestCase> mutant_proof_test_cases(const Json& result);

}  // namespace pumpsim
