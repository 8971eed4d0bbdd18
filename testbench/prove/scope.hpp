#pragma once

#include <optional>
#include <string>
#include <vector>

#include "pumpsim/testbench/prove/bounds.hpp"
#include "pumpsim/testbench/random/test_program.hpp"

namespace pumpsim::proof {

/// Bit n stands for the scope's nth element, or its nth granule: the granules come first.
using ElementSet = u8;
/// A cell is a part of an element that has a value of its own. Bit n stands for the nth.
using Cells = u32;

inline constexpr size_t kMaxStackGranules = Bounds::kMaxGranules;
inline constexpr size_t kMaxRegisters = 3;
inline constexpr size_t kMaxElements = 6;
inline constexpr size_t kMaxStackCells = 8;
inline constexpr size_t kMaxCells = 32;
/// The root, and one more than the bound for a call that is undone within its move.
inline constexpr size_t kMaxActivations = Bounds::kMaxDepth + 2;

/// How many offers may be open at once, those of traps included.
inline constexpr size_t kMaxOffers = 3;

/// Stands for mscratch among a scope's registers. It has no tag.
inline constexpr Reg kCsr = kRegisterCount;

/// Every move writes these before it reads them, so no state holds them.
inline constexpr Reg kScratchAddress = 30, kScratchValue = 31, kScratchFloat = 63;
inline constexpr std::array kScratch = {kScratchAddress, kScratchValue, kScratchFloat, reg::a0,
                                        reg::a1};

// Granules off the stack that a scope may have.
inline constexpr u64 kOut = layout::kGlobals + layout::kOut;
inline constexpr u64 kGlobal = kOut + kGranule;
inline constexpr u64 kCodeGranule = layout::kCode + 0x800;

inline constexpr u64 kTop = layout::kStack.end;

template <class Visit>
void for_each_bit(u32 bits, Visit visit) {
  for (; bits != 0; bits &= bits - 1) visit(static_cast<unsigned>(std::countr_zero(bits)));
}

/// The granules and registers that a slice's states hold. All others have their start tags.
struct Scope {
  std::vector<u64> stack;  ///< From the top down.
  std::vector<u64> off_stack{};
  std::vector<Reg> registers{};
  std::vector<u8> cuts{0, 4, 8};  ///< The offsets at which an element's cells begin and end.
  /// Granules that moves may access but no state holds: each move finds them as they started.
  std::vector<u64> neighbours{};

  bool is_neighbour(u64 address) const {
    return std::ranges::count(neighbours, granule_floor(address)) != 0;
  }
  size_t parts() const { return cuts.size() - 1; }
  size_t granules() const { return stack.size() + off_stack.size(); }
  size_t elements() const { return granules() + registers.size(); }
  size_t cells() const { return elements() * parts(); }
  u64 granule(size_t element) const {
    return element < stack.size() ? stack[element] : off_stack[element - stack.size()];
  }
  Reg register_of(size_t element) const { return registers[element - granules()]; }

  std::optional<size_t> element_at(u64 address) const;
  bool has(Reg r) const { return std::ranges::count(registers, r) != 0; }
  /// The scratch registers follow the scope's own elements.
  std::optional<size_t> element_of(Reg r) const;
  ElementSet elements_among(RegSet set) const;
  RegSet registers_in(ElementSet set) const;

  /// For a cell of memory.
  Range bytes_of(size_t cell) const {
    const u64 base = granule(cell / parts());
    return {base + cuts[cell % parts()], base + cuts[cell % parts() + 1]};
  }
  Cells cells_of(u32 elements) const;
  Cells cells_of_register(Reg r) const;
  /// Those with any byte in `bytes`.
  Cells cells_touching(Range bytes) const;
  Cells cells_within(Range bytes) const;
  ElementSet elements_with(Cells cells) const;

  /// For messages: "A" for the highest granule of the stack, "out", and so on.
  std::string name_of(u64 address) const;
};

}  // namespace pumpsim::proof
