#pragma once

#include "pumpsim/tlm/base/random.hpp"

namespace pumpsim {

/// Random operands that lean towards where arithmetic goes wrong.
u64 corner_integer(Random& random);
u64 corner_double(Random& random);
/// The 32 bits, not boxed.
u64 corner_single(Random& random);

}  // namespace pumpsim
