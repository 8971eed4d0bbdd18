#include "pumpsim/sw/program.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {

const Symbol* Program::find_symbol(std::string_view symbol_name) const {
  const Symbol* found = nullptr;
  for (const Symbol& symbol : symbols) {
    if (symbol.name != symbol_name) continue;
    if (!symbol.is_local) return &symbol;
    if (found == nullptr) found = &symbol;
  }
  return found;
}

const FunctionInfo* Program::function_at(u64 pc) const {
  const auto after = std::ranges::upper_bound(
      functions, pc, {}, [](const FunctionInfo& function) { return function.code.begin; });
  return after != functions.begin() && after[-1].code.contains(pc) ? &after[-1] : nullptr;
}

bool Program::is_code(u64 address) const {
  const auto after = std::ranges::upper_bound(code, address, {}, &Range::begin);
  return after != code.begin() && after[-1].contains(address);
}

std::string Program::describe(u64 pc) const {
  std::string text = fmt::format("{:#x}", pc);
  if (const FunctionInfo* function = function_at(pc)) {
    const u64 offset = pc - function->code.begin;
    text = offset == 0 ? function->name : fmt::format("{}+{:#x}", function->name, offset);
  }
  const std::string line = source ? source->line(pc) : "";
  return line.empty() ? text : fmt::format("{} ({})", text, line);
}

void Program::load_into(SparseMemory& memory) const {
  for (const Segment& segment : segments) memory.write(segment.address, segment.bytes);
}

FrameTotals Program::frame_totals() const {
  FrameTotals totals;
  for (const FunctionInfo& function : functions) {
    totals.frame_bytes += function.frame_bytes;
    totals.private_bytes += function.frame_bytes - function.public_bytes;
  }
  return totals;
}

}  // namespace pumpsim
