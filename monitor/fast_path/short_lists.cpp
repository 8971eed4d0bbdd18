#include "pumpsim/monitor/fast_path/short_lists.hpp"

namespace pumpsim {

const ShortLists::Item* ShortLists::list_for(u64 key, const Query& query) {
  static constexpr Action kNoRuleMatches;
  std::vector<Item>& list = lists_[key];
  if (!list.empty()) return list.data();
  for (const Clause& clause : policy_.clauses(query.group)) {
    bool admits = (clause.flags_set & ~query.flags) == 0 && (clause.flags_clear & query.flags) == 0;
    for (unsigned port = 0; port < input::kTagCount; ++port)
      admits &= (clause.kinds[port] >> query.inputs[port]->kind & 1) != 0;
    if (!admits) continue;
    u16 to_next_rule = clause.comparisons.size() + 1;
    for (const Comparison& test : clause.comparisons)
      list.push_back({nullptr, test, to_next_rule--});
    list.push_back({&clause.action});
  }
  list.push_back({&kNoRuleMatches});
  return list.data();
}

}  // namespace pumpsim
