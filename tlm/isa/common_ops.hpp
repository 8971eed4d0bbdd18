#pragma once

#include <bit>

#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim {

constexpr bool is_common_op(Op op) { return opcode_of(op).is(Opcode::kCommon); }

/// The semantics of RV64I, mul, Zba, Zbb, Zbs and Zicond, which cannot trap and are nearly all that
/// a program executes.
/// `pc()` gives its address. Returns what one of these members of `then` does:
///
///   compute(value), branch(next_pc), jump(next_pc), load(address), store(address, value), other().
template <class Pc, class Then>
[[gnu::always_inline]] inline auto perform_common_op(const Instruction& instruction, Pc pc,
                                                     const RegisterFile& registers, Then&& then) {
  // Each case reads only the operands that it needs.
  const auto a = [&] { return registers[instruction.rs1]; };
  const auto b = [&] { return registers[instruction.rs2]; };
  const auto imm = [&]() -> u64 { return static_cast<i64>(instruction.imm); };
  const auto word = [](u64 value) -> u64 { return sign_extend(value, 32); };
  const auto low = [&] { return static_cast<u32>(a()); };
  const auto bit = [](u64 index) { return u64{1} << (index & 63); };
  const auto less = [](u64 x, u64 y) { return static_cast<i64>(x) < static_cast<i64>(y); };
  const auto branch = [&](bool taken) __attribute__((always_inline)) {
    return then.branch(pc() + (taken ? imm() : instruction.length));
  };
  u64 value = 0;
  switch (instruction.op) {
    case Op::jal: return then.jump(pc() + imm());
    case Op::jalr: return then.jump((a() + imm()) & ~u64{1});
    case Op::beq: return branch(a() == b());
    case Op::bne: return branch(a() != b());
    case Op::blt: return branch(less(a(), b()));
    case Op::bge: return branch(!less(a(), b()));
    case Op::bltu: return branch(a() < b());
    case Op::bgeu: return branch(a() >= b());
    case Op::lb:
    case Op::lh:
    case Op::lw:
    case Op::ld:
    case Op::lbu:
    case Op::lhu:
    case Op::lwu: return then.load(a() + imm());
    case Op::sb:
    case Op::sh:
    case Op::sw:
    case Op::sd: return then.store(a() + imm(), low_bytes(b(), instruction.access_size));
    case Op::lui: value = imm(); break;
    case Op::auipc: value = pc() + imm(); break;
    case Op::addi: value = a() + imm(); break;
    case Op::slti: value = less(a(), imm()); break;
    case Op::sltiu: value = a() < imm(); break;
    case Op::xori: value = a() ^ imm(); break;
    case Op::ori: value = a() | imm(); break;
    case Op::andi: value = a() & imm(); break;
    case Op::slli: value = a() << imm(); break;
    case Op::srli: value = a() >> imm(); break;
    case Op::srai: value = static_cast<i64>(a()) >> imm(); break;
    case Op::addiw: value = word(a() + imm()); break;
    case Op::slliw: value = word(a() << imm()); break;
    case Op::srliw: value = word(low() >> imm()); break;
    case Op::sraiw: value = word(static_cast<i32>(a()) >> imm()); break;
    case Op::add: value = a() + b(); break;
    case Op::sub: value = a() - b(); break;
    case Op::sll: value = a() << (b() & 63); break;
    case Op::slt: value = less(a(), b()); break;
    case Op::sltu: value = a() < b(); break;
    case Op::xor_: value = a() ^ b(); break;
    case Op::srl: value = a() >> (b() & 63); break;
    case Op::sra: value = static_cast<i64>(a()) >> (b() & 63); break;
    case Op::or_: value = a() | b(); break;
    case Op::and_: value = a() & b(); break;
    case Op::addw: value = word(a() + b()); break;
    case Op::subw: value = word(a() - b()); break;
    case Op::sllw: value = word(a() << (b() & 31)); break;
    case Op::srlw: value = word(low() >> (b() & 31)); break;
    case Op::sraw: value = word(static_cast<i32>(a()) >> (b() & 31)); break;
    case Op::mul: value = a() * b(); break;
    case Op::mulw: value = word(a() * b()); break;
    case Op::add_uw: value = low() + b(); break;
    case Op::sh1add: value = (a() << 1) + b(); break;
    case Op::sh2add: value = (a() << 2) + b(); break;
    case Op::sh3add: value = (a() << 3) + b(); break;
    case Op::sh1add_uw: value = (u64{low()} << 1) + b(); break;
    case Op::sh2add_uw: value = (u64{low()} << 2) + b(); break;
    case Op::sh3add_uw: value = (u64{low()} << 3) + b(); break;
    case Op::slli_uw: value = u64{low()} << imm(); break;
    case Op::andn: value = a() & ~b(); break;
    case Op::orn: value = a() | ~b(); break;
    case Op::xnor: value = ~(a() ^ b()); break;
    case Op::clz: value = std::countl_zero(a()); break;
    case Op::ctz: value = std::countr_zero(a()); break;
    case Op::cpop: value = std::popcount(a()); break;
    case Op::clzw: value = std::countl_zero(low()); break;
    case Op::ctzw: value = std::countr_zero(low()); break;
    case Op::cpopw: value = std::popcount(low()); break;
    case Op::min: value = less(b(), a()) ? b() : a(); break;
    case Op::minu: value = b() < a() ? b() : a(); break;
    case Op::max: value = less(a(), b()) ? b() : a(); break;
    case Op::maxu: value = a() < b() ? b() : a(); break;
    case Op::sext_b: value = sign_extend(a(), 8); break;
    case Op::sext_h: value = sign_extend(a(), 16); break;
    case Op::zext_h: value = low_bytes(a(), 2); break;
    case Op::rol: value = std::rotl(a(), static_cast<int>(b() & 63)); break;
    case Op::ror: value = std::rotr(a(), static_cast<int>(b() & 63)); break;
    case Op::rori: value = std::rotr(a(), instruction.imm); break;
    case Op::rolw: value = word(std::rotl(low(), static_cast<int>(b() & 31))); break;
    case Op::rorw: value = word(std::rotr(low(), static_cast<int>(b() & 31))); break;
    case Op::roriw: value = word(std::rotr(low(), instruction.imm)); break;
    case Op::orc_b: value = or_combine_bytes(a()); break;
    case Op::rev8: value = __builtin_bswap64(a()); break;
    case Op::bclr: value = a() & ~bit(b()); break;
    case Op::bext: value = (a() & bit(b())) != 0; break;
    case Op::binv: value = a() ^ bit(b()); break;
    case Op::bset: value = a() | bit(b()); break;
    case Op::bclri: value = a() & ~bit(imm()); break;
    case Op::bexti: value = (a() & bit(imm())) != 0; break;
    case Op::binvi: value = a() ^ bit(imm()); break;
    case Op::bseti: value = a() | bit(imm()); break;
    case Op::czero_eqz: value = b() == 0 ? 0 : a(); break;
    case Op::czero_nez: value = b() != 0 ? 0 : a(); break;
    default: return then.other();
  }
  return then.compute(value);
}

/// What one of those loads gives rd, from the zero-extended bytes that it read.
inline u64 extend_common_load(const Instruction& instruction, u64 loaded) {
  if (opcode_of(instruction.op).is(Opcode::kUnsigned)) return loaded;
  return sign_extend(loaded, 8 * instruction.access_size);
}

}  // namespace pumpsim
