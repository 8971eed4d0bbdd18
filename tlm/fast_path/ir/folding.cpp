// The part of Builder that makes values, with as few nodes as it can.

#include <bit>

#include "pumpsim/tlm/fast_path/ir/builder.hpp"

namespace pumpsim::ir {
namespace {

using Kind = Node::Kind;

bool commutes(Kind kind) {
  return kind == Kind::add || kind == Kind::multiply || kind == Kind::and_ || kind == Kind::or_ ||
         kind == Kind::xor_;
}

}  // namespace

Value Value::binary(Kind kind, Value a, Value b) {
  if (const auto left = a.known(), right = b.known(); left && right)
    return compute(kind, *left, *right, 0);
  return (a.builder_ != nullptr ? a.builder_ : b.builder_)->binary(kind, a, b);
}

Value Value::compare(Test test, Value a, Value b) {
  if (const auto left = a.known(), right = b.known(); left && right)
    return passes(test, *left, *right) ? 1 : 0;
  return (a.builder_ != nullptr ? a.builder_ : b.builder_)->compare(test, a, b);
}

Value Value::extended(Kind kind, u8 size) const {
  if (const auto constant = known()) return compute(kind, *constant, 0, size);
  return builder_->extended(kind, *this, size);
}

Value Value::select(Value chosen, Value otherwise) const {
  if (const auto condition = known()) return *condition != 0 ? chosen : otherwise;
  return builder_->select(*this, chosen, otherwise);
}

Builder::Bounds Builder::bounds_of(u32 node) const {
  const Bounds own = facts_[node].bounds;
  const auto [base, offset] = split_sum(node);
  const Bounds moved{facts_[base].bounds.least + offset, facts_[base].bounds.most + offset};
  if (moved.least > moved.most) return own;
  return {std::max(own.least, moved.least), std::min(own.most, moved.most)};
}

Builder::Bounds Builder::bounds_of_result(Kind kind, u32 a, u32 b) const {
  const unsigned left = width_of(a), right = width_of(b);
  const std::optional<u64> shift = constant_of(b);
  const auto of_some = [](unsigned bits) { return of_width(std::max(bits, 1U)); };
  switch (kind) {
    case Kind::add: return of_some(std::max(left, right) + 1);
    case Kind::and_: return of_some(std::min(left, right));
    case Kind::or_:
    case Kind::xor_: return of_some(std::max(left, right));
    case Kind::shift_left: return of_some(shift ? left + *shift % 64 : 64);
    case Kind::shift_right: return of_some(left - std::min<u64>(left, shift.value_or(0) % 64));
    default: return {};
  }
}

std::optional<std::pair<u32, u32>> Builder::halves_of(u32 node) const {
  const Node& both = routine_.nodes[node];
  if (width_of(node) <= 32) return std::pair(0, node);
  for (const auto& [high, low] : {std::pair(node, 0U), {both.a, both.b}, {both.b, both.a}}) {
    const Node& shift = routine_.nodes[high];
    if ((high == node || both.kind == Kind::or_) && shift.kind == Kind::shift_left &&
        constant_of(shift.b) == 32 && width_of(shift.a) <= 32 && width_of(low) <= 32)
      return std::pair(shift.a, low);
  }
  return {};
}

u32 Builder::node_of(Value value) {
  if (value.builder_ != nullptr) return resolve(value.bits_);
  return value.bits_ == 0 ? 0 : intern({.immediate = value.bits_}, {value.bits_, value.bits_});
}

Value Builder::value_of(u32 node) { return {this, node}; }

std::pair<u32, u64> Builder::split_sum(u32 node) const {
  if (const auto constant = constant_of(node)) return {0, *constant};
  const Node& sum = routine_.nodes[node];
  const auto offset = sum.kind == Kind::add ? constant_of(sum.b) : std::nullopt;
  if (!offset) return {node, 0};
  const auto [base, more] = split_sum(resolve(sum.a));
  return {base, *offset + more};
}

Value Builder::binary(Kind kind, Value a, Value b) {
  if (a.known() && commutes(kind)) std::swap(a, b);
  if (const auto constant = b.known()) return with_constant(kind, a, *constant);
  const u32 left = node_of(a), right = node_of(b);
  if (kind == Kind::subtract && split_sum(left).first == split_sum(right).first)
    return split_sum(left).second - split_sum(right).second;
  if (left == right && (kind == Kind::and_ || kind == Kind::or_)) return a;
  if (left == right && kind == Kind::xor_) return 0;
  return value_of(
      intern({.kind = kind, .a = left, .b = right}, bounds_of_result(kind, left, right)));
}

Value Builder::with_constant(Kind kind, Value a, u64 b) {
  u32 left = node_of(a);
  if (kind == Kind::subtract) return with_constant(Kind::add, a, -b);
  if (kind == Kind::add) {
    const auto [base, offset] = split_sum(left);
    if (base == 0) return offset + b;
    left = base;
    b += offset;
  }
  if (const auto [base, offset] = split_sum(left);
      kind == Kind::and_ && std::has_single_bit(b + 1) && offset > b)
    return (value_of(base) + (offset & b)) & b;
  if (kind == Kind::shift_right && b == 32) {
    if (const auto halves = halves_of(left)) return value_of(halves->first);
  }
  const u64 possible = of_width(width_of(left)).most;
  if (kind == Kind::and_ && (possible & b) == 0) return 0;
  if (kind == Kind::multiply && b == 0) return 0;
  if (kind == Kind::multiply && std::has_single_bit(b)) return a << std::countr_zero(b);
  if (kind == Kind::and_ ? (possible & ~b) == 0 : b == 0) return value_of(left);
  const u32 right = node_of(b);
  return value_of(
      intern({.kind = kind, .a = left, .b = right}, bounds_of_result(kind, left, right)));
}

Value Builder::extended(Kind kind, Value value, u8 size) {
  const u32 node = node_of(value);
  const bool is_signed = kind == Kind::sign_extend;
  if (size == sizeof(u64) || width_of(node) + (is_signed ? 1 : 0) <= 8U * size) return value;
  if (!is_signed && size == sizeof(u32)) {
    if (const auto halves = halves_of(node)) return value_of(halves->second);
  }
  return value_of(
      intern({.kind = kind, .size = size, .a = node}, of_width(is_signed ? 64 : 8 * size)));
}

Value Builder::compare(Test test, Value a, Value b) {
  const bool is_symmetric = test == Test::equal || test == Test::unequal;
  u32 left = node_of(a), right = node_of(b);
  if (is_symmetric && (a.known() || (!b.known() && left > right))) std::swap(left, right);
  if (left == right) return passes(test, 0, 0) ? 1 : 0;
  const bool is_unsigned = test == Test::below || test == Test::not_below;
  if (const Bounds low = bounds_of(left), high = bounds_of(right); is_symmetric || is_unsigned) {
    if (low.most < high.least) return passes(test, 0, 1) ? 1 : 0;
    if (low.least > high.most || (is_unsigned && low.least == high.most))
      return passes(test, 1, 0) ? 1 : 0;
  }
  if (is_unsigned && left == 0) return test == Test::below ? b != 0 : b == 0;

  const Node inner = routine_.nodes[left];
  if (is_symmetric && right == 0 && inner.kind == Kind::compare) {
    return Value::compare(test == Test::equal ? opposite(inner.test) : inner.test,
                          value_of(inner.a), value_of(inner.b));
  }
  return value_of(
      intern({.kind = Kind::compare, .test = test, .a = left, .b = right}, of_width(1)));
}

Node Builder::testing(Kind kind, Value condition) {
  if (const auto constant = condition.known())
    return {.kind = kind, .test = *constant != 0 ? Test::equal : Test::unequal};
  const u32 node = node_of(condition);
  const Node& comparison = routine_.nodes[node];
  if (comparison.kind != Kind::compare) return {.kind = kind, .test = Test::unequal, .a = node};
  return {.kind = kind,
          .test = comparison.test,
          .a = resolve(comparison.a),
          .b = resolve(comparison.b)};
}

Value Builder::select(Value condition, Value chosen, Value otherwise) {
  Node node = testing(Kind::select, condition);
  node.x = node_of(chosen);
  node.y = node_of(otherwise);
  if (node.x == node.y) return chosen;
  return value_of(intern(node, of_width(std::max(width_of(node.x), width_of(node.y)))));
}

u32& Builder::slot_for(const Node& node) {
  constexpr u64 kOddFactor = 0x9e3779b97f4a7c15;
  u64 hash = node.immediate * kOddFactor;
  hash ^= static_cast<u64>(node.kind) | static_cast<u64>(node.test) << 5 | u64{node.a} << 8 |
          u64{node.b} << 22 | u64{node.x} << 36 | u64{node.y} << 50;
  for (size_t place = hash * kOddFactor >> 40;; ++place) {
    u32& slot = interned_[place & (interned_.size() - 1)];
    if (slot == 0 || (routine_.nodes[slot] == node && !facts_[slot].is_skippable)) return slot;
  }
}

u32 Builder::intern(const Node& node, Bounds bounds) {
  if (2 * routine_.nodes.size() > interned_.size()) {
    const size_t larger = 4 * std::bit_ceil(routine_.nodes.size());
    for (const u32 known : std::exchange(interned_, std::vector<u32>(larger))) {
      if (known != 0) slot_for(routine_.nodes[known]) = known;
    }
  }
  u32& slot = slot_for(node);
  if (slot == 0) slot = append(node, bounds);
  return resolve(slot);
}

u32 Builder::append(const Node& node, Bounds bounds) {
  const u32 number = routine_.nodes.size();
  routine_.nodes.push_back(node);
  facts_.push_back({number, false, bounds});
  return number;
}

}  // namespace pumpsim::ir
