#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

/// What `--machine auto` means for this program. One that can run on `bare` stays there.
MachineKind choose_machine(const Program& program, const ElfFile& elf);

}  // namespace pumpsim
