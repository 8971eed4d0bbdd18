#pragma once

#include "pumpsim/sw/program.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// Where a random program keeps things. gp points at the globals. The inline namespace keeps these
/// names apart from those of the core's stimulus.
namespace layout {
inline namespace of_test_program {
inline constexpr u64 kCode = 0x10000;
inline constexpr u64 kGlobals = 0x20000000;
inline constexpr i32 kOut = 0, kCounters = 8, kHostBlock = 40, kScratch = 64, kScratchBytes = 64,
                     kMailbox = 128, kParked = 136, kToHost = 1024;
inline constexpr unsigned kCounterCount = (kHostBlock - kCounters) / 8;
inline constexpr Range kOutput{kGlobals + kOut, kGlobals + kOut + 8};
inline constexpr Range kStack{kGlobals + 0x800, kGlobals + 0x1000};
}  // namespace of_test_program
}  // namespace layout

/// One uncompressed instruction of a random program.
struct Line {
  /// How `instruction.imm` comes from the target's address.
  enum class Reference : u8 { none, relative, high, low };

  Instruction instruction;
  Label label{};  ///< A landing pad in it is a line's `origin`.
  std::string_view comment{};
  Reference reference = Reference::none;
  u64 target = 0;  ///< A line's `origin`. If that line is gone, the next one stands in.
  u64 origin = 0;  ///< Where it was generated: its identity while lines come and go.
  bool begins_function = false;

  /// With the reference filled in.
  Instruction at(u64 address, u64 target_address) const;
};

/// A random program, in a form that can be shrunk.
struct TestProgram {
  std::vector<Line> lines;  ///< In order of `origin`.
  bool honest = false;      ///< No attack was mixed in, so no policy should stop it.
  MachineKind machine = MachineKind::bare;

  /// The lines, packed from layout::kCode up.
  Program link() const;
  /// The same as assembly that includes "labels.inc". `header` becomes its first comment.
  std::string assembly(std::string_view header) const;
};

/// The stack and the symbols that every random program has.
Program empty_test_program();

}  // namespace pumpsim
