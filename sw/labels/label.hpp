#pragma once

#include <map>
#include <string>
#include <vector>

#include "pumpsim/tlm/isa/registers.hpp"

namespace pumpsim {

/// `size` bytes at `offset` from the value that `base` has before the instruction.
struct Extent {
  Reg base = reg::sp;
  i64 offset = 0;
  u64 size = 0;

  bool operator==(const Extent&) const = default;
};

/// A security-relevant operation of the paper.
struct Operation {
  enum class Kind : u8 {
    call,
    tailcall,
    return_,
    alloc,    ///< Of `extent`. Next to a resize, only of the part that the move of sp covers.
    dealloc,  ///< Of `extent`.
    resize,   ///< An alloc or dealloc of whatever the instruction really moves sp over.
    publish,  ///< The stack arguments that this activation received are public until it returns.
  };

  Kind kind = Kind::call;
  bool is_public = false;  ///< alloc, resize.
  Extent extent{};         ///< alloc, dealloc.
  RegSet arguments = 0;    ///< call, tailcall.
  RegSet results = 0;  ///< call. A tail call ends at the pending call's return and has its results.
  std::vector<Extent> stack_arguments{};  ///< call, tailcall.
  bool forwards_stack_arguments = false;  ///< tailcall: also passes all that it received.

  bool transfers_control() const { return kind <= Kind::return_; }
  bool operator==(const Operation&) const = default;
};

/// The operations of one instruction, in order. A byte goes to the first alloc that names it, so
/// public objects come before the private rest of their frame. A call, tail call or return is
/// last, and only on a jal or jalr; a resize is only on an ALU instruction that writes sp.
using Label = std::vector<Operation>;

/// By instruction address.
using Labels = std::map<u64, Label>;

/// As listings show them: "alloc public -32(sp):16; resize", "call(a0-a1 0(sp):8) -> a0".
std::string to_string(const Operation& operation);
std::string to_string(const Label& label);

}  // namespace pumpsim
