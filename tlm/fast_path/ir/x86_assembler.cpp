#include "pumpsim/tlm/fast_path/ir/x86_assembler.hpp"

#include "pumpsim/tlm/fast_path/ir/x86_operands.hpp"

namespace pumpsim::ir {

/// All routines run in the one frame that the gate makes. A jump enters one with its key in rax. An
/// Outcome goes back in rax and rdx, and a call's Returned comes in them.
class X86Assembler::Emitter : private X86Operands {
 public:
  Emitter(std::unique_ptr<u8[]> buffer, const void* const* links,
          const void* near)  // NOLINT(*-c-arrays)
      : X86Operands({buffer.get(), kMostBytes}, near), buffer_(std::move(buffer)), links_(links) {}

  Gate assemble_gate(const u8* address) {
    const std::array preserved = {rbx, rbp, r12, r13, r14, r15};
    start(address);
    for (const Reg64& r : preserved) push(r);
    sub(rsp, kFrameBytes);
    mov(r15, near_);
    mov(rax, rdi);
    jmp(rsi);
    unlinked_ = here();
    xor_(eax, eax);
    xor_(edx, edx);
    leave_ = here();
    add(rsp, kFrameBytes);
    for (auto r = preserved.rbegin(); r != preserved.rend(); ++r) pop(*r);
    ret();
    return {padded_code(), from_bits<decltype(Gate::enter)>(to_bits(address)), unlinked_};
  }

  std::span<const u8> assemble(const Routine& routine, const u8* address) {
    routine_ = &routine;
    allocation_ = allocate(routine, kRegisters, kPreserved);
    if (allocation_.slots > kSlots || routine.nodes.size() > kMostBytes / kMostBytesForNode)
      return {};
    start(address);
    to_exits_.clear();
    cold_calls_.clear();
    mov(rcx, routine.key);
    cmp(rax, rcx);
    link(jump_if(Test::unequal), unlinked_);
    for (u32 node = routine.constants; node < routine.nodes.size(); ++node) node += emit(node);
    for (const ColdCall& cold : cold_calls_) {
      link(cold.from, here());
      emit_call(cold.node);
      link(jump(), address_ + cold.back_to);
    }
    emit_exits();
    return padded_code();
  }

 private:
  static constexpr u32 kSlots = 1025, kMostBytesForNode = 256;
  /// With the return address and six pushes, this keeps rsp a multiple of 16.
  static constexpr u32 kFrameBytes = 8 * (kRegisters + kSlots);
  static_assert(kFrameBytes % 16 == 8);

  /// A jump is known by the offset of its end.
  struct ToExit {
    u32 exit;
    bool has_thrown;
    size_t from;
  };
  struct ColdCall {
    u32 node;
    size_t from, back_to;
  };

  void start(const u8* address) {
    address_ = address;
    setSize(0);
  }
  const u8* here() const { return address_ + getSize(); }
  std::span<const u8> padded_code() {
    while (getSize() % 16 != 0) int3();
    return {getCode(), getSize()};
  }

  // Xbyak's labels would take longer than all the rest.
  size_t jump() {
    db(0xe9);
    dd(0);
    return getSize();
  }
  /// The low bits of the opcode of a conditional instruction.
  static int condition_code(Test test) {
    static constexpr std::array kCodes = {0x4, 0x5, 0x2, 0x3, 0xc, 0xd};
    return kCodes[static_cast<size_t>(test)];
  }
  size_t jump_if(Test test) {
    db(0x0f);
    db(0x80 + condition_code(test));
    dd(0);
    return getSize();
  }
  void link(size_t from, const u8* to) { rewrite(from - 4, to - (address_ + from), 4); }

  /// Returns how many of the following nodes it has done too.
  u32 emit(u32 number) {
    using enum Node::Kind;
    const Node& node = routine_->nodes[number];
    switch (node.kind) {
      case shift_left:
      case shift_right:
      case shift_right_signed: emit_shift(number, node); break;
      case zero_extend:
      case sign_extend: emit_extension(number, node); break;
      case compare:
        emit_test(node);
        for (const int opcode : {0x0f, 0x90 + condition_code(node.test), 0xc0})
          db(opcode);  // set al
        movzx(target(number).cvt32(), al);
        finish(number, target(number));
        break;
      case select: emit_select(number, node); break;
      case load: return emit_load(number, node);
      case store:
      case add_to: return emit_store(number, node);
      case guard:
        emit_test(node);
        leave_unless(node);
        break;
      case Node::Kind::call: emit_call_if(number, node); break;
      case Node::Kind::jump: emit_jump(node); break;
      default: emit_arithmetic(number, node);
    }
    return 0;
  }

