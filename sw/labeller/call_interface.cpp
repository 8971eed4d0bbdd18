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

/// GCC names a copy of a function with other parameters f.isra.0, f.part.0 or f.constprop.0.
bool names_clone(std::string_view name) {
  return name.substr(0, name.rfind(".lto_priv")).find('.') != std::string_view::npos;
}

/// Library routines that are written in assembly, and so have no types in the DWARF. libgcc also
/// relies on __muldi3 leaving the other argument registers alone.
std::optional<Signature> standard_signature(std::string_view name) {
  constexpr RegSet kOne = reg::bit(reg::a0);
  constexpr RegSet kTwo = kOne | reg::bit(reg::a1);
  if (name == "memcpy" || name == "memmove" || name == "memset") {
    return Signature{kTwo | reg::bit(reg::a2), kOne};
  }
  if (name == "strcmp" || name == "__muldi3" || name == "sys_semihost")
    return Signature{kTwo, kOne};
  return non_local_signature(name);
}

/// For one address with two names, either of which a call may mean.
void widen(std::optional<Signature>& signature, const Signature& other) {
  if (!signature) signature = other;
  signature->arguments |= other.arguments;
  signature->results |= other.results;
  signature->stack_bytes = std::max(signature->stack_bytes, other.stack_bytes);
  signature->is_variadic |= other.is_variadic;
}

bool names_call(const NamedCall& call, Range jump) {
  if (call.is_return_address) return call.address == jump.end;
  return call.address == jump.begin || call.address + 4 == jump.begin;
}

/// The prototypes in the caller's own debug information that `jump` may have used. Whoever defines
/// the callee can give its address any number of names.
std::vector<Signature> prototypes_for(const CodeMap& code, const Function* from,
                                      const Function* callee, Range jump, RegSet defined,
                                      const Signature& untyped) {
  std::vector<Signature> prototypes;
  if (from == nullptr || from->debug() == nullptr || callee == nullptr) return prototypes;
  bool has_typed = false;
  for (const Symbol* symbol : callee->symbols) {
    if (symbol->is_local) continue;
    const Signature* declared = code.debug().declared(*from->debug(), symbol->name);
    const auto uses_symbol = [&](const NamedCall& call) {
      return names_call(call, jump) && call.callee == symbol->name;
    };
    if (callee->symbols.size() > 1 && std::ranges::any_of(from->debug()->calls, uses_symbol))
      return declared != nullptr ? std::vector{*declared} : std::vector<Signature>{};
    if (code.debug().declares(*from->debug(), symbol->name))
      prototypes.push_back(declared != nullptr ? *declared : untyped);
    has_typed |= declared != nullptr;
  }
  if (!has_typed) return {};
  const auto is_not_set_up = [&](const Signature& prototype) {
    return !prototype.is_variadic && (prototype.arguments & ~defined) != 0;
  };
  if (!std::ranges::all_of(prototypes, is_not_set_up)) std::erase_if(prototypes, is_not_set_up);
  return prototypes;
}

bool is_from_llvm(const CodeMap& code, const Function* function) {
  return function != nullptr ? function->is_from_llvm : code.has_llvm_code();
}

/// Compilers fill the argument registers in order, so none follows a pair that holds nothing.
RegSet up_to_first_gap(RegSet defined) {
  RegSet filled = ~reg::kArguments;
  for (const Reg first : {reg::a0, reg::fa0}) {
    RegSet pair = reg::bit(first) * 3;
    for (; (pair & reg::kArguments & defined) != 0; pair <<= 2) filled |= pair;
  }
  return filled;
}

}  // namespace

std::optional<Signature> own_signature(const Function& function) {
  // A clone keeps the description of its original.
  const bool is_clone = std::ranges::any_of(function.symbols, names_clone, &Symbol::name);
  const bool may_differ = function.is_from_llvm || is_clone || function.symbols.empty();
  if (function.is_local && may_differ) return std::nullopt;
  std::optional<Signature> signature;
  for (const DebugFunction* description : function.descriptions) {
    if (!description->signature || (is_clone && names_clone(function.name))) return std::nullopt;
    widen(signature, *description->signature);
  }
  return signature || function.is_local ? signature : standard_signature(function.name);
}

