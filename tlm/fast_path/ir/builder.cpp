#include "pumpsim/tlm/fast_path/ir/builder.hpp"

#include <tuple>

namespace pumpsim::ir {
namespace {

constexpr size_t kUsualNodes = 512;

/// By node.
std::vector<bool> find_used(const std::vector<Node>& nodes) {
  std::vector<bool> is_used(nodes.size());
  is_used[0] = true;
  for (size_t number = nodes.size(); number-- != 0;) {
    if (!is_used[number] && !nodes[number].has_effect()) continue;
    is_used[number] = true;
    Node::for_each_operand(nodes[number], [&](u32 operand) { is_used[operand] = true; });
  }
  return is_used;
}

}  // namespace

Builder::Builder() : interned_(2 * kUsualNodes) {
  routine_.nodes.reserve(kUsualNodes);
  facts_.reserve(kUsualNodes);
  append({}, {0, 0});
}

Builder::Known* Builder::find_cell(const void* cell) {
  const auto found = std::ranges::find(cells_, cell, &Known::cell);
  return found != cells_.end() ? &*found : nullptr;
}

Deferred* Builder::find_deferred(const void* cell) {
  const auto found = std::ranges::find(deferred_, cell, &Deferred::cell);
  return found != deferred_.end() ? &*found : nullptr;
}

void Builder::remember(const void* cell, u32 node) {
  Known* known = find_cell(cell);
  (known != nullptr ? *known : cells_.emplace_back()) = {cell, node};
}

void Builder::forget_cells(const void* first, size_t bytes) {
  std::erase_if(cells_,
                [&](const Known& known) { return to_bits(known.cell) - to_bits(first) < bytes; });
}

Value Builder::load_cell(const void* cell, u8 size) {
  const Known* known = find_cell(cell);
  const Value held = known != nullptr ? value_of(known->node) : load_at(Value::of(cell), size);
  if (known == nullptr) cells_.push_back({cell, node_of(held)});
  const Deferred* change = find_deferred(cell);
  if (change == nullptr) return held;
  return change->sets_bits ? held | change->amount : held + change->amount;
}

void Builder::store_cell(void* cell, u8 size, Value value) {
  if (std::erase_if(deferred_, [&](const Deferred& change) { return change.cell == cell; }) != 0)
    has_current_exit_ = false;
  const u32 node = node_of(value);
  if (const Known* known = find_cell(cell); known != nullptr && resolve(known->node) == node)
    return;
  store_at(Value::of(cell), size, value);
  remember(cell, node);
}

void Builder::defer(const Deferred& change) {
  if (change.amount == 0) return;
  has_current_exit_ = false;
  Deferred* earlier = find_deferred(change.cell);
  if (earlier == nullptr) return deferred_.push_back(change);
  earlier->amount =
      change.sets_bits ? earlier->amount | change.amount : earlier->amount + change.amount;
}

void Builder::add(u64& cell, Value amount) {
  if (const auto constant = amount.known()) return defer({&cell, *constant});
  add_at(Value::of(&cell), amount);
  forget(cell);
}

void Builder::set_bits(u64& cell, u64 bits) { defer({&cell, bits, true}); }

void Builder::settle(const u64& cell) {
  const Deferred* found = find_deferred(&cell);
  if (found == nullptr) return;
  const Deferred change = *found;
  if (change.sets_bits) return store(*change.cell, load(cell));
  if (find_cell(&cell) != nullptr) assume(cell, load(cell));
  deferred_.erase(deferred_.begin() + (found - deferred_.data()));
  has_current_exit_ = false;
  add_at(Value::of(&cell), change.amount);
}

void Builder::settle_all() {
  while (!deferred_.empty()) settle(*deferred_.back().cell);
}

u64 Builder::unsettled(const u64& cell) {
  const Deferred* change = find_deferred(&cell);
  return change != nullptr ? change->amount : 0;
}

Node Builder::at_address(Node::Kind kind, Value address, u8 size) {
  if (const auto fixed = address.known()) return {.kind = kind, .size = size, .immediate = *fixed};
  const auto [base, offset] = split_sum(node_of(address));
  return {.kind = kind, .size = size, .a = base, .immediate = offset};
}

Value Builder::load_at(Value address, u8 size) {
  return value_of(append(at_address(Node::Kind::load, address, size), of_width(8 * size)));
}

void Builder::store_at(Value address, u8 size, Value value) {
  Node node = at_address(Node::Kind::store, address, size);
  node.x = node_of(value);
  append(node, {});
}

void Builder::add_at(Value address, Value amount) {
  Node node = at_address(Node::Kind::add_to, address, sizeof(u64));
  node.x = node_of(amount);
  append(node, {});
}

void Builder::set_exit(u64 label) {
  label_ = label;
  has_current_exit_ = false;
}

u32 Builder::current_exit() {
  if (!std::exchange(has_current_exit_, true)) routine_.exits.push_back({label_, deferred_});
  return routine_.exits.size() - 1;
}

void Builder::guard(Value condition) {
  condition = condition != 0;
  if (condition.known() == 1) return;
  Node node = testing(Node::Kind::guard, condition);
  node.exit = current_exit();
  append(node, {});
  if (condition.known()) return;

  const u32 holds = node_of(condition), fails = node_of(!condition), one = node_of(1);
  if (!constant_of(fails)) facts_[fails].same_as = 0;
  facts_[holds].same_as = one;
  if (node.test != Test::equal) return learn_bounds(node);
  if (constant_of(node.a)) return;
  // More is known of what was computed than of what was loaded.
  const auto rank = [&](u32 number) {
    return std::tuple(!constant_of(number), routine_.nodes[number].kind == Node::Kind::load,
                      number);
  };
  const bool keeps_b = rank(node.b) < rank(node.a);
  facts_[keeps_b ? node.a : node.b].same_as = keeps_b ? node.b : node.a;
}

void Builder::learn_bounds(const Node& guard) {
  const auto left = constant_of(guard.a), right = constant_of(guard.b);
  const bool is_below = guard.test == Test::below;
  if ((!is_below && guard.test != Test::not_below) || !left == !right) return;
  const Bounds shown = right ? (is_below ? Bounds{0, *right - 1} : Bounds{*right})
                             : (is_below ? Bounds{*left + 1} : Bounds{0, *left});
  const auto narrow = [&](u32 node, u64 offset) {
    Bounds& known = facts_[node].bounds;
    const Bounds both{std::max(known.least, shown.least - offset),
                      std::min(known.most, shown.most - offset)};
    // Only a constant's node may have a single value.
    if (shown.least - offset <= shown.most - offset && both.least < both.most) known = both;
  };
  const u32 tested = right ? guard.a : guard.b;
  const auto [base, offset] = split_sum(tested);
  narrow(base, offset);
  narrow(tested, 0);
}

void Builder::assume_equal(Value value, u64 constant) {
  const u32 node = node_of(value), wanted = node_of(constant);
  if (!constant_of(node)) facts_[node].same_as = wanted;
}

Value Builder::add_call(Value condition, Value otherwise, Call call,
                        std::initializer_list<Value> arguments) {
  if (condition.known() == 0) return otherwise;
  Node node = testing(Node::Kind::call, condition);
  node.x = node_of(arguments.begin()[0]);
  node.y = node_of(arguments.begin()[1]);
  node.z = node_of(arguments.begin()[2]);
  node.w = condition.known() ? 0 : node_of(otherwise);
  node.exit = current_exit();
  node.immediate = routine_.calls.size();
  routine_.calls.push_back(call);
  return value_of(append(node, {}));
}

void Builder::jump(Value next) {
  settle_all();
  append({.kind = Node::Kind::jump, .a = node_of(next)}, {});
}

Routine Builder::finish(u64 key, Value next) {
  jump(next);
  const std::vector<Node> all = std::exchange(routine_.nodes, {});
  const std::vector<bool> is_used = find_used(all);
  routine_.nodes.reserve(std::ranges::count(is_used, true));
  std::vector<u32> renumbered(all.size());
  for (const bool takes_constants : {true, false}) {
    routine_.constants = routine_.nodes.size();
    for (size_t number = 0; number < all.size(); ++number) {
      if (!is_used[number] || (all[number].kind == Node::Kind::constant) != takes_constants)
        continue;
      renumbered[number] = routine_.nodes.size();
      Node::for_each_operand(routine_.nodes.emplace_back(all[number]),
                             [&](u32& operand) { operand = renumbered[operand]; });
    }
  }
  routine_.key = key;
  return std::move(routine_);
}

}  // namespace pumpsim::ir