  void emit_test(const Node& node) {
    if (home(node.a).kind == Home::Kind::slot && is_immediate(node.b))
      return cmp(slot_of(node.a), static_cast<u32>(constant(node.b)));
    const Reg64 left = in_register(node.a, rax);
    if (node.b == 0) return test(left, left);
    if (is_immediate(node.b)) return cmp(left, static_cast<u32>(constant(node.b)));
    with_operand(node.b, [&](const Xbyak::Operand& right) { cmp(left, right); });
  }
  void leave_unless(const Node& guard) {
    to_exits_.push_back({guard.exit, false, jump_if(opposite(guard.test))});
  }

  void emit_arithmetic(u32 number, const Node& node) {
    using Kind = Node::Kind;
    Reg64 result = target(number);
    if (is_in_register(node.b) && register_of(node.b) == result) result = rax;
    const auto apply = [&](const auto& right) {
      if (node.kind == Kind::add) return add(result, right);
      if (node.kind == Kind::subtract) return sub(result, right);
      if (node.kind == Kind::and_) return and_(result, right);
      node.kind == Kind::or_ ? or_(result, right) : xor_(result, right);
    };
    if (node.kind == Kind::add && is_immediate(node.b)) {
      lea(result, ptr[in_register(node.a, result) + constant(node.b)]);
    } else if (node.kind == Kind::add && is_in_register(node.a) && is_in_register(node.b)) {
      result = target(number);
      lea(result, ptr[register_of(node.a) + register_of(node.b)]);
    } else if (node.kind == Kind::multiply && is_immediate(node.b)) {
      imul(result, in_register(node.a, result), static_cast<int>(constant(node.b)));
    } else {
      move(result, node.a);
      if (node.kind == Kind::multiply) {
        with_operand(node.b, [&](const Xbyak::Operand& right) { imul(result, right); });
      } else if (is_immediate(node.b)) {
        apply(static_cast<u32>(constant(node.b)));
      } else {
        with_operand(node.b, apply);
      }
    }
    finish(number, result);
  }

  void emit_shift(u32 number, const Node& node) {
    const Reg64 result = target(number);
    const auto apply = [&](const auto& by) {
      if (node.kind == Node::Kind::shift_left) return shl(result, by);
      node.kind == Node::Kind::shift_right ? shr(result, by) : sar(result, by);
    };
    if (!is_constant(node.b)) move(rcx, node.b);
    move(result, node.a);
    is_constant(node.b) ? apply(static_cast<int>(constant(node.b) % 64)) : apply(cl);
    finish(number, result);
  }

  void emit_extension(u32 number, const Node& node) {
    const Reg64 result = target(number);
    const Xbyak::Reg low = in_register(node.a, rax).changeBit(8 * node.size);
    if (node.kind == Node::Kind::sign_extend) {
      node.size == 4 ? movsxd(result, low) : movsx(result, low);
    } else {
      node.size == 4 ? mov(result.cvt32(), low) : movzx(result.cvt32(), low);
    }
    finish(number, result);
  }

  void emit_select(u32 number, const Node& node) {
    emit_test(node);
    const bool overwrites_x = is_in_register(node.x) && register_of(node.x) == target(number);
    const Reg64 result = overwrites_x ? rax : target(number);
    move(result, node.y);
    with_operand(node.x, [&](const Xbyak::Operand& chosen) {
      switch (node.test) {
        case Test::equal: return cmove(result, chosen);
        case Test::unequal: return cmovne(result, chosen);
        case Test::below: return cmovb(result, chosen);
        case Test::not_below: return cmovae(result, chosen);
        case Test::less: return cmovl(result, chosen);
        case Test::not_less: return cmovge(result, chosen);
      }
    });
    finish(number, result);
  }

  /// A guard that is the load's only use may compare in memory.
  u32 emit_load(u32 number, const Node& node) {
    const Node& next = routine_->nodes[number + 1];
    const Xbyak::Address source = address(node, node.size);
    if (next.kind == Node::Kind::guard && next.a == number && next.test < Test::less &&
        allocation_.last_uses[number] == number + 1 && is_constant(next.b) &&
        constant(next.b) >> std::min(8 * node.size - 1, 31) == 0) {
      cmp(source, static_cast<u32>(constant(next.b)));
      leave_unless(next);
      return 1;
    }
    const Reg64 result = target(number);
    node.size < 4 ? movzx(result.cvt32(), source) : mov(result.changeBit(8 * node.size), source);
    finish(number, result);
    return 0;
  }

