#pragma once

#include "pumpsim/sw/debug/frame_names.hpp"
#include "pumpsim/sw/labels/section.hpp"

namespace pumpsim {

/// Fills in the program's labels and functions, and `names`. docs/programs.md gives the rules.
void label_program(Program& program, const ElfFile& elf, const DebugInfo& debug,
                   const StatedLabels& stated, FrameNames& names);

}  // namespace pumpsim
