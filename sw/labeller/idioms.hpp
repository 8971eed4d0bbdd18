#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"

/// Runs of instructions that are known by what they do. A name would prove nothing, since any
/// object file can define it.
namespace pumpsim::idiom {

/// The instructions of millicode at `pc` that only makes a frame, saves registers in it and goes
/// back through t0. Empty if that is not what is there.
std::vector<u64> save_millicode(const CodeMap& code, u64 pc);
/// The same for millicode that restores registers, frees the frame and returns.
std::vector<u64> restore_millicode(const CodeMap& code, u64 pc);

/// Whether the code at `pc` ends by jumping through `link`, which it has not changed.
bool returns_through(const CodeMap& code, u64 pc, Reg link);

/// Whether the code at `pc` takes `link` as a plain address, as after `jal ra, 1f`.
bool uses_link_as_data(const CodeMap& code, u64 pc, Reg link);

/// Whether `access`, at `pc`, reaches far below the frame pointer through an address that LLVM has
/// built for it alone.
bool uses_scratch_address(const CodeMap& code, const Instruction& access, u64 pc);

/// Whether `write`, at `pc`, rounds sp down to a power of two.
bool realigns_sp(const CodeMap& code, const Instruction& write, u64 pc);

/// Whether `write`, at `pc`, loads sp as `__builtin_longjmp` and a goto out of a nested function
/// do: the frame pointer is set next, and then comes a jump that is no return.
bool starts_builtin_jump(const CodeMap& code, const Instruction& write, u64 pc);

/// For an `addi sp, sp, -N` at `pc` that follows the upper part of a constant: whether it makes a
/// frame, rather than finish the constant. A frame is zeroed, so in doubt the answer is no.
bool makes_frame(const CodeMap& code, u64 pc, u64 upper_part);

}  // namespace pumpsim::idiom