  /// Two constants of 4 bytes that go side by side may be one store.
  u32 emit_store(u32 number, const Node& node) {
    const Node& next = routine_->nodes[number + 1];
    const bool takes_next =
        node.size == 4 && is_constant(node.x) && constant(node.x) >> 31 == 0 &&
        next == Node{.kind = node.kind, .size = 4, .a = node.a, .immediate = node.immediate + 4};
    const unsigned size = takes_next ? 8 : node.size;
    Xbyak::Address place = address(node, size);
    const bool adds = node.kind == Node::Kind::add_to;
    if (is_immediate(node.x) || (is_constant(node.x) && size < 8)) {
      const u64 value = pumpsim::sign_extend(constant(node.x), 8 * size);
      adds ? add(place, static_cast<u32>(value)) : mov(place, value);
      return takes_next ? 1 : 0;
    }
    if (!is_in_register(node.x) && place.getRegExp().getIndex() == rcx) {
      lea(rax, place);
      place = Xbyak::AddressFrame(8 * size)[rax];
    }
    const Xbyak::Reg value = in_register(node.x, rcx).changeBit(static_cast<int>(8 * size));
    adds ? add(place, value) : mov(place, value);
    return 0;
  }

  void emit_call_if(u32 number, const Node& node) {
    if (node.a == node.b) {
      if (passes(node.test, 0, 0)) return emit_call(number);
    }
    emit_test(node);
    const size_t from = jump_if(node.test);
    if (home(number).kind != Home::Kind::none) {
      move(target(number), node.w);
      finish(number, target(number));
    }
    cold_calls_.push_back({number, from, getSize()});
  }

  void emit_call(u32 number) {
    const Node& node = routine_->nodes[number];
    const Call& callee = routine_->calls[node.immediate];
    const auto for_each_to_save = [&](auto visit) {
      for (unsigned r = kPreserved; r < kRegisters; ++r) {
        if ((allocation_.live_in_call[node.immediate] >> r & 1) != 0) visit(r);
      }
    };
    for_each_to_save([&](unsigned r) { mov(saved(r), host_register(r)); });
    // In this order, no argument overwrites another's register.
    move(rcx, node.z);
    move(rax, node.y);
    move(rsi, node.x);
    mov(rdx, rax);
    move_constant(rdi, to_bits(callee.object));
    move_constant(rax, to_bits(callee.function));
    call(rax);
    test(rdx, rdx);
    to_exits_.push_back({node.exit, true, jump_if(Test::unequal)});
    for_each_to_save([&](unsigned r) { mov(host_register(r), saved(r)); });
    finish(number, rax);
  }

  void emit_jump(const Node& node) {
    move(rax, node.a);
    if (is_constant(node.a)) {
      move_constant(rcx, to_bits(links_ + link_of(constant(node.a))));
      return jmp(qword[rcx]);
    }
    mov(edx, eax);
    and_(edx, 2 * (kLinks - 1));
    move_constant(rcx, to_bits(links_));
    jmp(qword[rcx + rdx * 4]);
  }

  void emit_exits() {
    std::ranges::sort(to_exits_, {}, &ToExit::exit);
    for (auto to = to_exits_.begin(); to != to_exits_.end();) {
      const u32 exit = to->exit;
      const u8* with_no_exception = here();
      xor_(edx, edx);
      for (; to != to_exits_.end() && to->exit == exit; ++to)
        link(to->from, to->has_thrown ? here() : with_no_exception);
      move_constant(rax, to_bits(&routine_->exits[exit]));
      link(jump(), leave_);
    }
  }

  std::unique_ptr<u8[]> buffer_;  // NOLINT(*-c-arrays): a vector would touch every page.
  const void* const* links_;
  const u8* address_ = nullptr;  ///< Where the buffer's code will be.
  const u8* unlinked_ = nullptr;
  const u8* leave_ = nullptr;
  std::vector<ToExit> to_exits_;
  std::vector<ColdCall> cold_calls_;
};

X86Assembler::X86Assembler(const void* const* links, const void* near)
    : emitter_(std::make_unique<Emitter>(std::make_unique_for_overwrite<u8[]>(kMostBytes), links,
                                         near)) {}  // NOLINT(*-c-arrays)

X86Assembler::~X86Assembler() = default;

X86Assembler::Gate X86Assembler::assemble_gate(const u8* address) {
  return emitter_->assemble_gate(address);
}

std::span<const u8> X86Assembler::assemble(const Routine& routine, const u8* address) {
  return emitter_->assemble(routine, address);
}

}  // namespace pumpsim::ir
