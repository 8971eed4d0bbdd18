#pragma once

#include <elfutils/libdw.h>

#include <optional>

#include "pumpsim/sw/debug/debug_info.hpp"

namespace pumpsim {

/// How deeply scopes and types may nest. Corrupt DWARF can be cyclic.
inline constexpr unsigned kMaxDwarfDepth = 64;

template <class Visit>
void for_each_child(Dwarf_Die parent, Visit&& visit) {
  Dwarf_Die child;
  if (dwarf_child(&parent, &child) != 0) return;
  do visit(child);
  while (dwarf_siblingof(&child, &child) == 0);
}

/// The type of a variable, member or function, without typedefs and qualifiers. Nothing for void.
std::optional<Dwarf_Die> type_of(Dwarf_Die die);

std::optional<u64> size_of(Dwarf_Die type);

/// Whether the type is an array or has one among its members. True if in doubt.
bool has_array(Dwarf_Die type);

/// Whether a variable, or each of its elements, is volatile.
bool is_volatile(Dwarf_Die variable);

/// Nothing unless the DWARF settles where every argument goes.
std::optional<Signature> signature_of(Dwarf_Die function, unsigned float_abi_bytes);

}  // namespace pumpsim
