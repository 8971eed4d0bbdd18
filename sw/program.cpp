#include "pumpsim/sw/program.hpp"

#include <cxxabi.h>
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "pumpsim/tlm/memory/sparse_memory.hpp"

namespace pumpsim {

std::string FunctionInfo::source_name() const {
  if (!name.starts_with("_Z")) return name;
  const std::unique_ptr<char, void (*)(void*)> demangled(
      abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr), std::free);
  return demangled ? demangled.get() : name;
}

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

std::optional<u64> Program::main_address() const {
  if (inlined_main) return inlined_main;
  const Symbol* main = find_symbol("main");
  return main != nullptr && is_code(main->address) ? std::optional(main->address) : std::nullopt;
}

std::string Program::describe(u64 pc) const {
  std::string text = fmt::format("{:#x}", pc);
  if (const FunctionInfo* function = function_at(pc)) {
    const u64 offset = pc - function->code.begin;
    text = function->source_name() + (offset == 0 ? "" : fmt::format("+{:#x}", offset));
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
