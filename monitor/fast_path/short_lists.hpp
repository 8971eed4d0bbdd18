#pragma once

#include <unordered_map>
#include <vector>

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// Evaluates a policy that is no composite. For each opgroup, set of flags and combination of kinds
/// that it meets, it keeps a *short list*: the comparisons of just the rules that admit those.
class ShortLists {
 public:
  explicit ShortLists(const Policy& policy) : policy_(policy) {}

  /// As Policy::evaluate().
  [[gnu::always_inline]] const Action& evaluate(const Query& query) {
    u64 key = (static_cast<u64>(query.group) + 1) << 8 | query.flags;
#pragma GCC unroll 5
    for (unsigned port = 0; port < input::kTagCount; ++port)
      key = key * kMaxTagKinds + query.inputs[port]->kind;
    Recent& recent = recent_[key * 0x9e3779b97f4a7c15 >> (64 - kRecentBits)];
    if (recent.key != key) [[unlikely]]
      recent = {key, list_for(key, query)};

    const Item* item = recent.list;
    while (item->action == nullptr) {
      const u32 left = query.field(item->test.left), right = query.field(item->test.right);
      const bool holds = item->test.accepted == order::equal
                             ? left == right
                             : (order::of(left, right) & item->test.accepted) != 0;
      if (holds) {
        ++item;
      } else {
        item += item->to_next_rule;
      }
    }
    return *item->action;
  }

 private:
  static constexpr unsigned kRecentBits = 9;

  /// Each rule has one for each of its comparisons, and then one with its action.
  struct Item {
    const Action* action = nullptr;
    Comparison test{};
    u16 to_next_rule = 0;
  };
  struct Recent {
    u64 key = 0;
    const Item* list = nullptr;
  };

  const Item* list_for(u64 key, const Query& query);

  const Policy& policy_;
  std::array<Recent, 1 << kRecentBits> recent_{};
  std::unordered_map<u64, std::vector<Item>> lists_;
};

}  // namespace pumpsim
