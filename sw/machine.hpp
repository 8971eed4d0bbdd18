#pragma once

#include <array>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// What surrounds the core.
enum class MachineKind : u8 {
  bare,    ///< Memory at every address, with semihosting and HTIF.
  virt,    ///< That, and devices of QEMU's virt board.
  linux_,  ///< A process, whose ecall is a Linux system call.
};
inline constexpr std::array<std::string_view, 3> kMachineNames = {"bare", "virt", "linux"};

constexpr std::string_view machine_name(MachineKind kind) {
  return kMachineNames[static_cast<size_t>(kind)];
}

}  // namespace pumpsim
