#pragma once

#define XBYAK_DISABLE_AVX512
#include <xbyak/xbyak.h>

#include "pumpsim/tlm/fast_path/ir/adapter.hpp"
#include "pumpsim/tlm/fast_path/ir/allocation.hpp"

namespace pumpsim::ir {

/// Brings a routine's values into x86 instructions, from wherever the allocation has them.
///
/// rax and rcx are scratch, and r15 points near the cells. Only address() changes the flags.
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

  const Node& node_at(u32 node) const { return routine_->nodes[node]; }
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
  bool is_folded(u32 node) const { return home(node).kind == Home::Kind::folded; }
  bool is_in_memory(u32 node) const {
    return home(node).kind == Home::Kind::slot ||
           (is_folded(node) && node_at(node).kind == Node::Kind::load);
  }
  /// For one that is in memory. It may use rcx.
  Xbyak::Address memory_of(u32 node) {
    return is_folded(node) ? address(node_at(node)) : slot_of(node);
  }
  /// Calls `use` with a register or with memory. It may use rcx.
  template <class Use>
  void with_operand(u32 node, Use use) {
    if (is_in_memory(node)) return use(memory_of(node));
    use(in_register(node, rcx));
  }

  /// Where to work out a node's value. finish() then takes it home.
  Reg64 target(u32 node) const { return is_in_register(node) ? register_of(node) : rax; }
  void finish(u32 node, const Reg64& result) {
    if (home(node).kind == Home::Kind::slot) return mov(slot_of(node), result);
    if (is_in_register(node) && register_of(node) != result) mov(register_of(node), result);
  }

  /// Of a load or a store. It may use rcx.
  Xbyak::Address address(const Node& node) {
    const Xbyak::AddressFrame frame(8 * node.size);
    const u64 offset = node.immediate, from_near = offset - near_;
    if (is_folded(node.a)) {
      const u32 left = node_at(node.a).a, right = node_at(node.a).b;
      if (is_in_register(right)) return frame[in_register(left, rcx) + register_of(right) + offset];
      if (is_in_register(left)) return frame[in_register(right, rcx) + register_of(left) + offset];
      move(rcx, left);
      add(rcx, slot_of(right));
      return frame[rcx + offset];
    }
    if (node.a == 0 && fits_32_bits(from_near)) return frame[r15 + from_near];
    if (node.a != 0 && fits_32_bits(offset)) return frame[in_register(node.a, rcx) + offset];
    if (fits_32_bits(from_near)) return frame[r15 + in_register(node.a, rcx) + from_near];
    mov(rcx, offset);
    if (is_in_register(node.a)) return frame[rcx + register_of(node.a)];
    if (node.a != 0) add(rcx, slot_of(node.a));
    return frame[rcx];
  }

  /// What allocate() asks.
  static bool may_fold(const Routine& routine, u32 value, const Node& user) {
    using Kind = Node::Kind;
    const Node& node = routine.nodes[value];
    const auto small_constant = [&](u32 operand, unsigned bits) {
      return operand < routine.constants && routine.nodes[operand].immediate >> bits == 0;
    };
    const bool is_tested = (user.kind == Kind::compare || user.kind == Kind::select ||
                            (user.kind >= Kind::guard && user.kind != Kind::jump)) &&
                           (user.a == value || user.b == value);
    if (node.kind == Kind::load && node.size != sizeof(u64))
      return is_tested && user.test < Test::less && small_constant(user.b, 8 * node.size - 1);
    if (node.kind == Kind::load) {
      const bool commutes =
          user.kind >= Kind::add && user.kind <= Kind::xor_ && user.kind != Kind::subtract;
      return is_tested ||
             (commutes && user.a >= routine.constants && user.b >= routine.constants) ||
             (user.kind == Kind::subtract && user.b == value);
    }
    if (node.kind == Kind::and_)
      return is_tested && user.test <= Test::unequal && user.b == 0 && small_constant(node.b, 31);
    return node.kind == Kind::add && node.b >= routine.constants && user.kind >= Kind::load &&
           user.kind <= Kind::add_to && user.a == value && fits_32_bits(user.immediate);
  }

  const Routine* routine_ = nullptr;
  Allocation allocation_;
  u64 near_;
};

}  // namespace pumpsim::ir
