#pragma once

#include "pumpsim/sw/elf/elf_file.hpp"

namespace pumpsim {

struct VirtUse {
  bool is_wanted = false;
  std::string why_not{};  ///< If the program looks like a driver all the same: what to do.
};

/// Whether the program uses the devices of QEMU's virt board, rather than memory at their addresses
/// or one of the user's `own_devices`. docs/virt.md has the rules.
VirtUse find_virt_use(const Program& program, const ElfFile& elf,
                      std::span<const Range> own_devices);

/// Throws InputError if a part of the program lies where that board has a device.
void require_room_for_virt(const ElfFile& elf);

}  // namespace pumpsim
