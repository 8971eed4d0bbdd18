#pragma once

#include <cstdio>

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

/// One line of Spike's --log-commits, with its newline; empty for an instruction that did not
/// commit.
std::string commit_line(const Retirement& retirement);

/// The lines of Spike's -l: the instruction, and then its trap if it took one. Empty if it was
/// denied.
std::string instruction_lines(const Retirement& retirement);

/// riscv-dv skips a log up to the line with the last address of Spike's boot ROM.
inline constexpr std::string_view kEndOfBootRomLine =
    "core   0: 0x0000000000001010 would end Spike's boot ROM; the program starts here\n";

/// An instruction with its disassembly, then each lookup with its tags and the rule that fired.
std::string trace_lines(const Retirement& retirement, const std::vector<Lookup>& lookups,
                        const RunRequest& request);

/// The memory between begin_signature and end_signature, as Spike writes it.
class SignatureDump {
 public:
  /// Throws InputError if the program lacks the symbols.
  SignatureDump(const Program& program, u64 bytes_per_line);
  std::string text(const SparseMemory& memory) const;

 private:
  Range range_;
  u64 bytes_per_line_;
};

}  // namespace pumpsim
