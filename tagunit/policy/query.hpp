#pragma once

#include <string_view>

#include "pumpsim/tagunit/policy/opgroups.hpp"
#include "pumpsim/tagunit/policy/tag.hpp"
#include "pumpsim/tlm/isa/instruction.hpp"

namespace pumpsim {

namespace fact {
inline constexpr u8 sp = 0, register_ = 1, target = 2;
inline constexpr std::array<std::string_view, 3> kNames = {"sp", "register", "target"};
}  // namespace fact

/// One field of one input.
struct FieldRef {
  u8 input = 0;
  u8 index = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): it misreads the compiler's own comparison with 0.
  auto operator<=>(const FieldRef&) const = default;
};

/// One rule lookup. An input that the opgroup lacks has the tag of x0.
struct Query {
  Opgroup group = Opgroup::compute;
  Op op = Op::illegal;
  u8 flags = 0;  ///< As in the key: see flag_bit().
  /// Lookups that tend to have the same key share this. It only saves host time.
  u16 site = 0;
  std::array<const Tag*, input::kTagCount + 1> inputs{};
  u8 part = 0;  ///< Of a composite policy.

  u32 field(FieldRef ref) const { return inputs[ref.input]->fields[ref.index]; }

  bool has(Flag flag) const { return (flags & flag_bit(group, flag)) != 0; }
  void set(Flag flag) { flags |= flag_bit(group, flag); }
  /// Keeps only the flags that both opgroups have in the same bit.
  void change_group(Opgroup to) {
    flags &= (1U << kKeyFlagBits) - 1;
    for (unsigned rest = flags; rest != 0; rest &= rest - 1) {
      const int bit = std::countr_zero(rest);
      if (info(group).key_flags[bit] != info(to).key_flags[bit]) flags &= ~(1U << bit);
    }
    group = to;
  }
};

}  // namespace pumpsim
