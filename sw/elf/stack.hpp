#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"
#include "pumpsim/sw/elf/start_up_trial.hpp"

namespace pumpsim {

/// Where a labelled program keeps its stack. `stated` is what its label section says, if anything.
/// Throws InputError if the options or the section describe an impossible stack.
Range find_stack(const Program& program, const ElfFile& elf, const LoadOptions& options,
                 std::optional<Range> stated);
/// The same, for a caller that has tried the start-up code already.
Range find_stack(const Program& program, const ElfFile& elf, const LoadOptions& options,
                 std::optional<Range> stated, const StartUpTrial& trial);

}  // namespace pumpsim
