#pragma once

#include <array>
#include <optional>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

/// The addresses of QEMU's virt board.
namespace pumpsim::virt {

inline constexpr Range kRom{0x1000, 0x1'0000};
inline constexpr Range kFinisher{0x10'0000, 0x10'1000};
inline constexpr Range kClint{0x200'0000, 0x201'0000};
inline constexpr Range kPlic{0xc00'0000, 0xc60'0000};
inline constexpr Range kUart{0x1000'0000, 0x1000'0100};
inline constexpr Range kRam{0x8000'0000, 0x8800'0000};

/// In the ROM. A program starts with this address in a1.
inline constexpr u64 kDeviceTree = 0x1020;
inline constexpr u64 kMsip = 0x200'0000, kMtimecmp = 0x200'4000, kMtime = 0x200'bff8;
inline constexpr u64 kTicksPerSecond = 10'000'000;
inline constexpr u32 kUartSource = 10;  ///< Its line into the PLIC.

struct Window {
  std::string_view name;  ///< As a device on the router.
  std::string_view what;  ///< For messages.
  Range range;
};

/// No part of a program may lie in one of these.
inline constexpr std::array<Window, 4> kDevices = {{{"virt-finisher", "test finisher", kFinisher},
                                                    {"virt-clint", "CLINT", kClint},
                                                    {"virt-plic", "PLIC", kPlic},
                                                    {"virt-uart", "UART", kUart}}};

/// Devices that QEMU has and pumpsim does not.
inline constexpr std::array<Window, 6> kAbsentDevices = {
    {{"virt-rtc", "real-time clock", {0x10'1000, 0x10'2000}},
     {"virt-pci-io", "PCI I/O window", {0x300'0000, 0x301'0000}},
     {"virt-virtio", "virtio transports", {0x1000'1000, 0x1000'9000}},
     {"virt-fw-cfg", "firmware configuration device", {0x1010'0000, 0x1010'0018}},
     {"virt-flash", "flash memory", {0x2000'0000, 0x2400'0000}},
     {"virt-pci", "PCI configuration space", {0x3000'0000, 0x4000'0000}}}};

/// What a store asks of the test finisher.
struct FinisherCommand {
  enum class Kind : u16 { fail = 0x3333, pass = 0x5555, reset = 0x7777 };
  Kind kind;
  u16 code;  ///< The exit code.
};

/// None for a store that the finisher ignores, or that is not to it.
constexpr std::optional<FinisherCommand> finisher_command(u64 address, u64 value) {
  using enum FinisherCommand::Kind;
  const auto kind = static_cast<FinisherCommand::Kind>(value & 0xffff);
  if (address != kFinisher.begin || (kind != fail && kind != pass && kind != reset)) return {};
  return FinisherCommand{kind, static_cast<u16>(kind == fail ? value >> 16 : 0)};
}

}  // namespace pumpsim::virt
