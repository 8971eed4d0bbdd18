#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// Sets `program.machine`. Unless `options` name one, a program that can run on `bare` stays there.
/// Throws InputError if it cannot run on the one that they name.
void choose_machine(Program& program, const ElfFile& elf, const LoadOptions& options);

}  // namespace pumpsim
