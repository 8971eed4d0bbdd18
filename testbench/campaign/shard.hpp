#pragma once

#include <string>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// One of the parts that a job is split into, for as many machines.
struct Shard {
  u64 index = 0;
  u64 count = 1;

  /// From "I/N". Throws InputError.
  static Shard parse(const std::string& text);
};

}  // namespace pumpsim
