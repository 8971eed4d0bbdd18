#pragma once

#include <memory>
#include <span>

#include "pumpsim/tlm/fast_path/ir/routine.hpp"

namespace pumpsim::ir {

/// Turns routines into x86-64 code, for the System V ABI. The code that a member returns is for the
/// address that it was given, and lasts until the next call.
class X86Assembler {
 public:
  /// The places in the table by which a jump finds its routine. Keys are even.
  static constexpr size_t kLinks = 1 << 17;
  static size_t link_of(u64 key) { return key / 2 % kLinks; }
  /// No routine's code is longer.
  static constexpr size_t kMostBytes = 4 << 20;

  /// The code that all routines share.
  struct Gate {
    std::span<const u8> code;
    Outcome (*enter)(u64 key, const void* routine) = nullptr;
    const void* unlinked = nullptr;  ///< For a link that leads to no routine.
  };

  X86Assembler(const void* const* links, const void* near);
  ~X86Assembler();

  Gate assemble_gate(const u8* address);
  /// After that. Empty if the routine is too large.
  std::span<const u8> assemble(const Routine& routine, const u8* address);

 private:
  class Emitter;
  std::unique_ptr<Emitter> emitter_;
};

}  // namespace pumpsim::ir
