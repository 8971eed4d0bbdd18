#pragma once

#include <map>

#include "pumpsim/tagunit/policy/syntax.hpp"

namespace pumpsim::syntax {

/// What the files of one policy have used of the limits that they share.
struct Usage {
  size_t bytes = 0;
  size_t names = 0;
  std::map<std::string_view, size_t> statements;  ///< By keyword.
};

/// Parses one file of a chain, and adds it to `usage`. Throws InputError.
Policy parse(std::string name, std::string text, Usage& usage);

/// One policy from a chain in which each file extends the next. Throws InputError.
Policy flatten(std::vector<Policy> chain);

}  // namespace pumpsim::syntax
