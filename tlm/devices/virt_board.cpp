#include "pumpsim/tlm/devices/virt_board.hpp"

#include <fmt/format.h>
#include <tlm_utils/passthrough_target_socket.h>

#include "pumpsim/tlm/devices/device_tree.hpp"
#include "pumpsim/tlm/isa/csr_file.hpp"

namespace pumpsim {

/// The socket of one device. An absent one has nothing to serve with.
class VirtBoard::Target final : public sc_core::sc_module {
 public:
  tlm_utils::passthrough_target_socket<Target> socket{"socket"};

  Target(const sc_core::sc_module_name& name, VirtBoard& board, virt::Window window, Serve serve)
      : sc_module(name), board_(board), window_(window), serve_(serve) {
    socket.register_b_transport(this, &Target::transport);
  }

 private:
  void transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
    if (serve_ == nullptr) {
      return refuse(payload, tlm::TLM_ADDRESS_ERROR_RESPONSE,
                    fmt::format("QEMU's virt board has its {} there, which pumpsim does not model. "
                                "If that is meant as memory, use --machine bare",
                                window_.what));
    }
    const u64 ticks = (sc_core::sc_time_stamp() + delay).value() - board_.state_->origin_ticks;
    const unsigned size = payload.get_data_length();
    Access access{window_.range.begin + payload.get_address(), size, payload.is_write(),
                  payload.is_write() ? read_word(payload.get_data_ptr(), size) : 0,
                  ticks / kTicksPerCycle};
    board_.next_input(access.cycle);
    if (const std::string_view why = (board_.*serve_)(access); !why.empty()) {
      return refuse(payload, tlm::TLM_GENERIC_ERROR_RESPONSE,
                    fmt::format("the {} of --machine virt {}", window_.what, why));
    }
    if (!access.writes) write_word(payload.get_data_ptr(), size, access.value);
    board_.core_.note_interrupt_change();
    delay += cycles_to_time(kAccessCycles);
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
  }

  VirtBoard& board_;
  virt::Window window_;
  Serve serve_;
};

std::vector<Device> VirtBoard::devices() {
  std::vector<Device> all;
  const auto add = [&](virt::Window window, Serve serve) {
    all.push_back(peripheral_device(
        std::string(window.name), window.range,
        [=, this](const char* name) {
          return std::make_unique<Target>(name, *this, window, serve);
        },
        &Target::socket, [](Target&, const DeviceRun&) {}));
  };
  const auto& [finisher, clint, plic, uart] = virt::kDevices;
  add(uart, &VirtBoard::serve_uart);
  add(clint, &VirtBoard::serve_clint);
  add(plic, &VirtBoard::serve_plic);
  add(finisher, &VirtBoard::serve_finisher);
  add({"virt-rom", "ROM", virt::kRom}, &VirtBoard::serve_rom);
  for (const virt::Window& window : virt::kAbsentDevices) add(window, nullptr);
  return all;
}

void VirtBoard::reset(Environment& console, u64 cycles_per_second) {
  state_ = State{.uart = Uart(console),
                 .clint = Clint(cycles_per_second),
                 .origin_ticks = sc_core::sc_time_stamp().value()};
}

u16 VirtBoard::pending(u64 cycle) {
  next_input(cycle);
  const State& state = *state_;
  return (state.clint.is_software_pending() ? irq::kSoftware : 0) |
         (cycle >= state.clint.deadline() ? irq::kTimer : 0) |
         (state.plic.passes_line() && state.uart.is_interrupting() ? irq::kExternal : 0);
}

u64 VirtBoard::first_pending(u16 interrupts, u64 cycle) {
  if ((pending(cycle) & interrupts) != 0) return cycle;
  return std::min((interrupts & irq::kTimer) != 0 ? state_->clint.deadline() : kNever,
                  (interrupts & irq::kExternal) != 0 ? next_input(cycle) : kNever);
}

u64 VirtBoard::next_input(u64 cycle) {
  State& state = *state_;
  if (!state.plic.passes_line() || !state.uart.awaits_input()) return kNever;
  const u64 due = state.uart_used_at + kQuietCyclesBeforeInput;
  if (cycle < due) return due;
  state.uart.take_input();
  return kNever;
}

bool VirtBoard::is_steady(u64 address) const {
  if (virt::kUart.contains(address) || virt::kPlic.contains(address)) return is_at_end_of_input();
  return granule_floor(address) != virt::kMtime;
}

std::string_view VirtBoard::serve_rom(Access& access) {
  const std::string& tree = virt_device_tree();
  if (access.writes) return "cannot be written";
  if (access.address < virt::kDeviceTree) return "has no boot code; its device tree is at a1";
  for (unsigned i = 0; i < access.size; ++i) {
    const u64 offset = access.address + i - virt::kDeviceTree;
    if (offset < tree.size()) access.value |= u64{static_cast<u8>(tree[offset])} << 8 * i;
  }
  return {};
}

std::string_view VirtBoard::serve_finisher(Access& access) {
  if (access.size != 2 && access.size != 4) return "takes 2 or 4 bytes at a time";
  const auto command = virt::finisher_command(access.address, access.value);
  if (!access.writes || !command) return {};
  state_->command = command;
  if (command->kind == virt::FinisherCommand::Kind::reset) {
    core_.request_stop();
  } else {
    core_.request_exit(command->code);
  }
  return {};
}

std::string_view VirtBoard::serve_clint(Access& access) {
  if (access.size < 4 || access.address % access.size != 0)
    return "takes 4 or 8 aligned bytes at a time";
  if (access.writes) {
    state_->clint.write(access.address, access.size, access.value, access.cycle);
  } else {
    access.value = state_->clint.read(access.address, access.size, access.cycle);
  }
  return {};
}

std::string_view VirtBoard::serve_plic(Access& access) {
  if (access.size != 4 || access.address % 4 != 0) return "takes 4 aligned bytes at a time";
  const u64 offset = access.address - virt::kPlic.begin;
  if (access.writes) {
    state_->plic.write(offset, access.value);
  } else {
    access.value = state_->plic.read(offset, state_->uart.is_interrupting());
  }
  return {};
}

std::string_view VirtBoard::serve_uart(Access& access) {
  const u64 offset = access.address - virt::kUart.begin;
  if (offset >= Uart::kRegisters) return "has 8 registers, one byte apart";
  const auto which = static_cast<Uart::Register>(offset);
  state_->uart_used_at = access.cycle;
  if (access.writes) {
    state_->uart.write(which, access.value);
  } else {
    access.value = state_->uart.read(which);
  }
  return {};
}

}  // namespace pumpsim
