#pragma once

#include <optional>
#include <string_view>

#include "pumpsim/sw/debug/debug_info.hpp"

namespace pumpsim {

/// The part that a library function has in non-local control flow, going by its name.
enum class NonLocalRole : u8 {
  none,
  sets_jump,    ///< setjmp and its like.
  long_jumps,   ///< longjmp and its like.
  raises,       ///< The unwinder's ways in that start an unwinding, or a walk up the stack.
  resumes,      ///< The way in that goes on with one, after a cleanup.
  reads_saves,  ///< The rest of the unwinder, as far as it touches save slots.
  helps,        ///< What the unwinder copies those with.
};

NonLocalRole non_local_role(std::string_view name);

/// The unwinder's ways in. They save every register, and may leave by `__builtin_eh_return`.
constexpr bool opens_unwinder(NonLocalRole role) {
  return role == NonLocalRole::raises || role == NonLocalRole::resumes;
}
constexpr bool is_in_unwinder(NonLocalRole role) {
  return opens_unwinder(role) || role == NonLocalRole::reads_saves;
}

/// For those of them whose parameters a standard fixes.
std::optional<Signature> non_local_signature(std::string_view name);

}  // namespace pumpsim
