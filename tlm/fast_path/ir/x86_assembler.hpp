#pragma once

#include <memory>
#include <span>

#include "pumpsim/tlm/fast_path/ir/links.hpp"

namespace pumpsim::ir {

/// Turns routines into x86-64 code, for the System V ABI. The code that a member returns is for the
/// addresses that it was given, and lasts until the next call.
class X86Assembler {
 public:
  /// No routine's code is longer.
  static constexpr size_t kMostBytes = 4 << 20;
  /// A routine's hot code starts with so many that compare a jump's key with its own.
  static constexpr size_t kComparingBytes = 19;

  /// The code that all routines share.
  struct Gate {
    std::span<const u8> code;
    Outcome (*enter)(const void* body) = nullptr;
    const void* unlinked = nullptr;
  };
  struct Code {
    std::span<const u8> hot, cold;
  };

  explicit X86Assembler(const void* near);
  ~X86Assembler();

  Gate assemble_gate(const u8* address);
  /// After that. Empty if the routine is too large.
  Code assemble(const Routine& routine, Links& links, const u8* hot, const u8* cold);

 private:
  class Emitter;
  std::unique_ptr<Emitter> emitter_;
};

}  // namespace pumpsim::ir
