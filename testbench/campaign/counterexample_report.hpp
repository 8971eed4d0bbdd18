#pragma once

#include "pumpsim/testbench/campaign/counterexample_files.hpp"

namespace pumpsim {

/// Saves it as save() does, and gives a result's `failure`, with `test` null. One that cannot be
/// saved is still described, with its paths empty; the cause goes into `unsaved`.
Json save_and_describe(Counterexample& example, const std::filesystem::path& stem,
                       const std::vector<std::string>& options, std::string& unsaved);

/// The keys of the properties that it violates.
Json violated_json(const Counterexample& example);

/// The explanation and the files of what save_and_describe() gave.
std::string counterexample_text(const Json& example);

}  // namespace pumpsim
