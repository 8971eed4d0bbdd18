#include "pumpsim/tagunit/engine/precedent.hpp"

namespace pumpsim {
namespace {

constexpr FieldRef kPcColour{input::pc, 0};

bool has_only_pc_colour(const std::optional<TagTemplate>& result) {
  return !result || result->field_count == 0 ||
         (result->field_count == 1 && result->fields[0].source == kPcColour);
}

}  // namespace

bool Precedent::can_follow(const Policy& policy, const Query& query, const Action& action) {
  // A field that a kind lacks is 0.
  const auto is_constant = [&](FieldRef field) {
    if (field.input == input::facts) return field.index != fact::sp;
    return field.index >= policy.source().tags[query.inputs[field.input]->kind].arguments.size();
  };
  const auto is_settled = [&](const Comparison& test) {
    if (test.left != kPcColour || test.right.index != 0 || test.right.input == input::facts)
      return is_constant(test.left) && is_constant(test.right);
    return test.accepted == order::equal || is_constant(test.right) ||
           query.field(test.left) == query.field(test.right);
  };
  return action.is_plain && has_only_pc_colour(action.reg) && has_only_pc_colour(action.mem) &&
         std::ranges::all_of(policy.comparators(query.group), is_settled);
}

}  // namespace pumpsim
