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

u64 mask_of(unsigned width) { return width >= 64 ? ~u64{0} : (u64{1} << width) - 1; }

unsigned width_of(Kind kind, unsigned a, unsigned b, std::optional<u64> constant_b) {
  switch (kind) {
    case Kind::add: return std::max(a, b) + 1;
    case Kind::and_: return std::min(a, b);
    case Kind::or_:
    case Kind::xor_: return std::max(a, b);
    case Kind::shift_left: return constant_b ? a + *constant_b % 64 : 64;
    case Kind::shift_right: return a - std::min<u64>(a, constant_b.value_or(0) % 64);
    default: return 64;
  }
}

}  // namespace

std::optional<u64> Value::known() const {
  return builder_ == nullptr ? bits_ : builder_->constant_of(builder_->resolve(bits_));
}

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

u32 Builder::resolve(u32 node) const {
  while (facts_[node].same_as != node) node = facts_[node].same_as;
  return node;
}

std::optional<u64> Builder::constant_of(u32 node) const {
  const Node& found = routine_.nodes[node];
  return found.kind == Kind::constant ? std::optional(found.immediate) : std::nullopt;
}

u32 Builder::node_of(Value value) {
  if (value.builder_ != nullptr) return resolve(value.bits_);
  return value.bits_ == 0 ? 0 : intern({.immediate = value.bits_}, std::bit_width(value.bits_));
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
  return value_of(intern({.kind = kind, .a = left, .b = right},
                         width_of(kind, facts_[left].width, facts_[right].width, {})));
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
  const u64 possible = mask_of(facts_[left].width);
  if (kind == Kind::and_ && (possible & b) == 0) return 0;
  if (kind == Kind::multiply && b == 0) return 0;
  if (kind == Kind::multiply && std::has_single_bit(b)) return a << std::countr_zero(b);
  if (kind == Kind::and_ ? (possible & ~b) == 0 : b == 0) return value_of(left);
  const u32 right = node_of(b);
  return value_of(intern({.kind = kind, .a = left, .b = right},
                         width_of(kind, facts_[left].width, facts_[right].width, b)));
}

Value Builder::extended(Kind kind, Value value, u8 size) {
  const u32 node = node_of(value);
  const bool is_signed = kind == Kind::sign_extend;
  if (size == sizeof(u64) || facts_[node].width + (is_signed ? 1 : 0) <= 8 * size) return value;
  return value_of(intern({.kind = kind, .size = size, .a = node}, is_signed ? 64 : 8 * size));
}

Value Builder::compare(Test test, Value a, Value b) {
  const bool is_symmetric = test == Test::equal || test == Test::unequal;
  u32 left = node_of(a), right = node_of(b);
  if (is_symmetric && (a.known() || (!b.known() && left > right))) std::swap(left, right);
  if (left == right) return passes(test, 0, 0) ? 1 : 0;
  const bool is_unsigned = test == Test::below || test == Test::not_below;
  if (const auto limit = constant_of(right);
      limit && (is_symmetric || is_unsigned) &&
      (*limit > mask_of(facts_[left].width) || (is_unsigned && *limit == 0)))
    return passes(test, 0, *limit) ? 1 : 0;
  if (is_unsigned && left == 0) return test == Test::below ? b != 0 : b == 0;

  const Node inner = routine_.nodes[left];
  if (is_symmetric && right == 0 && inner.kind == Kind::compare) {
    return Value::compare(test == Test::equal ? opposite(inner.test) : inner.test,
                          value_of(inner.a), value_of(inner.b));
  }
  return value_of(intern({.kind = Kind::compare, .test = test, .a = left, .b = right}, 1));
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
  return value_of(intern(node, std::max(facts_[node.x].width, facts_[node.y].width)));
}

u32& Builder::slot_for(const Node& node) {
  constexpr u64 kOddFactor = 0x9e3779b97f4a7c15;
  u64 hash = node.immediate * kOddFactor;
  hash ^= static_cast<u64>(node.kind) | static_cast<u64>(node.test) << 5 | u64{node.a} << 8 |
          u64{node.b} << 22 | u64{node.x} << 36 | u64{node.y} << 50;
  for (size_t place = hash * kOddFactor >> 40;; ++place) {
    u32& slot = interned_[place & (interned_.size() - 1)];
    if (slot == 0 || routine_.nodes[slot] == node) return slot;
  }
}

u32 Builder::intern(const Node& node, unsigned width) {
  if (2 * routine_.nodes.size() > interned_.size()) {
    const size_t larger = 4 * std::bit_ceil(routine_.nodes.size());
    for (const u32 known : std::exchange(interned_, std::vector<u32>(larger))) {
      if (known != 0) slot_for(routine_.nodes[known]) = known;
    }
  }
  u32& slot = slot_for(node);
  if (slot == 0) slot = append(node, width);
  return resolve(slot);
}

u32 Builder::append(const Node& node, unsigned width) {
  const u32 number = routine_.nodes.size();
  routine_.nodes.push_back(node);
  facts_.push_back({number, static_cast<u8>(std::min(width, 64U))});
  return number;
}

}  // namespace pumpsim::ir
