#pragma once

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// The operation and operands that a 16-bit encoding stands for; decode() fills in the rest.
Instruction expand_compressed(u16 bits);

}  // namespace pumpsim
