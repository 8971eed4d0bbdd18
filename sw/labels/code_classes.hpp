#pragma once

#include <array>
#include <vector>

#include "pumpsim/sw/program.hpp"

namespace pumpsim {

/// The classes of instruction that the labeller finds. docs/marks-and-hooks.md defines them.
enum class CodeClass : u8 {
  function_entry,
  address_taken,
  jump_target,
  return_site,
  landing_pad,
  direct_jalr,    ///< Its register is set by the auipc before it.
  indirect_jump,  ///< A jalr that may go to a `jump_target` of its own function.
};

/// By CodeClass, as a policy spells them.
inline constexpr std::array kCodeClassNames = {"function_entry", "address_taken", "jump_target",
                                               "return_site",    "landing_pad",   "direct_jalr",
                                               "indirect_jump"};

/// The addresses of its instructions, sorted.
std::vector<u64> instructions_of(const Program& program, CodeClass wanted);

/// `Program::code` less the read-only data that picolibc's linker script puts at the end of .text.
std::vector<Range> code_ranges(const Program& program);

/// The entry of `function`, or if GCC has split it off as `NAME.cold`, that of NAME.
u64 entry_of_whole(const Program& program, const FunctionInfo& function);

/// label_listing(), with each instruction's classes and the size of each class.
std::string class_listing(const Program& program, std::string_view function = {});

}  // namespace pumpsim
