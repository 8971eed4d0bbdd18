#pragma once

#include "pumpsim/tlm/host/linux/call.hpp"

namespace pumpsim::linux_host {

/// Writes what a process finds above its first sp: argc, argv, the environment, the auxiliary
/// vector and their strings. Throws InputError if they do not fit.
void write_initial_stack(const Call& call, const LinuxProcess& process, std::string_view random);

}  // namespace pumpsim::linux_host
