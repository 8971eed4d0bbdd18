#pragma once

#include <string>
#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

/// What Linux knows of a program when it has loaded it.
struct LinuxProcess {
  static constexpr u64 kPageBytes = 4096;
  /// Above the stack, for the arguments, the environment and the auxiliary vector.
  static constexpr u64 kArgumentBytes = 2 << 20;
  /// Those end where the user's half of an Sv39 address space does.
  static constexpr u64 kDefaultStackTop = (u64{1} << 38) - kArgumentBytes;
  static constexpr u64 kDefaultStackBytes = 8 << 20;
  /// The system call, of no kernel, by which the code before the entry point has them written.
  static constexpr u64 kStartCall = 2047;
  static constexpr u64 kStartInstructions = 8;  ///< Of that code.

  std::string name;  ///< argv[0]
  u64 entry = 0;
  Range program_headers;
  std::vector<Range> segments, writable_segments;
  u64 heap_start = 0;
  u64 initial_sp = 0;
  Range stack;

  Range argument_area() const { return {initial_sp, initial_sp + kArgumentBytes}; }
};

constexpr u64 page_floor(u64 address) { return address & ~(LinuxProcess::kPageBytes - 1); }
constexpr u64 page_ceil(u64 address) { return page_floor(address + LinuxProcess::kPageBytes - 1); }

}  // namespace pumpsim
