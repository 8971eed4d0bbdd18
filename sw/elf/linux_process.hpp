#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// Whether the program was built for Linux or for the proxy kernel, and so cannot run on bare
/// metal.
bool expects_linux(const Program& program, const ElfFile& elf);

/// Does what `exec` does: gives the program a stack, and starts it with a few instructions that
/// set sp, turn the FPU on and have the host write the arguments. `program.process->stack` is the
/// stack on offer, which the program is free to leave.
void prepare_process(Program& program, const ElfFile& elf, const LoadOptions& options);

}  // namespace pumpsim
