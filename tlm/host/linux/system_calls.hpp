#pragma once

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// What the Linux system call in these registers reads of them: a7, and the arguments that it
/// needs.
RegSet system_call_registers(const RegisterFile& registers);

}  // namespace pumpsim
