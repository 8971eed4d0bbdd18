#pragma once

#include <optional>
#include <string_view>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// The extension that an instruction which this core lacks belongs to, as the specifications spell
/// it: "V", "Zfh", "S" for supervisor mode, and so on; or "custom" for an opcode left to vendors.
/// Nothing if the core has the instruction, or the encoding is of no known extension. Zcmp and Zcmt
/// are never named, since they reuse the encodings of c.fsdsp.
std::optional<std::string_view> absent_extension(u32 bits);

}  // namespace pumpsim
