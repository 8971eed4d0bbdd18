#pragma once

#include <vector>

#include "pumpsim/tlm/base/types.hpp"

namespace pumpsim {

struct StimulusConfig {
  u64 seed = 0;
  u32 blocks = 1000;  ///< A block runs about ten instructions.
  /// Keeps to what the specification fixes, so that any machine with these extensions prints the
  /// same, and folds every result into that output.
  bool portable = false;
  /// Also reads and writes the cycle counters. The output then depends on timing.
  bool reads_clocks = false;
  /// Encodes czero.eqz and czero.nez as vt.maskc and vt.maskcn of XVentanaCondOps, which do the
  /// same. QEMU 7.2 has only those.
  bool ventana_encodings = false;
  /// Enables interrupts, whose handler only returns. Each must end by itself, and another follow.
  bool takes_interrupts = false;
};

/// A constrained-random machine-mode program: hazards, branches, loops and calls, compressed code,
/// misaligned accesses, atomics, FP corner values, traps, CSRs and self-modifying code. It always
/// ends, by writing its registers and data to the semihosting console and exiting with 0.
struct Stimulus {
  static constexpr u64 kBase = 0x8000'0000;

  u64 entry = kBase;
  std::vector<u8> image;  ///< To be loaded at kBase.
};

Stimulus generate_stimulus(const StimulusConfig& config);

}  // namespace pumpsim
