#pragma once

#define XBYAK_DISABLE_AVX512
#include <xbyak/xbyak.h>

#include "pumpsim/tlm/fast_path/ir/adapter.hpp"
#include "pumpsim/tlm/fast_path/ir/allocation.hpp"

namespace pumpsim::ir {

/// Brings a routine's values into x86 instructions, from wherever the allocation has them.
///
/// rax and rcx are scratch, and r15 points near the cells. Nothing here changes the flags.
class X86Operands : public Xbyak::CodeGenerator {
 protected:
  using Reg64 = Xbyak::Reg64;
  using Home = Allocation::Home;
  static constexpr unsigned kRegisters = 12, kPreserved = 5;

  X86Operands(std::span<u8> buffer, const void* near)
      : CodeGenerator(buffer.size(), buffer.data()), near_(to_bits(near)) {}

  static bool fits_32_bits(u64 value) { return value == static_cast<u64>(static_cast<i32>(value)); }
  static Reg64 host_register(unsigned number) {
    using enum Xbyak::Operand::Code;
    static constexpr std::array<int, kRegisters> kCodes = {RBX, RBP, R12, R13, R14, R11,
                                                           R10, R9,  R8,  RDX, RDI, RSI};
    return Reg64(kCodes[number]);
  }
  /// The frame has a place to save each register, and then the slots.
  Xbyak::Address saved(unsigned number) const { return qword[rsp + size_t{8} * number]; }
  Xbyak::Address slot_of(u32 node) const { return saved(kRegisters + home(node).number); }

  const Home& home(u32 node) const { return allocation_.homes[node]; }
  bool is_in_register(u32 node) const { return home(node).kind == Home::Kind::register_; }
  Reg64 register_of(u32 node) const { return host_register(home(node).number); }
  bool is_constant(u32 node) const { return node < routine_->constants; }
  u64 constant(u32 node) const { return routine_->nodes[node].immediate; }
  bool is_immediate(u32 node) const { return is_constant(node) && fits_32_bits(constant(node)); }

  void move_constant(const Reg64& to, u64 value) {
    if (value >> 32 != 0 && fits_32_bits(value - near_)) return lea(to, ptr[r15 + (value - near_)]);
    mov(to, value);
  }
  void move(const Reg64& to, u32 node) {
    if (is_constant(node)) return move_constant(to, constant(node));
    if (!is_in_register(node)) return mov(to, slot_of(node));
    if (register_of(node) != to) mov(to, register_of(node));
  }
  Reg64 in_register(u32 node, const Reg64& scratch) {
    if (is_in_register(node)) return register_of(node);
    move(scratch, node);
    return scratch;
  }
  /// Calls `use` with a register or a slot. It may use rcx.
  template <class Use>
  void with_operand(u32 node, Use use) {
    if (home(node).kind == Home::Kind::slot) return use(slot_of(node));
    use(in_register(node, rcx));
  }

  /// Where to work out a node's value. finish() then takes it home.
  Reg64 target(u32 node) const { return is_in_register(node) ? register_of(node) : rax; }
  void finish(u32 node, const Reg64& result) {
    if (home(node).kind == Home::Kind::slot) return mov(slot_of(node), result);
    if (is_in_register(node) && register_of(node) != result) mov(register_of(node), result);
  }

  /// Of a load or a store. It may use rax.
  Xbyak::Address address(const Node& node, unsigned size) {
    const Xbyak::AddressFrame frame(8 * size);
    const u64 offset = node.immediate, from_near = offset - near_;
    if (node.a == 0 && fits_32_bits(from_near)) return frame[r15 + from_near];
    if (node.a != 0 && fits_32_bits(offset)) return frame[in_register(node.a, rax) + offset];
    if (fits_32_bits(from_near)) return frame[r15 + in_register(node.a, rax) + from_near];
    mov(rax, offset);
    return node.a == 0 ? frame[rax] : frame[rax + in_register(node.a, rcx)];
  }

  const Routine* routine_ = nullptr;
  Allocation allocation_;
  u64 near_;
};

}  // namespace pumpsim::ir
