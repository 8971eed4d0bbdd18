#include "pumpsim/sw/elf/choose_machine.hpp"

#include "pumpsim/sw/elf/linux_process.hpp"

namespace pumpsim {

MachineKind choose_machine(const Program& program, const ElfFile& elf) {
  return expects_linux(program, elf) ? MachineKind::linux_ : MachineKind::bare;
}

}  // namespace pumpsim
