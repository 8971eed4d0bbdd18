#pragma once

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// Where the bytes that a host writes for the guest come from.
enum class Origin : u8 {
  host,       ///< It makes them up: a status, a time, a name.
  files,      ///< Standard input included.
  arguments,  ///< The command line and the environment.
  new_pages,  ///< Zeros, for memory that is mapped again.
};

}  // namespace pumpsim
