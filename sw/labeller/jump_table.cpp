#include "pumpsim/sw/labeller/jump_table.hpp"

namespace pumpsim {

// The bounds check may be anywhere or absent, so the table itself has to show where it ends.
std::set<u64> jump_table_targets(const CodeMap& code, const Function& function,
                                 const Value& target) {
  const bool is_relative = target.kind == Value::Kind::relative;
  if (!is_relative && target.kind != Value::Kind::entry) return {};
  const u64 start = target.offset;
  const unsigned size = target.entry_size;

  std::set<u64> targets;
  const auto add_entry = [&](u64 address) {
    const auto bits = code.image().load(address, size);
    if (!bits) return false;
    const u64 place = (is_relative ? start : 0) + (size == 4 ? static_cast<i32>(*bits) : *bits);
    // A case that cannot occur may point just past the function.
    if (place == function.code.end) return true;
    if (place % 2 != 0 || !function.code.contains(place) || place == function.code.begin ||
        code.function_entered(function, place) != nullptr)
      return false;
    targets.insert(place);
    return true;
  };
  for (u64 address = start; add_entry(address) && !code.is_formed(address + size);) address += size;
  // A constant part of the index may have put `start` in the middle.
  for (u64 address = start;
       !is_relative && !code.is_formed(address) && add_entry(address - size);) {
    address -= size;
  }
  return targets;
}

}  // namespace pumpsim
