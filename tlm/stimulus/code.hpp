#pragma once

#include <optional>
#include <vector>

#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

/// A 16-bit encoding that expands to `instruction`, if there is one.
std::optional<u16> compressed_form(const Instruction& instruction);

/// Position-independent machine code under construction.
class Code {
 public:
  i32 size() const { return static_cast<i32>(bytes_.size()); }
  const std::vector<u8>& bytes() const { return bytes_; }

  /// Two or four bytes, as the encoding itself says.
  void add_bits(u32 bits);
  void add(const Code& other) {
    bytes_.insert(bytes_.end(), other.bytes_.begin(), other.bytes_.end());
  }
  /// Always four bytes.
  void add(Op op, Reg rd = 0, Reg rs1 = 0, Reg rs2 = 0, i32 imm = 0) {
    add_bits(encode({.imm = imm, .op = op, .rd = rd, .rs1 = rs1, .rs2 = rs2}));
  }
  /// rd = base + offset, in eight bytes. `upper` is Op::auipc for a base of the pc, Op::lui for
  /// zero.
  void add_constant(Op upper, Reg rd, i32 offset);
  /// A branch or jal over `skipped`, and then `skipped`.
  void add_skip(Instruction jump, const Code& skipped, bool try_compressed);
  void add_semihosting_call(u8 operation);

 private:
  std::vector<u8> bytes_;
};

}  // namespace pumpsim
