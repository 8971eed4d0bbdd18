#include "pumpsim/testbench/prove/scope.hpp"

namespace pumpsim::proof {
namespace {

template <class Test>
Cells memory_cells(const Scope& scope, Test test) {
  Cells cells = 0;
  for (size_t cell = 0; cell < scope.granules() * scope.parts(); ++cell) {
    if (test(scope.bytes_of(cell))) cells |= 1U << cell;
  }
  return cells;
}

}  // namespace

std::optional<size_t> Scope::element_at(u64 address) const {
  for (size_t element = 0; element < granules(); ++element) {
    if (granule(element) == granule_floor(address)) return element;
  }
  return {};
}

std::optional<size_t> Scope::element_of(Reg r) const {
  if (const auto own = std::ranges::find(registers, r); own != registers.end())
    return granules() + (own - registers.begin());
  if (const auto* scratch = std::ranges::find(kScratch, r); scratch != kScratch.end())
    return elements() + (scratch - kScratch.begin());
  return {};
}

ElementSet Scope::elements_among(RegSet set) const {
  ElementSet found = 0;
  for (size_t i = 0; i < registers.size(); ++i) {
    if (registers[i] != kCsr && (set & reg::bit(registers[i])) != 0)
      found |= 1U << (granules() + i);
  }
  return found;
}

RegSet Scope::registers_in(ElementSet set) const {
  RegSet found = 0;
  for_each_bit(set >> granules(), [&](unsigned i) {
    if (registers[i] != kCsr) found |= reg::bit(registers[i]);
  });
  return found;
}

Cells Scope::cells_of(u32 elements) const {
  Cells cells = 0;
  for_each_bit(elements,
               [&](unsigned element) { cells |= ((1U << parts()) - 1) << element * parts(); });
  return cells;
}

Cells Scope::cells_of_register(Reg r) const {
  const std::optional<size_t> element = element_of(r);
  return element ? cells_of(1U << *element) : 0;
}

Cells Scope::cells_touching(Range bytes) const {
  return memory_cells(*this, [&](Range cell) { return !(cell & bytes).empty(); });
}

Cells Scope::cells_within(Range bytes) const {
  return memory_cells(*this, [&](Range cell) { return (cell & bytes) == cell; });
}

ElementSet Scope::elements_with(Cells cells) const {
  ElementSet found = 0;
  for_each_bit(cells, [&](unsigned cell) { found |= 1U << cell / parts(); });
  return found;
}

std::string Scope::name_of(u64 address) const {
  const u64 base = granule_floor(address);
  const std::string offset = address == base ? "" : "+" + std::to_string(address - base);
  if (const auto own = std::ranges::find(stack, base); own != stack.end())
    return static_cast<char>('A' + (own - stack.begin())) + offset;
  if (is_neighbour(base))
    return (element_at(base + kGranule) ? "the granule below" : "the granule above") + offset;
  return (base == kOut ? "out" : base >= layout::kGlobals ? "global" : "code") + offset;
}

}  // namespace pumpsim::proof
