#include "pumpsim/sw/labeller/value.hpp"

#include <algorithm>
#include <utility>

#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {
namespace {

using Kind = Value::Kind;
using Precision = Value::Precision;

constexpr size_t kMaxAnchors = 12;
constexpr i64 kAlignmentOfSp = 16;
constexpr i64 kMaxAlignment = 1 << 20;
constexpr i64 kMaxFrameOffset = i64{1} << 31;

i64 wrapping_sum(i64 left, i64 right) {
  return static_cast<i64>(static_cast<u64>(left) + static_cast<u64>(right));
}

Value blurred(Value value) {
  if (!value.on_stack()) return {};
  value.precision = Precision::indexed;
  value.is_rounded = false;
  return value;
}

/// What a value contributes to a sum. An index keeps its constant part, because compilers add a
/// frame offset to the index as readily as to sp.
Value as_number(const Value& value) { return value.kind == Kind::number ? value : Value{}; }

Value displaced(Value pointer, const Value& distance) {
  const i64 offset = wrapping_sum(pointer.offset, distance.offset);
  if (offset <= -kMaxFrameOffset || offset >= kMaxFrameOffset) return blurred(pointer);
  if (pointer.kind == Kind::frame) pointer.offset = offset;
  return distance.precision == Precision::exact ? pointer : blurred(pointer);
}

/// `pointer` rounded down to `alignment`. To align a buffer, code first adds `alignment - 1` to its
/// address; the result then lies between the two, and not at the end of the object below.
Value rounded_down(const Value& pointer, i64 alignment) {
  if (!pointer.is_exact(Kind::frame) || alignment <= kAlignmentOfSp || alignment > kMaxAlignment)
    return blurred(pointer);
  Value lowest = pointer;
  lowest.offset -= alignment - 2;
  lowest.join(pointer, false);
  lowest.is_rounded = true;
  return lowest;
}

Value difference(const Value& left, const Value& right) {
  if (right.on_stack()) {
    const bool known = left.is_exact(Kind::frame) && right.is_exact(Kind::frame);
    return known ? Value::constant(left.offset - right.offset) : Value{};
  }
  Value negated = as_number(right);
  negated.offset = wrapping_sum(~negated.offset, 1);
  return left + negated;
}

bool join_pointers(Value& value, const Value& other, bool may_loop) {
  if (!other.others && other.offset == value.offset) {
    const bool changed = other.precision > value.precision;
    value.precision = std::max(value.precision, other.precision);
    return changed;
  }
  std::vector<Value::Anchor> anchors = value.anchors();
  const size_t known = anchors.size();
  Precision precision = std::max(value.precision, other.precision);
  for (const Value::Anchor& anchor : other.anchors()) {
    if (std::ranges::count(anchors, anchor.offset, &Value::Anchor::offset) != 0) continue;
    const bool has_stepped =
        (may_loop || anchors.size() >= kMaxAnchors) &&
        std::ranges::count(anchors, anchor.origin, &Value::Anchor::origin) != 0;
    precision = std::max(precision, has_stepped ? Precision::indexed : Precision::one_of);
    // An exact value may instead be another object's address, made from a shared base.
    if (!has_stepped || other.precision == Precision::exact) anchors.push_back(anchor);
  }
  const bool changed = precision != value.precision || anchors.size() != known;
  value.precision = precision;
  if (anchors.size() != known) {
    anchors.erase(anchors.begin());
    for (Value::Anchor& anchor : anchors) anchor.offset -= value.offset;
    value.others = std::make_shared<const std::vector<Value::Anchor>>(std::move(anchors));
  }
  return changed;
}

}  // namespace

std::vector<Value::Anchor> Value::anchors() const {
  std::vector<Anchor> all{{offset, origin}};
  if (!others) return all;
  for (const Anchor& anchor : *others) all.push_back({offset + anchor.offset, anchor.origin});
  return all;
}

bool Value::join_different(const Value& other, bool may_loop) {
  if (zeroed_by != other.zeroed_by) {
    const bool forgets = std::exchange(zeroed_by, Op::illegal) != Op::illegal;
    Value plain = other;
    plain.zeroed_by = Op::illegal;
    return join(plain, may_loop) || forgets;
  }
  const bool was_rounded = std::exchange(is_rounded, is_rounded && other.is_rounded);
  if (kind == Kind::frame && other.kind == Kind::frame)
    return join_pointers(*this, other, may_loop) || was_rounded != is_rounded;
  Value joined;
  if (kind == Kind::frame || other.kind == Kind::frame) {
    joined = kind == Kind::frame ? *this : other;
    joined.precision = std::max(joined.precision, Precision::one_of);
    joined.is_rounded = false;
  } else if (kind == Kind::dynamic || other.kind == Kind::dynamic) {
    joined.kind = Kind::dynamic;
  } else if (kind == other.kind && offset == other.offset && entry_size == other.entry_size) {
    joined = *this;
    joined.precision = Precision::indexed;
  }
  joined.zeroed_by = zeroed_by;
  const bool changed = !same_as(joined) || was_rounded;
  *this = std::move(joined);
  return changed;
}

