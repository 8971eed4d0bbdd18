#include "pumpsim/testbench/platform/endless_run.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/devices/virt_map.hpp"

namespace pumpsim {
namespace {

std::string_view how_to_exit(MachineKind machine) {
  switch (machine) {
    case MachineKind::virt:
      return "on this machine a program exits by storing 0x5555 to the test finisher at 0x100000, "
             "by the semihosting call SYS_EXIT, or by storing code << 1 | 1 to a symbol tohost";
    case MachineKind::linux_:
      return "on this machine a program exits by an ecall with 93 in a7 and its code in a0";
    default:
      return "on this machine a program exits by the semihosting call SYS_EXIT (with picolibc, "
             "link with --oslib=semihost --crt0=semihost), or by storing code << 1 | 1 to a symbol "
             "tohost. QEMU's test finisher, UART and interrupts need --machine virt";
  }
}

std::string why_load_is_stuck(u64 address, MachineKind machine, bool is_out_of_input) {
  const bool is_virt = machine == MachineKind::virt;
  if (is_virt && is_out_of_input && virt::kUart.contains(address))
    return "the loop polls the UART after the end of the input";
  for (const virt::Window& device : virt::kDevices) {
    if (is_virt || !device.range.contains(address)) continue;
    return fmt::format(
        "the loop polls {:#x}, which is memory on this machine. If it means QEMU's {}, use "
        "--machine virt",
        address, device.what);
  }
  return {};
}

}  // namespace

void explain_endless_run(const Program& program, const CoreResult& core, bool is_out_of_input,
                         RunResult& result) {
  if (core.end == CoreResult::End::endless_wait) {
    result.limit = "a wfi that nothing can wake: no interrupt that mie enables is to come";
  } else if (core.loop.size() == 1) {
    result.limit = "a jump to itself, with no interrupt to come";
  } else {
    result.limit = fmt::format(
        "an endless loop of {} instructions that change nothing, with no interrupt to come",
        core.loop.size());
  }
  for (const Effect& effect : core.loop) {
    if (effect.load_size == 0) continue;
    // It is waiting for the host, not trying to end.
    const Symbol* fromhost = program.find_symbol("fromhost");
    if (fromhost != nullptr && effect.address - fromhost->address < sizeof(u64)) return;
    std::string why = why_load_is_stuck(effect.address, program.machine, is_out_of_input);
    if (!why.empty()) return result.notes.push_back(std::move(why));
  }
  result.notes.emplace_back(how_to_exit(program.machine));
}

}  // namespace pumpsim
