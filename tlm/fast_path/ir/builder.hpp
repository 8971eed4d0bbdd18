#pragma once

#include <bit>
#include <optional>
#include <type_traits>

#include "pumpsim/tlm/fast_path/ir/adapter.hpp"

namespace pumpsim::ir {

class Builder;

/// What a node will give. A number or a pointer converts to one, which stands for that constant.
class Value {
 public:
  Value(u64 constant = 0) : bits_(constant) {}  // NOLINT(google-explicit-constructor)
  template <class Object>
  static Value of(const Object* pointer) {
    return reinterpret_cast<uintptr_t>(pointer);
  }

  /// If the guards so far leave it only one value.
  inline std::optional<u64> known() const;

  friend Value operator+(Value a, Value b) { return binary(Node::Kind::add, a, b); }
  friend Value operator-(Value a, Value b) { return binary(Node::Kind::subtract, a, b); }
  friend Value operator*(Value a, Value b) { return binary(Node::Kind::multiply, a, b); }
  friend Value operator&(Value a, Value b) { return binary(Node::Kind::and_, a, b); }
  friend Value operator|(Value a, Value b) { return binary(Node::Kind::or_, a, b); }
  friend Value operator^(Value a, Value b) { return binary(Node::Kind::xor_, a, b); }
  friend Value operator<<(Value a, Value b) { return binary(Node::Kind::shift_left, a, b); }
  friend Value operator>>(Value a, Value b) { return binary(Node::Kind::shift_right, a, b); }
  friend Value operator~(Value a) { return a ^ ~u64{0}; }
  Value shifted_right_signed(Value by) const {
    return binary(Node::Kind::shift_right_signed, *this, by);
  }
  Value zero_extended(u8 size) const { return extended(Node::Kind::zero_extend, size); }
  Value sign_extended(u8 size) const { return extended(Node::Kind::sign_extend, size); }

  // Each gives 0 or 1. `<` and its like are unsigned.
  friend Value operator==(Value a, Value b) { return compare(Test::equal, a, b); }
  friend Value operator!=(Value a, Value b) { return compare(Test::unequal, a, b); }
  friend Value operator<(Value a, Value b) { return compare(Test::below, a, b); }
  friend Value operator>(Value a, Value b) { return b < a; }
  friend Value operator>=(Value a, Value b) { return compare(Test::not_below, a, b); }
  friend Value operator<=(Value a, Value b) { return b >= a; }
  friend Value operator!(Value a) { return a == 0; }
  Value is_less_signed(Value other) const { return compare(Test::less, *this, other); }
  Value is_in(Range range) const { return *this - range.begin < range.size(); }
  /// `chosen` if this is not 0.
  Value select(Value chosen, Value otherwise) const;

 private:
  friend class Builder;

  Value(Builder* builder, u32 node) : builder_(builder), bits_(node) {}
  static Value binary(Node::Kind kind, Value a, Value b);
  static Value compare(Test test, Value a, Value b);
  Value extended(Node::Kind kind, u8 size) const;

  Builder* builder_ = nullptr;  ///< Null for a constant.
  u64 bits_ = 0;                ///< The constant, or the node's number.
};

/// Makes a Routine. It folds constants, does each computation and each guard once, and uses what a
/// guard has shown.
///
/// A *cell* is a variable at a fixed address. The builder remembers what each holds, and so must be
/// told if a call, or a store through a pointer, may change one.
class Builder {
 public:
  Builder();
  Builder(const Builder&) = delete;  // Its values point to it.
  Builder& operator=(const Builder&) = delete;

  template <class Cell>
  Value load(const Cell& cell) {
    return load_cell(&cell, size_of<Cell>());
  }
  /// For a cell of 8 bytes that is not a variable of its own.
  Value load_word(const void* cell) { return load_cell(cell, sizeof(u64)); }
  void store_word(void* cell, Value value) { store_cell(cell, sizeof(u64), value); }
  /// `value` fits the cell.
  template <class Cell>
  void store(Cell& cell, Value value) {
    store_cell(&cell, size_of<Cell>(), value);
  }
  /// For what the caller knows to be there.
  template <class Cell>
  void assume(const Cell& cell, Value value) {
    remember(&cell, node_of(value));
  }
  template <class Cell>
  void forget(const Cell& cell) {
    forget_cells(&cell, size_of<Cell>());
  }
  void forget_cells(const void* first, size_t bytes);
  void forget_all_cells() { cells_.clear(); }

  /// With a constant, these are put off until the routine ends or the cell is settled. load() sees
  /// them at once, but a call does not.
  void add(u64& cell, Value amount);
  void set_bits(u64& cell, u64 bits);
  void settle(const u64& cell);
  void settle_all();
  /// What has been put off of the additions to it.
  u64 unsettled(const u64& cell);

  // Through pointers. The first zero-extends.
  Value load_at(Value address, u8 size);
  void store_at(Value address, u8 size, Value value);
  void add_at(Value address, Value amount);

