#include "pumpsim/testbench/report/notes.hpp"

#include <fmt/format.h>

#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/report/trap_text.hpp"

namespace pumpsim {
namespace {

/// A program that handles the end of its input may still read there a few times.
constexpr u64 kManyReadsAtEnd = 8;
/// From a program's last read to its end, besides a round of its loop.
constexpr u64 kInstructionsToFail = 10'000, kInstructionsToLimit = 100;

bool has_symbol_at(const Program& program, std::string_view name, u64 address) {
  const Symbol* symbol = program.find_symbol(name);
  return symbol != nullptr && granule_ceil(symbol->address) == address;
}

/// For whatever find_stack took the bottom from.
std::string larger_stack_advice(const RunRequest& request) {
  const Program& program = *request.program;
  const Range stack = program.stack;
  if (program.machine == MachineKind::linux_) return "give it more with --set stack.size=BYTES";
  if (request.settings.stack_size != 0)
    return "raise the setting stack.size, and leave that much room in the program";
  const Symbol* size = program.find_symbol("__stack_size");
  const bool is_picolibc = has_symbol_at(program, "__stack", stack.end) &&
                           program.find_symbol("__data_source") != nullptr;
  if (is_picolibc) {
    return has_symbol_at(program, "__heap_start", stack.begin) ||
                   has_symbol_at(program, "__bss_end", stack.begin)
               ? "since it has all the RAM that is left, link with more of both: "
                 "-Wl,--defsym=__ram_size=BYTES,--defsym=__stack_size=BYTES"
               : "link with -Wl,--defsym=__stack_size=BYTES, and a __ram_size that has room for it";
  }
  if (size != nullptr && granule_floor(size->address) == stack.size())
    return "raise __stack_size where the program is linked";
  const Symbol* bottom = nullptr;
  for (const Symbol& symbol : program.symbols) {
    if (granule_ceil(symbol.address) != stack.begin) continue;
    if (symbol.kind == Symbol::Kind::object && symbol.size >= stack.size())
      return fmt::format("make the array {} larger", quoted_name(symbol.name));
    if (symbol.size == 0 && symbol.name.find("stack") != std::string::npos) bottom = &symbol;
  }
  return fmt::format(
      "reserve more space for it{}; or if the memory below it is free, say so with "
      "--set stack.size=BYTES",
      bottom != nullptr ? " at " + quoted_name(bottom->name) : " in the program");
}

std::string overflow_note(const Symptoms::Overflow& overflow, const RunRequest& request) {
  const Range stack = request.program->stack;
  return fmt::format(
      "stack overflow at {}: the stack is {:#x} to {:#x} ({}), and the program needs at least {}. "
      "Unless that is a bug such as endless recursion, {}",
      request.program->describe(overflow.pc), stack.begin, stack.end, counted(stack.size(), "byte"),
      grouped(overflow.bytes), larger_stack_advice(request));
}

std::string trap_note(const Symptoms::Trap& trap, const Program& program, const RunResult& result) {
  const Effect& effect = trap.effect;
  std::string cause = trap_cause_text(trap, program);
  if (result.end == EndKind::trap && result.last.pc == effect.pc && result.bus_error.empty())
    return cause;
  return fmt::format("the program never got past a trap{}: {} at {}{}{}",
                     trap.times > 1 ? fmt::format(", which it took {} times", grouped(trap.times))
                                    : ", which went to its handler",
                     trap_name(effect.trap_cause), program.describe(effect.pc),
                     cause.empty() ? "" : "; ", cause);
}

/// Empty unless reading there is what the program was doing when it failed.
std::string end_of_input_note(const Symptoms::EndOfInput& end, const Program& program,
                              const RunResult& result) {
  const Effect& call = end.last_call;
  const bool reached_limit = result.symptoms->was_cut_short;
  if (end.awaits_htif) {
    return "the program is waiting for a character at the end of its input, where HTIF gives no "
           "answer. Give it more input, or make it stop at a last character of its own";
  }
  // glibc and newlib ask once, and from then on answer EOF by themselves.
  if (program.process && !end.file && end.reads < kManyReadsAtEnd && result.end == EndKind::limit) {
    return fmt::format(
        "the program reached the end of its input {} before the limit. If it was waiting for more, "
        "give it more, or make it stop there; a char is unsigned on RISC-V, and never equals EOF",
        counted(result.instructions - end.last_read, "instruction"));
  }
  // Of semihosting's reads, only SYS_READC gives -1.
  const FunctionInfo* caller = program.function_at(call.pc);
  const bool is_getchar =
      call.rd_value == ~u64{0} && caller != nullptr && caller->name == "sys_semihost" && !end.file;
  const bool was_reading =
      result.instructions - end.last_read <=
      2 * end.longest_gap + (reached_limit ? kInstructionsToLimit : kInstructionsToFail);
  if (end.reads < kManyReadsAtEnd || !was_reading ||
      !(reached_limit || (is_getchar && result.end != EndKind::limit)))
    return {};
  return fmt::format(
      "the program was still reading at the end of {}, and had got nothing {} times in a row. {}",
      end.file ? "the file " + quoted_name(*end.file) : "the input", grouped(end.reads),
      is_getchar ? "There picolibc's stdin gives the byte 255, never EOF: test for that, or use "
                   "read(0, ...), which gives 0"
                 : "If it is waiting for more, give it more, or make it stop there");
}

}  // namespace

std::vector<std::string> run_notes(const RunRequest& request, const RunResult& result) {
  if (!result.symptoms || result.end == EndKind::mismatch) return result.notes;
  const Symptoms& symptoms = *result.symptoms;
  const Program& program = *request.program;
  std::vector<std::string> notes;
  notes.reserve(symptoms.refusals.size());
  for (const auto& [path, why] : symptoms.refusals)
    notes.push_back(fmt::format("the file {} was refused: {}", quoted_name(path), why));
  if (symptoms.has_more_refusals) notes.emplace_back("more files were refused");
  if (symptoms.overflow) notes.push_back(overflow_note(*symptoms.overflow, request));
  if (!symptoms.trampolines.empty()) {
    notes.emplace_back(
        "GCC puts a trampoline on the stack when a nested function's address is taken, and this "
        "policy runs no code there. Use an ordinary function, and pass it what it needs");
  }
  if (result.end != EndKind::exit || result.exit_code != 0) {
    if (symptoms.end_of_input)
      notes.push_back(end_of_input_note(*symptoms.end_of_input, program, result));
    for (const Symptoms::Trap& trap : symptoms.traps)
      notes.push_back(trap_note(trap, program, result));
  }
  std::erase(notes, "");
  for (std::string& note : notes) note = printable(note);
  notes.insert(notes.end(), result.notes.begin(), result.notes.end());
  return notes;
}

}  // namespace pumpsim
