#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// A relative key has room for this many distinct comparisons in each opgroup.
inline constexpr unsigned kMaxComparators = 32;

using CompiledRules = std::array<std::vector<Clause>, kOpgroupCount>;

/// Looks up every name and expands patterns into clauses. Throws InputError.
CompiledRules compile_rules(const syntax::Policy& source);

StartTags compile_start_tags(const syntax::Policy& source, u32 top);

}  // namespace pumpsim
