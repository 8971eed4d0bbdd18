#include "pumpsim/tlm/fast_path/ir/x86_assembler.hpp"

#include "pumpsim/tlm/fast_path/ir/x86_operands.hpp"

namespace pumpsim::ir {

/// All routines run in the one frame that the gate makes. A jump has its key in rdx. An Outcome
/// goes back in rax and rdx, and a call's Returned comes in them.
class X86Assembler::Emitter : private X86Operands {
 public:
  Emitter(std::unique_ptr<u8[]> buffer, const void* near)  // NOLINT(*-c-arrays)
      : X86Operands({buffer.get(), kMostBytes}, near), buffer_(std::move(buffer)) {}

  Gate assemble_gate(const u8* address) {
    const std::array preserved = {rbx, rbp, r12, r13, r14, r15};
    start(address);
    for (const Reg64& r : preserved) push(r);
    sub(rsp, kFrameBytes);
    mov(r15, near_);
    jmp(rdi);
    unlinked_ = here();
    xor_(eax, eax);
    leave_ = here();
    add(rsp, kFrameBytes);
    for (auto r = preserved.rbegin(); r != preserved.rend(); ++r) pop(*r);
    ret();
    return {padded_code(), from_bits<decltype(Gate::enter)>(to_bits(address)), unlinked_};
  }

  Code assemble(const Routine& routine, Links& links, const u8* hot, const u8* cold) {
    routine_ = &routine;
    links_ = &links;
    allocation_ = allocate(routine, kRegisters, kPreserved, may_fold);
    if (allocation_.slots > kSlots || routine.nodes.size() > kMostBytes / kMostBytesForNode)
      return {};
    start(hot);
    to_exits_.clear();
    cold_calls_.clear();
    db(0x48);  // mov rcx, in its longest form
    db(0xb9);
    dq(routine.key);
    cmp(rdx, rcx);
    link(jump_if(Test::unequal), unlinked_);
    for (u32 node = routine.constants; node < routine.nodes.size(); ++node) {
      if (!is_folded(node)) emit(node);
    }
    const std::span<const u8> hot_code = padded_code();
    hot_bytes_ = hot_code.size();
    cold_ = cold;
    for (const ColdCall& call : cold_calls_) {
      link(call.from, here());
      emit_call(call.node);
      link(jump(), address_of(call.back_to));
    }
    emit_exits();
    return {hot_code, {getCode() + hot_bytes_, getSize() - hot_bytes_}};
  }

 private:
  static constexpr u32 kSlots = 1025, kMostBytesForNode = 256;
  /// With the return address and six pushes, this keeps rsp a multiple of 16.
  static constexpr u32 kFrameBytes = 8 * (kRegisters + kSlots);
  static_assert(kFrameBytes % 16 == 8);

  /// A jump is known by the offset of its end.
  struct ToExit {
    u32 exit;
    bool is_of_call;
    size_t from;
  };
  struct ColdCall {
    u32 node;
    size_t from, back_to;
  };

  void start(const u8* address) {
    hot_ = address;
    hot_bytes_ = kMostBytes;
    last_guards_ = {};
    setSize(0);
  }
  const u8* address_of(size_t offset) const {
    return offset < hot_bytes_ ? hot_ + offset : cold_ + (offset - hot_bytes_);
  }
  const u8* here() const { return address_of(getSize()); }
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
  void link(size_t from, const u8* to) { rewrite(from - 4, to - (address_of(from - 4) + 4), 4); }

  void emit(u32 number) {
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
      case load: emit_load(number, node); break;
      case store:
      case add_to: emit_store(node); break;
      case guard:
        emit_test(node);
        leave_unless(node);
        break;
      case Node::Kind::call: emit_call_if(number, node); break;
      case branch:
        emit_test(node);
        branch_ = jump_if(opposite(node.test));
        break;
      case Node::Kind::jump:
        emit_jump(node);
        if (branch_ != 0) link(std::exchange(branch_, 0), here());
        break;
      default: emit_arithmetic(number, node);
    }
  }

  void emit_test(const Node& node) {
    if (is_folded(node.a) && node_at(node.a).kind == Node::Kind::and_) {
      const Node& bits = node_at(node.a);
      const Reg64 tested = in_register(bits.a, rax);
      return test(constant(bits.b) < 0x80 ? tested.changeBit(8) : tested.changeBit(32),
                  constant(bits.b));
    }
    if (is_in_memory(node.a) && is_immediate(node.b))
      return cmp(memory_of(node.a), static_cast<u32>(constant(node.b)));
    if (is_in_memory(node.a) && !is_folded(node.b)) {
      const Reg64 right = in_register(node.b, rax);
      return cmp(memory_of(node.a), right);
    }
    const Reg64 left = in_register(node.a, rax);
    if (node.b == 0) return test(left, left);
    if (is_immediate(node.b)) return cmp(left, static_cast<u32>(constant(node.b)));
    with_operand(node.b, [&](const Xbyak::Operand& right) { cmp(left, right); });
  }

