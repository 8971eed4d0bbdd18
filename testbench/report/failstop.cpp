#include "pumpsim/testbench/report/failstop.hpp"

#include <fmt/format.h>

#include "pumpsim/monitor/witness/explanation.hpp"
#include "pumpsim/testbench/platform/trap_follower.hpp"

namespace pumpsim {
namespace {

bool is_non_local_jump(const Denial& denial, const Program& program, bool knows_unwind,
                       bool has_overflowed) {
  const std::string function = function_name(program, denial.lookup.pc);
  const auto named = [&](std::string_view part) {
    return function.find(part) != std::string::npos;
  };
  if (is_non_local(denial.lookup.group)) return false;
  if ((denial.lookup.flags & flag_bit(denial.lookup.group, Flag::moved_pointers)) != 0)
    return false;
  if (named("swapcontext") ||
      (!knows_unwind && (named("longjmp") || named("setjmp") || named("_Unwind_"))))
    return true;
  // Past the stack's end, frames and data overwrite each other.
  return !has_overflowed &&
         (denial.lookup.group == Opgroup::set_sp || denial.lookup.group == Opgroup::return_);
}

/// Empty unless the rule was about a landing, a jump buffer, the unwinder or a handler.
std::pair<std::string_view, std::string_view> non_local_cause(Opgroup group) {
  switch (group) {
    case Opgroup::unwind:
      return {"non-local-jump",
              "a longjmp or a throw that does not land where a live caller called setjmp or has a "
              "landing pad: the buffer may be stale or overwritten"};
    case Opgroup::save:
    case Opgroup::output: return {"non-local-jump", "a jump buffer in a place where it may not be"};
    case Opgroup::unwinder_load:
    case Opgroup::unwinder_store:
      return {"other-frame", "the unwinder's use of a caller's slot that holds no saved register"};
    case Opgroup::trap:
    case Opgroup::trap_return:
      return {"trap-handler",
              "a trap handler that start-up code did not install, and that does not start or end "
              "as a call does"};
    default: return {};
  }
}

}  // namespace

std::string instruction_at(const Program& program, u64 pc) {
  const std::optional<Instruction> instruction = loaded_instruction(program, pc);
  return instruction ? disassemble(*instruction, pc) : "";
}

FailstopText explain_failstop(const Denial& denial, const Program& program, const Policy& whole,
                              const Symptoms* symptoms) {
  const Lookup& lookup = denial.lookup;
  const Policy& policy = whole.part(lookup.part);
  FailstopText text{program.describe(lookup.pc),
                    instruction_at(program, lookup.pc),
                    explain(whole, lookup),
                    "other",
                    "",
                    {}};
  for (const u64 pc : denial.call_stack) text.call_stack.push_back(program.describe(pc));
  text.history = denial.history;
  for (const Lookup& other : denial.other_parts) text.other_parts.push_back(explain(whole, other));

  if (lookup.open_calls != 0) return text;

  const bool on_stack =
      !info(lookup.group).inputs[input::mem].empty() && program.stack.contains(lookup.granule);
  const bool reads = lookup.group == Opgroup::load || lookup.group == Opgroup::host_read ||
                     lookup.group == Opgroup::atomic;
  const bool knows_unwind = !policy.clauses(Opgroup::unwind).empty();
  const bool has_overflowed = symptoms != nullptr && symptoms->overflow;
  if (has_overflowed && symptoms->overflow->pc == lookup.pc) {
    text.kind = "stack-overflow";
    text.cause = "a stack overflow";
  } else if (symptoms != nullptr && symptoms->trampolines.contains(lookup.pc)) {
    text.kind = "trampoline";
    text.cause = "a nested function's trampoline, which is code on the stack";
  } else if (policy.looks_beyond_the_stack()) {
    return text;  // The causes below are guesses at why a stack policy would stop.
  } else if (const auto [kind, cause] = non_local_cause(lookup.group); !kind.empty()) {
    text.kind = kind;
    text.cause = cause;
  } else if (is_non_local_jump(denial, program, knows_unwind, has_overflowed)) {
    text.kind = "non-local-jump";
    text.cause =
        !knows_unwind
            ? "a non-local jump: a forged return or a moved sp, as longjmp, exceptions and context "
              "switches also make. The policy has no rule on 'unwind'"
            : "a non-local jump: a forged return or a moved sp, as context switches, "
              "__builtin_longjmp and a goto out of a nested function also make";
  } else if (on_stack && !denial.in_own_frame) {
    text.kind = "other-frame";
    text.cause = fmt::format("an access to another frame, or to stack in no frame, at {:#x}",
                             lookup.granule);
  } else if (on_stack && reads) {
    text.kind = "unwritten-read";
    text.cause = fmt::format(
        "a read of stack memory at {:#x} that this activation never wrote, or that a callee "
        "overwrote",
        lookup.granule);
  }
  return text;
}

}  // namespace pumpsim
