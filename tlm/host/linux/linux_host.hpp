#pragma once

#include <memory>

#include "pumpsim/tlm/host/host_interface.hpp"
#include "pumpsim/tlm/host/linux/process.hpp"

namespace pumpsim {

/// A host whose calls are those of Linux and of the RISC-V proxy kernel, for one thread.
std::shared_ptr<const HostInterface> make_linux_host(std::shared_ptr<const LinuxProcess> process,
                                                     u64 clock_hz);

}  // namespace pumpsim
