#pragma once

#include <string>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim::linux_host {

/// For a call that the host lacks: "system call 198, socket", or just its number.
std::string describe_absent_call(u64 number);

}  // namespace pumpsim::linux_host
