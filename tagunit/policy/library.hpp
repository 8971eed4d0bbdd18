#pragma once

#include <filesystem>
#include <memory>

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The folder of shipped data: policies/ and configs/.
std::filesystem::path data_folder();

/// Policies first, then mutants such as "ltc:per-depth-tag".
std::vector<std::string> shipped_policies();

/// A shipped policy by name, a file, or several of those with '+' between them. Throws InputError.
std::shared_ptr<const Policy> load_policy(const std::string& name_or_path);

/// A policy from text; a file that it extends is sought from the current folder.
std::shared_ptr<const Policy> policy_from_text(const std::string& name, std::string text);

}  // namespace pumpsim
