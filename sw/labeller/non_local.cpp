#include "pumpsim/sw/labeller/non_local.hpp"

#include <algorithm>

namespace pumpsim {
namespace {

struct LibraryFunction {
  std::string_view name;
  NonLocalRole role;
  unsigned parameters = 0;  ///< All are integers or pointers. 0 if a release may change them.
};

constexpr std::array kLibraryFunctions = [] {
  using enum NonLocalRole;
  return std::to_array<LibraryFunction>({
      {"setjmp", sets_jump, 1},
      {"_setjmp", sets_jump, 1},
      {"sigsetjmp", sets_jump, 2},
      {"__sigsetjmp", sets_jump, 2},
      {"__sigjmp_save", none, 2},
      {"longjmp", long_jumps, 2},
      {"_longjmp", long_jumps, 2},
      {"__longjmp", long_jumps, 2},
      {"siglongjmp", long_jumps, 2},
      {"__libc_longjmp", long_jumps, 2},
      {"__libc_siglongjmp", long_jumps, 2},
      {"__longjmp_chk", long_jumps, 2},
      {"____longjmp_chk", long_jumps, 2},
      {"_Unwind_RaiseException", raises, 1},
      {"_Unwind_ForcedUnwind", raises, 3},
      {"_Unwind_Resume_or_Rethrow", raises, 1},
      {"_Unwind_Backtrace", raises, 2},
      {"_Unwind_Resume", resumes, 1},
      {"_Unwind_RaiseException_Phase2", reads_saves},
      {"_Unwind_ForcedUnwind_Phase2", reads_saves},
      {"_Unwind_GetGR", reads_saves},
      {"_Unwind_GetPtr", reads_saves},
      {"_Unwind_SetGR", reads_saves},
      {"uw_init_context_1", reads_saves},
      {"uw_update_context", reads_saves},
      {"uw_update_context_1", reads_saves},
      {"uw_advance_context", reads_saves},
      {"uw_install_context_1", reads_saves},
      {"execute_stack_op", reads_saves},
      {"memcpy", helps},
  });
}();

const LibraryFunction* library_function(std::string_view name) {
  // glibc's own calls go to an alias.
  if (constexpr std::string_view kInternal = "__GI_"; name.starts_with(kInternal))
    name.remove_prefix(kInternal.size());
  const auto* found = std::ranges::find(kLibraryFunctions, name, &LibraryFunction::name);
  return found == kLibraryFunctions.end() ? nullptr : found;
}

}  // namespace

NonLocalRole non_local_role(std::string_view name) {
  const std::string_view original = name.substr(0, name.find('.'));
  const LibraryFunction* function = library_function(original);
  // Only the unwinder is compiled code that GCC may have cloned, as f.isra.0.
  if (function == nullptr || (original != name && !is_in_unwinder(function->role)))
    return NonLocalRole::none;
  return function->role;
}

std::optional<Signature> non_local_signature(std::string_view name) {
  const LibraryFunction* function = library_function(name);
  if (function == nullptr || function->parameters == 0) return std::nullopt;
  const bool is_void =
      function->role == NonLocalRole::long_jumps || function->role == NonLocalRole::resumes;
  return Signature{reg::bit(reg::a0 + function->parameters) - reg::bit(reg::a0),
                   is_void ? 0 : reg::bit(reg::a0)};
}

}  // namespace pumpsim