FrameFacts::Transfer infer_call(const CodeMap& code, Operation::Kind kind, const Function* callee,
                                const FrameState& caller, const Function* from, Range jump) {
  const bool hard_float = (code.program().callee_saved & reg::kFloat) != 0;
  const RegSet usable = hard_float ? ~RegSet{0} : ~reg::kFloat;
  // LLVM leaves out the arguments that it can see its callee ignore.
  const bool has_gaps = is_from_llvm(code, from);
  // The stack is used only once the registers run out; an aligned pair may skip a7.
  const RegSet last = caller.defined() & (reg::bit(reg::a7) | reg::bit(reg::a7 - 1));
  const bool may_use_stack = last != 0 || has_gaps;

  Signature signature{reg::kArguments & usable, reg::kResults & usable, 0, true};
  const std::vector<Signature> prototypes =
      prototypes_for(code, from, callee, jump, caller.defined(), signature);
  std::optional<Signature> prototype;
  for (const Signature& one : prototypes) widen(prototype, one);
  const bool is_ambiguous = std::ranges::any_of(prototypes, [&](const Signature& one) {
    return one.arguments != prototype->arguments || one.stack_bytes != prototype->stack_bytes;
  });
  // The DWARF leaves out some declarations, so it may have only that of an alias.
  const bool may_be_anothers =
      prototype && callee->symbols.size() > 1 &&
      std::ranges::none_of(from->debug()->calls,
                           [&](const NamedCall& call) { return names_call(call, jump); });
  if (prototype) {
    signature = *prototype;
  } else if (callee != nullptr && callee->signature) {
    signature = *callee->signature;
    if (from != nullptr && from->debug() != nullptr && !(has_gaps && callee->is_from_llvm))
      signature.arguments &= up_to_first_gap(caller.defined());
    if (!may_use_stack) signature.stack_bytes = 0;
  } else if (callee != nullptr && callee->is_local) {
    if (has_gaps) signature.arguments |= kFastCallRegisters & caller.defined();
    if (names_nested_function(callee->name) || callee->symbols.empty())
      signature.arguments |= reg::bit(reg::t2);
  }

  // They hold whatever that callee left in them.
  if (signature.is_variadic) signature.arguments &= ~caller.given_away();

  Operation operation{.kind = kind, .arguments = signature.arguments};
  if (kind == Operation::Kind::tailcall) {
    operation.forwards_stack_arguments = signature.is_variadic || signature.stack_bytes != 0;
    return {.operation = operation, .is_ambiguous = is_ambiguous};
  }
  operation.results = signature.results;
  if (signature.stack_bytes != 0) operation.stack_arguments = {{reg::sp, 0, signature.stack_bytes}};
  return {.operation = operation,
          .sp = caller.sp(),
          .may_pass_more = signature.is_variadic && may_use_stack,
          .sets_last_argument = (last & ~caller.holding(Value::Kind::incoming)) != 0,
          .is_callees_claim = !prototype || is_ambiguous || may_be_anothers,
          .is_ambiguous = is_ambiguous,
          .knows_registers = !signature.is_variadic && (prototype || callee->is_local)};
}

bool calls_setjmp(const Function& from, const Function& callee, Range jump) {
  if (callee.role == NonLocalRole::sets_jump && !callee.is_local) return true;
  return from.debug() != nullptr &&
         std::ranges::any_of(from.debug()->calls, [&](const NamedCall& call) {
           return call.is_return_address && names_call(call, jump) &&
                  non_local_role(call.callee) == NonLocalRole::sets_jump;
         });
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

RegSet plausible_arguments(const CodeMap& code, RegSet arguments, const FrameState& caller,
                           const Function* from) {
  // LLVM leaves a register unset if the callee ignores it. GCC skips one only to align a pair.
  if (is_from_llvm(code, from)) return arguments;
  for (Reg r = reg::a2; r <= reg::a7; r += 2) {
    if ((caller.defined() & reg::bit(r)) == 0)
      return arguments & ~(reg::bit(reg::s2) - reg::bit(r));
  }
  return arguments;
}

}  // namespace pumpsim
