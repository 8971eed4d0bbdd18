#pragma once

#include <string>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

[[noreturn, gnu::noinline]] inline void reached_stack_limit(u64 limit_bytes) {
  throw LimitError("the stack is used over " + std::to_string(limit_bytes) +
                   " bytes below its top (the setting stack.limit_bytes)");
}

/// What is known of the stack is stored from its top down, so one deep use would cost it all.
/// Throws LimitError if `used`, a part of `stack`, is too far below the top.
inline void require_within_stack_limit(Range used, Range stack, u64 limit_bytes) {
  if (!used.empty() && stack.end - used.begin > limit_bytes) [[unlikely]]
    reached_stack_limit(limit_bytes);
}

}  // namespace pumpsim
