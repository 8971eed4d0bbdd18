// The part of CodeMap that finds the setjmp family, the unwinder and the landing pads.

#include "pumpsim/sw/labeller/code_map.hpp"

namespace pumpsim {

void CodeMap::read_roles() {
  for (auto& [entry, function] : functions_) {
    if (!function.symbols.empty()) function.role = non_local_role(function.symbols[0]->name);
  }
  // A call may go by any symbol, with or without a type.
  for (const Symbol& symbol : program_.symbols) {
    const auto function = functions_.find(symbol.address);
    if (function != functions_.end() && function->second.role != NonLocalRole::none &&
        function->second.role != non_local_role(symbol.name))
      function->second.role = NonLocalRole::none;
  }
}

bool CodeMap::reaches_unwinder(const Targets& targets) const {
  std::set<u64> ways_in;
  for (const auto& [entry, function] : functions_) {
    if (function.role != NonLocalRole::raises) continue;
    if (targets.called.contains(entry) || targets.jumped.contains(entry) || is_formed(entry))
      return true;
    ways_in.insert(entry);
  }
  bool is_pointed_at = false;
  if (!ways_in.empty()) for_each_word([&](u64 word) { is_pointed_at |= ways_in.contains(word); });
  return is_pointed_at;
}

u64 CodeMap::landing_pad(Range call) const {
  const u64 pad = call_sites_.landing_pad(call.end);
  const bool is_sound =
      pad != 0 && pad % 2 == 0 && program_.is_code(pad) && cover_of(pad) == cover_of(call.begin);
  return is_sound ? pad : 0;
}

}  // namespace pumpsim