  /// A short jump to a like one that is near takes a third of the bytes.
  void leave_unless(const Node& guard) {
    auto& [exit, at] = last_guards_[static_cast<size_t>(guard.test)];
    const size_t distance = getSize() + 2 - at;
    const bool is_near = at != 0 && exit == guard.exit && distance <= 128;
    exit = guard.exit;
    at = getSize();
    if (!is_near) return to_exits_.push_back({guard.exit, false, jump_if(opposite(guard.test))});
    db(0x70 + condition_code(opposite(guard.test)));
    db(static_cast<u8>(-distance));
  }

  void emit_arithmetic(u32 number, Node node) {
    using Kind = Node::Kind;
    Reg64 result = target(number);
    const auto is_result = [&](u32 operand) {
      return is_in_register(operand) && register_of(operand) == result;
    };
    if (node.kind != Kind::subtract &&
        (is_folded(node.a) || (is_result(node.b) && !is_in_memory(node.a))))
      std::swap(node.a, node.b);
    if (is_result(node.b) || (is_folded(node.b) && is_result(node_at(node.b).a))) result = rax;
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

  void emit_load(u32 number, const Node& node) {
    const Xbyak::Address source = address(node);
    const Reg64 result = target(number);
    node.size < 4 ? movzx(result.cvt32(), source) : mov(result.changeBit(8 * node.size), source);
    finish(number, result);
  }

  void emit_store(const Node& node) {
    const bool adds = node.kind == Node::Kind::add_to;
    if (is_immediate(node.x) || (is_constant(node.x) && node.size < 8)) {
      const u64 value = pumpsim::sign_extend(constant(node.x), 8 * node.size);
      return adds ? add(address(node), static_cast<u32>(value)) : mov(address(node), value);
    }
    const Xbyak::Reg value = in_register(node.x, rax).changeBit(8 * node.size);
    adds ? add(address(node), value) : mov(address(node), value);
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
    move(rdx, node.a);
    if (is_constant(node.a))
      return jmp(address({.size = 8, .immediate = to_bits(&links_->direct(constant(node.a)))}));
    mov(eax, edx);
    and_(eax, 2 * (Links::kHashed - 1));
    move_constant(rcx, to_bits(links_->hashed()));
    jmp(qword[rcx + rax * 4]);
  }

  void emit_exits() {
    std::ranges::sort(to_exits_, {}, &ToExit::exit);
    for (auto to = to_exits_.begin(); to != to_exits_.end();) {
      const u32 exit = to->exit;
      const u8* for_guards = here();
      xor_(edx, edx);
      for (; to != to_exits_.end() && to->exit == exit; ++to)
        link(to->from, to->is_of_call ? here() : for_guards);
      move_constant(rax, to_bits(&routine_->exits[exit]));
      link(jump(), leave_);
    }
  }

  std::unique_ptr<u8[]> buffer_;  // NOLINT(*-c-arrays): a vector would touch every page.
  Links* links_ = nullptr;
  // Where the buffer's code will be.
  const u8* hot_ = nullptr;
  const u8* cold_ = nullptr;
  size_t hot_bytes_ = 0;
  size_t branch_ = 0;                                    ///< One that awaits its jump.
  std::array<std::pair<u32, size_t>, 6> last_guards_{};  ///< By test: its exit, and its offset.
  const u8* unlinked_ = nullptr;
  const u8* leave_ = nullptr;
  std::vector<ToExit> to_exits_;
  std::vector<ColdCall> cold_calls_;
};

X86Assembler::X86Assembler(const void* near)
    // NOLINTNEXTLINE(*-c-arrays)
    : emitter_(std::make_unique<Emitter>(std::make_unique_for_overwrite<u8[]>(kMostBytes), near)) {}

X86Assembler::~X86Assembler() = default;

X86Assembler::Gate X86Assembler::assemble_gate(const u8* address) {
  return emitter_->assemble_gate(address);
}

X86Assembler::Code X86Assembler::assemble(const Routine& routine, Links& links, const u8* hot,
                                          const u8* cold) {
  return emitter_->assemble(routine, links, hot, cold);
}

}  // namespace pumpsim::ir
