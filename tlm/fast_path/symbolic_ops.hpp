#pragma once

#include <optional>

#include "pumpsim/tlm/fast_path/ir/builder.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

/// What isa/common_ops.hpp does, for values that a routine will know. `a` and `b` are the operands.
namespace pumpsim::symbolic {

/// Nothing for an operation that is better left to the hart.
std::optional<ir::Value> result_of(const Instruction& instruction, u64 pc, ir::Value a,
                                   ir::Value b);
ir::Value next_pc_of(const Instruction& instruction, u64 pc, ir::Value a, ir::Value b);
/// For a branch.
ir::Value is_taken(const Instruction& instruction, ir::Value a, ir::Value b);
/// What rd gets from the zero-extended bytes that a load has read.
ir::Value extend_load(const Instruction& instruction, ir::Value loaded);

}  // namespace pumpsim::symbolic
