#include "pumpsim/sw/debug/frame_names.hpp"
#include "pumpsim/sw/elf/choose_machine.hpp"
#include "pumpsim/sw/elf/linux_process.hpp"
#include "pumpsim/sw/elf/stack.hpp"
#include "pumpsim/sw/labeller/code_references.hpp"
#include "pumpsim/sw/labeller/labeller.hpp"
#include "pumpsim/sw/labels/assumptions.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {
namespace {

constexpr u64 kMaxElfBytes = u64{1} << 30;

bool has_symbols_for_code(const Program& program) {
  return std::ranges::any_of(program.symbols,
                             [&](const Symbol& symbol) { return program.is_code(symbol.address); });
}

/// To switch stacks is no problem in the functions that were seen to do it as start-up code.
void excuse_start_up(Program& program, const StartUpTrial& trial) {
  for (FunctionInfo& function : program.functions) {
    const auto set = trial.sets_sp_at.lower_bound(function.code.begin);
    if (set == trial.sets_sp_at.end() || !function.code.contains(*set)) continue;
    const Assumptions::Site* site = program.assumptions->at(*set);
    if (site != nullptr && !site->is_doubtful) function.problem.clear();
  }
}

}  // namespace

Program parse_program(std::string name, std::string bytes, const LoadOptions& options) {
  const auto elf = std::make_shared<const ElfFile>(std::move(name), std::move(bytes));
  Program program = elf->contents();
  choose_machine(program, *elf, options);
  const StatedLabels stated =
      read_label_section(elf->section_bytes(kLabelSection), program, elf->image());
  const auto debug = std::make_shared<const DebugInfo>(elf);
  if (program.symbols.empty()) program.symbols = debug->symbols();
  // A symbol that the DWARF does not describe is some other file's, and is the one that counts.
  const Symbol* main = program.find_symbol("main");
  if (main == nullptr || debug->function(main->address) != nullptr)
    program.inlined_main = debug->inlined_main();
  if (stated.no_inference || has_symbols_for_code(program)) {
    const auto names = std::make_shared<FrameNames>(debug);
    label_program(program, *elf, *debug, stated, *names);
    program.source = names;
  } else {
    program.why_unlabelled =
        "the file is stripped, so its functions cannot be found; use the unstripped file, "
        "preferably built with -g";
  }
  if (program.machine == MachineKind::linux_) prepare_process(program, *elf, options);
  const bool needs_trial = program.assumptions || !stated.stack;
  const StartUpTrial trial = needs_trial ? try_start_up(program) : StartUpTrial{};
  program.stack = find_stack(program, *elf, options, stated.stack, trial);
  if (program.assumptions) {
    excuse_start_up(program, trial);
    program.start_up_reaches_stack =
        trial.stack_top && program.stack.contains(*trial.stack_top - 1);
  }
  program.references = std::make_shared<const CodeReferences>();
  return program;
}

Program load_program(const std::string& path, const LoadOptions& options) {
  return parse_program(path, read_file(path, kMaxElfBytes), options);
}

}  // namespace pumpsim
