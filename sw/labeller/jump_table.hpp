#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/value.hpp"

namespace pumpsim {

/// Where a jump to `target` can land, if that comes from a table of places within `function`.
std::set<u64> jump_table_targets(const CodeMap& code, const Function& function,
                                 const Value& target);

}  // namespace pumpsim
