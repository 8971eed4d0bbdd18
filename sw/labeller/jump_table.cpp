#include "pumpsim/sw/labeller/jump_table.hpp"

namespace pumpsim {
namespace {

bool is_in_cold_part(const CodeMap& code, const Function& function, u64 place) {
  const Function* part = code.cover_of(place);
  return part != nullptr && part->is_fragment &&
         std::ranges::any_of(function.symbols, [&](const Symbol* symbol) {
           return part->name.starts_with(symbol->name + ".cold");
         });
}

}  // namespace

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
    const bool is_own = function.code.contains(place) || is_in_cold_part(code, function, place);
    // A case that cannot occur may point just past the function.
    if (!is_own && place == function.code.end) return true;
    if (place % 2 != 0 || !is_own || place == function.code.begin ||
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
