#pragma once

#include "pumpsim/tlm/bus/device.hpp"
#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/devices/clint.hpp"
#include "pumpsim/tlm/devices/plic.hpp"
#include "pumpsim/tlm/devices/uart.hpp"

namespace pumpsim {

/// The devices of QEMU's virt board, wired to each other and to one core. None has a process: each
/// works out its state from the cycle that it is asked about, so runs repeat at any quantum.
class VirtBoard final : public InterruptSource {
 public:
  /// What each access takes. It is not 0, since the fast core looks up from hot code only at a
  /// stall.
  static constexpr u64 kAccessCycles = 1;
  /// A UART that would interrupt gets its next line once it has been left alone for so long.
  static constexpr u64 kQuietCyclesBeforeInput = 100'000;

  explicit VirtBoard(Core& core) : core_(core) {}

  /// TLM targets, for a router that the board outlives. Those of virt::kAbsentDevices only refuse.
  std::vector<Device> devices();
  /// Before each run that uses them.
  void reset(Environment& console, u64 cycles_per_second);

  u64 time(u64 cycle) override { return state_->clint.time(cycle); }
  u16 pending(u64 cycle) override;
  u64 first_pending(u16 interrupts, u64 cycle) override;

  /// Whether a load from there, if it has given the same twice running, always will.
  bool is_steady(u64 address) const;
  bool is_at_end_of_input() const { return state_->uart.is_at_end_of_input(); }
  /// What ended the run, if the finisher did.
  std::optional<virt::FinisherCommand> finisher_command() const { return state_->command; }

 private:
  class Target;

  struct Access {
    u64 address;
    unsigned size;
    bool writes;
    u64 value;  ///< A device puts here what is read.
    u64 cycle;
  };
  /// Returns why the access is refused, or nothing.
  using Serve = std::string_view (VirtBoard::*)(Access&);

  struct State {
    Uart uart;
    Clint clint;
    Plic plic{};
    u64 origin_ticks = 0;
    u64 uart_used_at = 0;
    std::optional<virt::FinisherCommand> command{};
  };

  std::string_view serve_rom(Access& access);
  std::string_view serve_finisher(Access& access);
  std::string_view serve_clint(Access& access);
  std::string_view serve_plic(Access& access);
  std::string_view serve_uart(Access& access);
  /// When a line is next due, or kNever. First gives the UART any that is due by `cycle`.
  u64 next_input(u64 cycle);

  Core& core_;
  std::optional<State> state_;
};

}  // namespace pumpsim
