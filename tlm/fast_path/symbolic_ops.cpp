#include "pumpsim/tlm/fast_path/symbolic_ops.hpp"

#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/isa/opcodes.hpp"

namespace pumpsim::symbolic {
namespace {

using ir::Value;

Value word(Value value) { return value.sign_extended(4); }
Value low(Value value) { return value.zero_extended(4); }
Value bit(Value index) { return Value(1) << index; }
Value rotated_right(Value value, Value by) { return value >> by | value << (0 - by); }
Value word_rotated_right(Value value, Value by) {
  return word((low(value) | value << 32) >> (by & 31));
}

}  // namespace

std::optional<Value> result_of(const Instruction& instruction, u64 pc, Value a, Value b) {
  const Value imm = static_cast<i64>(instruction.imm);
  switch (instruction.op) {
    case Op::jal:
    case Op::jalr: return pc + instruction.length;
    case Op::lui: return imm;
    case Op::auipc: return pc + imm;
    case Op::addi: return a + imm;
    case Op::slti: return a.is_less_signed(imm);
    case Op::sltiu: return a < imm;
    case Op::xori: return a ^ imm;
    case Op::ori: return a | imm;
    case Op::andi: return a & imm;
    case Op::slli: return a << imm;
    case Op::srli: return a >> imm;
    case Op::srai: return a.shifted_right_signed(imm);
    case Op::addiw: return word(a + imm);
    case Op::slliw: return word(a << imm);
    case Op::srliw: return word(low(a) >> imm);
    case Op::sraiw: return word(a).shifted_right_signed(imm);
    case Op::add: return a + b;
    case Op::sub: return a - b;
    case Op::sll: return a << b;
    case Op::slt: return a.is_less_signed(b);
    case Op::sltu: return a < b;
    case Op::xor_: return a ^ b;
    case Op::srl: return a >> b;
    case Op::sra: return a.shifted_right_signed(b);
    case Op::or_: return a | b;
    case Op::and_: return a & b;
    case Op::addw: return word(a + b);
    case Op::subw: return word(a - b);
    case Op::sllw: return word(a << (b & 31));
    case Op::srlw: return word(low(a) >> (b & 31));
    case Op::sraw: return word(a).shifted_right_signed(b & 31);
    case Op::mul: return a * b;
    case Op::mulw: return word(a * b);
    case Op::add_uw: return low(a) + b;
    case Op::sh1add: return (a << 1) + b;
    case Op::sh2add: return (a << 2) + b;
    case Op::sh3add: return (a << 3) + b;
    case Op::sh1add_uw: return (low(a) << 1) + b;
    case Op::sh2add_uw: return (low(a) << 2) + b;
    case Op::sh3add_uw: return (low(a) << 3) + b;
    case Op::slli_uw: return low(a) << imm;
    case Op::andn: return a & ~b;
    case Op::orn: return a | ~b;
    case Op::xnor: return ~(a ^ b);
    case Op::min: return b.is_less_signed(a).select(b, a);
    case Op::minu: return (b < a).select(b, a);
    case Op::max: return a.is_less_signed(b).select(b, a);
    case Op::maxu: return (a < b).select(b, a);
    case Op::sext_b: return a.sign_extended(1);
    case Op::sext_h: return a.sign_extended(2);
    case Op::zext_h: return a.zero_extended(2);
    case Op::rol: return rotated_right(a, 0 - b);
    case Op::ror: return rotated_right(a, b);
    case Op::rori: return rotated_right(a, imm);
    case Op::rolw: return word_rotated_right(a, 0 - b);
    case Op::rorw: return word_rotated_right(a, b);
    case Op::roriw: return word_rotated_right(a, imm);
    case Op::bclr: return a & ~bit(b);
    case Op::bext: return a >> b & 1;
    case Op::binv: return a ^ bit(b);
    case Op::bset: return a | bit(b);
    case Op::bclri: return a & ~bit(imm);
    case Op::bexti: return a >> imm & 1;
    case Op::binvi: return a ^ bit(imm);
    case Op::bseti: return a | bit(imm);
    case Op::czero_eqz: return b.select(a, 0);
    case Op::czero_nez: return b.select(0, a);
    default: return {};
  }
}

Value is_taken(const Instruction& instruction, Value a, Value b) {
  switch (instruction.op) {
    case Op::beq: return a == b;
    case Op::bne: return a != b;
    case Op::blt: return a.is_less_signed(b);
    case Op::bge: return !a.is_less_signed(b);
    case Op::bltu: return a < b;
    default: return a >= b;
  }
}

Value next_pc_of(const Instruction& instruction, u64 pc, Value a, Value b) {
  const u64 imm = static_cast<i64>(instruction.imm);
  if (instruction.op == Op::jalr) return (a + imm) & ~u64{1};
  if (instruction.op == Op::jal) return pc + imm;
  if (instruction.op_class != OpClass::branch) return pc + instruction.length;
  return is_taken(instruction, a, b).select(pc + imm, pc + instruction.length);
}

Value extend_load(const Instruction& instruction, Value loaded) {
  if (instruction.op == Op::flw) return loaded | kNanBox;
  if (opcode_of(instruction.op).is(Opcode::kUnsigned)) return loaded;
  return loaded.sign_extended(instruction.access_size);
}

}  // namespace pumpsim::symbolic
