#include "pumpsim/sw/labeller/call_interface.hpp"

#include <cctype>

namespace pumpsim {
namespace {

/// t2 to t6 and ft0 to ft11, which LLVM uses for a local function's further arguments.
constexpr RegSet kFastCallRegisters = 0xf00000ff'f0000080;

/// GCC calls a nested function "name.N" and passes its static chain in t2.
bool names_nested_function(std::string_view name) {
  const size_t dot = name.find('.');
  return dot != std::string_view::npos && dot + 1 < name.size() &&
         std::isdigit(static_cast<u8>(name[dot + 1])) != 0;
}

}  // namespace

FrameFacts::Transfer infer_call(const CodeMap& code, Operation::Kind kind, const Function* callee,
                                const FrameState& caller) {
  const bool hard_float = (code.program().callee_saved & reg::kFloat) != 0;
  const RegSet usable = hard_float ? ~RegSet{0} : ~reg::kFloat;
  Signature signature{reg::kArguments & usable, reg::kResults & usable, 0, true};
  if (callee != nullptr && callee->signature) {
    signature = *callee->signature;
  } else if (callee != nullptr && callee->is_local) {
    if (code.has_llvm_code()) signature.arguments |= kFastCallRegisters & caller.defined();
    if (names_nested_function(callee->name)) signature.arguments |= reg::bit(reg::t2);
  }

  Operation operation{.kind = kind, .arguments = signature.arguments};
  if (kind == Operation::Kind::tailcall) {
    operation.forwards_stack_arguments = signature.is_variadic || signature.stack_bytes != 0;
    return {.operation = operation};
  }
  operation.results = signature.results;
  if (signature.stack_bytes != 0) operation.stack_arguments = {{reg::sp, 0, signature.stack_bytes}};

  // The stack is used only once the registers run out; an aligned pair may skip a7.
  const RegSet last = caller.defined() & (reg::bit(reg::a7) | reg::bit(reg::a7 - 1));
  return {.operation = operation,
          .sp = caller.sp(),
          .may_pass_more = signature.is_variadic && (last != 0 || code.has_llvm_code()),
          .sets_last_argument = (last & ~caller.holding(Value::Kind::incoming)) != 0};
}

bool may_take_range(const Function* callee) {
  static const std::set<std::string_view> kTakeTwoBuffers = {
      "memcmp",  "memcpy",  "memmove", "stpcpy",  "strcasecmp", "strcat",
      "strcmp",  "strcpy",  "strcspn", "strlcat", "strlcpy",    "strncat",
      "strncmp", "strncpy", "strpbrk", "strspn",  "strstr",     "strtok"};
  if (callee == nullptr) return true;
  return !kTakeTwoBuffers.contains(callee->name) &&
         !(callee->signature && callee->signature->is_variadic);
}

RegSet plausible_arguments(const CodeMap& code, RegSet arguments, const FrameState& caller) {
  // LLVM leaves a register unset if the callee ignores it. GCC skips one only to align a pair.
  if (code.has_llvm_code()) return arguments;
  for (Reg r = reg::a2; r <= reg::a7; r += 2) {
    if ((caller.defined() & reg::bit(r)) == 0)
      return arguments & ~(reg::bit(reg::s2) - reg::bit(r));
  }
  return arguments;
}

}  // namespace pumpsim
