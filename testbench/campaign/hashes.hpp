#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The same on every machine, unlike std::hash.
u64 stable_hash(std::string_view bytes, u64 seed = 0);
/// Zero if the file cannot be read.
u64 hash_of_file(const std::string& path);
/// Of all that it declares, with what it extends. Its name and its comments do not count.
u64 hash_of_policy(const Policy& policy);

}  // namespace pumpsim
