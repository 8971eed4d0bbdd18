#pragma once

#include "pumpsim/tlm/isa/registers.hpp"

/// What the random blocks and the fixed code around them agree on. The inline namespace keeps
/// these names apart from those of the monitor's random programs.
namespace pumpsim::layout {
inline namespace of_stimulus {

/// Random instructions write only the integer registers below these.
inline constexpr Reg kChecksum = 28, kTemporary = 29, kLoopCounter = 30, kData = 31;

/// Offsets from kData. First come three constant tables of operands.
inline constexpr i32 kTableEntries = 80;
inline constexpr i32 kIntegers = -1920, kDoubles = -1280, kSingles = -640;
/// What the program prints at the end starts here, with the target of most loads and stores.
inline constexpr i32 kScratch = 0, kScratchBytes = 1024;
inline constexpr i32 kRegisterDump = kScratch + kScratchBytes;
inline constexpr i32 kDumpEnd = kRegisterDump + 8 * kRegisterCount;
inline constexpr i32 kSavedLinks = kDumpEnd;
inline constexpr i32 kHostBlock = kSavedLinks + 64;

}  // namespace of_stimulus
}  // namespace pumpsim::layout