Value operator+(const Value& left, const Value& right) {
  if (right.is_exact(Kind::number) && right.offset == 0) return left;
  if (left.kind == Kind::frame && right.kind == Kind::frame) {
    Value either = left;
    either.join(right, false);
    return blurred(either);
  }
  if (right.on_stack() && left.kind != Kind::frame) return displaced(right, as_number(left));
  if (left.on_stack()) return displaced(left, as_number(right));
  if (left.kind == Kind::link || right.kind == Kind::link) return {.kind = Kind::link};
  if (left.kind == Kind::entry && right.is_exact(Kind::number)) {
    return {.kind = Kind::relative, .entry_size = left.entry_size, .offset = right.offset};
  }
  if (right.kind == Kind::entry && left.is_exact(Kind::number)) return right + left;
  return {.precision = std::max(as_number(left).precision, as_number(right).precision),
          .offset = wrapping_sum(as_number(left).offset, as_number(right).offset)};
}

namespace {

Value evaluate_base(const Instruction& instruction, u64 pc, const Value& first,
                    const Value& second) {
  const Value immediate = Value::constant(instruction.imm);
  const bool is_constant = first.is_exact(Kind::number);
  switch (instruction.op) {
    case Op::lui: return Value::constant(instruction.imm);
    case Op::auipc: return Value::constant(pc + instruction.imm);
    case Op::addi: return first + immediate;
    case Op::add: return first + second;
    case Op::sub: return difference(first, second);
    case Op::addiw:
      if (first.on_stack()) return first + immediate;  // The lower half may be the whole address.
      if (first.kind == Kind::entry && instruction.imm == 0) return first;
      return is_constant ? Value::constant(static_cast<i32>((first + immediate).offset)) : Value{};
    case Op::slli:
      if (first.kind == Kind::frame && first.precision == Precision::one_of) return first;
      return is_constant ? Value::constant(static_cast<u64>(first.offset) << instruction.imm)
                         : blurred(first);
    // Clang adds with `ori` where it knows the low bits to be zero.
    case Op::ori: return first.on_stack() ? first + immediate : Value{};
    case Op::andi:
      return instruction.imm < 0 ? rounded_down(first, -i64{instruction.imm}) : Value{};
    // With the `slli` that follows it.
    case Op::srli: return rounded_down(first, i64{1} << std::min(instruction.imm, 32));
    case Op::srai:
    case Op::xori: return blurred(first);
    case Op::and_:
      if (first.on_stack() && second.is_exact(Kind::number) && second.offset < 0)
        return rounded_down(first, wrapping_sum(~second.offset, 1));
      [[fallthrough]];
    case Op::or_:
    case Op::xor_:
      return blurred((first.on_stack() ? first : Value{}) + (second.on_stack() ? second : Value{}));
    default: return {};
  }
}

Value one_or_other(Value first, const Value& second) {
  first.join(second, false);
  return first;
}

Value folded(Instruction instruction, u64 first, u64 second) {
  Hart hart;
  hart.registers[instruction.rs1 = reg::a0] = first;
  hart.registers[instruction.rs2 = reg::a1] = second;
  instruction.rd = reg::a0;
  return Value::constant(hart.plan(instruction).rd_value);
}

/// Each is taken for the base instructions that it replaces, so that a frame is as private either
/// way.
Value evaluate_extended(const Instruction& instruction, const Value& first, const Value& second) {
  if (first.is_exact(Kind::number) && second.is_exact(Kind::number))
    return folded(instruction, first.offset, second.offset);
  const auto shifted = [](const Value& value, i32 amount) {
    return evaluate_base({.imm = amount, .op = Op::slli}, 0, value, {});
  };
  const auto base = [](Op op, const Value& left, const Value& right) {
    return evaluate_base({.op = op}, 0, left, right);
  };
  const Value word = first.is_exact(Kind::number) ? Value::constant(static_cast<u32>(first.offset))
                                                  : blurred(first);
  const Value inverse =
      second.is_exact(Kind::number) ? Value::constant(~second.offset) : blurred(second);
  switch (instruction.op) {
    case Op::sh1add: return shifted(first, 1) + second;
    case Op::sh2add: return shifted(first, 2) + second;
    case Op::sh3add: return shifted(first, 3) + second;
    case Op::add_uw: return word + second;
    case Op::sh1add_uw: return shifted(word, 1) + second;
    case Op::sh2add_uw: return shifted(word, 2) + second;
    case Op::sh3add_uw: return shifted(word, 3) + second;
    case Op::andn: return base(Op::and_, first, inverse);
    case Op::orn: return base(Op::or_, first, inverse);
    case Op::xnor: return base(Op::xor_, first, inverse);
    case Op::min:
    case Op::minu:
    case Op::max:
    case Op::maxu: return one_or_other(first, second);
    case Op::czero_eqz:
    case Op::czero_nez: return one_or_other(first, Value::constant(0));
    case Op::clz:
    case Op::ctz:
    case Op::cpop:
    case Op::orc_b:
    case Op::bext:
    case Op::bexti: return {};
    // The rest keep bits of rs1, from which an address can be put together again.
    default: return opcode_of(instruction.op).is(Opcode::kWord) ? Value{} : blurred(first);
  }
}

}  // namespace

Value evaluate(const Instruction& instruction, u64 pc, const Value& first, const Value& second) {
  const Op op = instruction.op;
  const IsaExtension extension = opcode_of(op).extension;
  const bool selects = (op == Op::or_ || op == Op::add) && first.zeroed_by != Op::illegal &&
                       second.zeroed_by != Op::illegal && first.zeroed_by != second.zeroed_by;
  Value result = selects ? one_or_other(first, second)
                 : instruction.op_class == OpClass::alu && extension != IsaExtension::I
                     ? evaluate_extended(instruction, first, second)
                     : evaluate_base(instruction, pc, first, second);
  result.zeroed_by = extension == IsaExtension::Zicond ? op : Op::illegal;
  return result;
}

}  // namespace pumpsim
