#pragma once

#include <filesystem>

#include "pumpsim/tagunit/policy/syntax.hpp"

namespace pumpsim::syntax {

/// The shipped policies grow, and what extends one must keep its meaning. In `chain`, each file
/// extends the next; this adapts those that are in `shipped_folder` to the user's before them, and
/// returns a warning for each change. docs/compatibility.md describes the changes.
std::vector<std::string> migrate(std::vector<Policy>& chain,
                                 const std::filesystem::path& shipped_folder);

}  // namespace pumpsim::syntax