  /// The label of the exit for the guards and calls that follow.
  void set_exit(u64 label);
  /// Leaves unless `condition` is nonzero.
  void guard(Value condition);
  /// For what follows from the guards so far in a way that only the caller knows.
  void assume_equal(Value value, u64 constant);

  /// Calls a member function, whose up to three arguments and result are numbers or pointers.
  /// If the result is an empty optional, the routine leaves.
  template <auto kMember, class Object>
  Value call(Object& object, Value x = 0, Value y = 0, Value z = 0) {
    return call_if<kMember>(1, 0, object, x, y, z);
  }
  /// Gives `otherwise` if `condition` is 0, which should be the usual case.
  template <auto kMember, class Object>
  Value call_if(Value condition, Value otherwise, Object& object, Value x = 0, Value y = 0,
                Value z = 0) {
    return add_call(condition, otherwise, call_of<kMember>(object), {x, y, z});
  }
  size_t node_count() const { return routine_.nodes.size(); }

  /// If `condition` is nonzero, the routine does what `tail()` writes, and jumps to what that
  /// gives. The tail has no guard.
  template <class Tail>
  void jump_if(Value condition, Tail tail) {
    settle_all();
    const std::vector<Known> cells = cells_;
    const u32 branch = append(testing(Node::Kind::branch, condition), {});
    jump(tail());
    for (size_t node = branch; node < facts_.size(); ++node)
      facts_[node].is_skippable = !constant_of(node);
    cells_ = cells;
  }
  /// Ends with a jump to `next`, and drops what nothing uses.
  Routine finish(u64 key, Value next);

 private:
  friend class Value;

  struct Known {
    const void* cell;
    u32 node;
  };
  /// Inclusive, and unsigned.
  struct Bounds {
    u64 least = 0, most = ~u64{0};
  };
  struct Facts {
    u32 same_as;  ///< An earlier node or a constant that it has been shown to equal, or itself.
    bool is_skippable = false;  ///< It lies between a branch and its jump.
    Bounds bounds;
  };

  template <class Cell>
  static constexpr u8 size_of() {
    static_assert(std::is_scalar_v<Cell>);
    return sizeof(Cell);  // NOLINT(bugprone-sizeof-expression): a cell may be a pointer.
  }

  // builder.cpp: effects.
  Value load_cell(const void* cell, u8 size);
  void store_cell(void* cell, u8 size, Value value);
  void remember(const void* cell, u32 node);
  Known* find_cell(const void* cell);
  Deferred* find_deferred(const void* cell);
  void defer(const Deferred& change);
  Node at_address(Node::Kind kind, Value address, u8 size);
  u32 current_exit();
  void jump(Value next);
  void learn_bounds(const Node& guard);
  Value add_call(Value condition, Value otherwise, Call call,
                 std::initializer_list<Value> arguments);

  // folding.cpp: values.
  u32 node_of(Value value);
  Value value_of(u32 node);
  u32 resolve(u32 node) const {
    while (facts_[node].same_as != node) node = facts_[node].same_as;
    return node;
  }
  std::optional<u64> constant_of(u32 node) const {
    const Bounds bounds = facts_[node].bounds;
    return bounds.least == bounds.most ? std::optional(bounds.least) : std::nullopt;
  }
  Bounds bounds_of(u32 node) const;
  /// Those of a value with so many bits.
  static Bounds of_width(unsigned bits) { return {0, bits >= 64 ? ~u64{0} : (u64{1} << bits) - 1}; }
  unsigned width_of(u32 node) const { return std::bit_width(bounds_of(node).most); }
  Bounds bounds_of_result(Node::Kind kind, u32 a, u32 b) const;
  /// For `(high << 32) | low`, of which neither has more than 32 bits.
  std::optional<std::pair<u32, u32>> halves_of(u32 node) const;
  /// A node as some other plus a constant.
  std::pair<u32, u64> split_sum(u32 node) const;
  Value binary(Node::Kind kind, Value a, Value b);
  Value with_constant(Node::Kind kind, Value a, u64 b);
  Value extended(Node::Kind kind, Value value, u8 size);
  Value compare(Test test, Value a, Value b);
  Value select(Value condition, Value chosen, Value otherwise);
  /// With the test and its two operands that `condition` stands for.
  Node testing(Node::Kind kind, Value condition);
  /// Finds or adds a node that has no effect and reads no memory.
  u32 intern(const Node& node, Bounds bounds);
  u32 append(const Node& node, Bounds bounds);
  u32& slot_for(const Node& node);

  Routine routine_;
  std::vector<Facts> facts_;   ///< By node.
  std::vector<u32> interned_;  ///< A hash table, with 0 for an empty place.
  std::vector<Known> cells_;
  std::vector<Deferred> deferred_;
  u64 label_ = 0;
  bool has_current_exit_ = false;  ///< The last exit has this label and these deferred changes.
};

std::optional<u64> Value::known() const {
  return builder_ == nullptr ? bits_ : builder_->constant_of(builder_->resolve(bits_));
}

}  // namespace pumpsim::ir
