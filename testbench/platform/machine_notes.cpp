#include "pumpsim/testbench/platform/machine_notes.hpp"

#include <fmt/format.h>

#include "pumpsim/testbench/platform/symptoms.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"

namespace pumpsim {
namespace {

/// A driver leaves a character there and nothing around it; a program that takes it for memory
/// seldom does.
bool was_used_as_uart(const Program& program, const SparseMemory& memory) {
  constexpr u64 kUart = virt::kUart.begin;
  const auto is_there = [](const Segment& segment) {
    return kUart - segment.address < segment.bytes.size();
  };
  const std::span<const u8> after = memory.rest_of_page(kUart + kGranule);
  return std::ranges::none_of(program.segments, is_there) && memory.load(kUart, 1) != 0 &&
         !memory.has_page(kUart - 1) && std::ranges::all_of(after, std::logical_not());
}

std::vector<std::string> notes_of_limit(const RunResult& result) {
  constexpr u64 kOften = 100;
  std::vector<std::string> notes;
  if (result.idle_cycles > result.cycles / 2) {
    notes.emplace_back(
        "most of the cycles were spent asleep in wfi, and they count towards --max-cycles. If the "
        "program waits that long, raise the limit or lower the setting host.clock_hz");
  }
  const u64 handled = result.tag_unit.trusted_code.count(TrustedCode::handler, result.instructions);
  if (result.interrupts >= kOften && handled > result.instructions / 10 * 9 &&
      result.idle_cycles < result.cycles / 10) {
    notes.emplace_back(
        "interrupt handlers ran nearly all the instructions. If that is not meant, a handler does "
        "not clear its cause (mtimecmp, msip or the PLIC's claim), or the timer's period is too "
        "short");
  }
  for (const DeviceStats& device : result.devices) {
    // To send a byte takes one look at the status.
    if (device.range == virt::kUart && device.stores >= kOften &&
        device.loads > device.stores + device.stores / 2) {
      notes.emplace_back(
          "the program looked at the UART between the bytes that it sent. If it was waiting for "
          "input: that comes only after 16 looks with no write between");
    }
  }
  return notes;
}

}  // namespace

std::vector<std::string> machine_notes(const RunRequest& request, const RunResult& result,
                                       const SparseMemory& memory) {
  const Program& program = *request.program;
  const bool was_chosen = !request.settings.machine;
  if (program.machine == MachineKind::bare) {
    if (!was_chosen || !program.why_not_virt.empty() || !was_used_as_uart(program, memory))
      return {};
    return {
        fmt::format("the program stored to {:#x}, which is memory here. If it meant the UART of "
                    "QEMU's virt board, use --machine virt",
                    virt::kUart.begin)};
  }
  if (program.machine != MachineKind::virt) return {};
  if (was_chosen && !result.bus_error.empty()) {
    return {
        "the program seemed to be for QEMU's virt board. If it takes that address for memory, "
        "use --machine bare"};
  }
  return result.symptoms->was_cut_short ? notes_of_limit(result) : std::vector<std::string>();
}

}  // namespace pumpsim
