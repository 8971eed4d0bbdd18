#include "pumpsim/sw/elf/choose_machine.hpp"

#include "pumpsim/sw/elf/linux_process.hpp"
#include "pumpsim/sw/elf/virt_use.hpp"

namespace pumpsim {

void choose_machine(Program& program, const ElfFile& elf, const LoadOptions& options) {
  if (options.machine) {
    program.machine = *options.machine;
    if (program.machine == MachineKind::virt) require_room_for_virt(elf);
  } else if (expects_linux(program, elf)) {
    program.machine = MachineKind::linux_;
  } else {
    VirtUse use = find_virt_use(program, elf, options.own_devices);
    program.machine = use.is_wanted ? MachineKind::virt : MachineKind::bare;
    program.why_not_virt = std::move(use.why_not);
  }
}

}  // namespace pumpsim
