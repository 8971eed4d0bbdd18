#pragma once

#include <optional>

#include "pumpsim/tagunit/policy/query.hpp"

/// What format 2 adds to a lookup. The tag unit supplies each only to opgroups whose rules use it.
namespace pumpsim::extra {

/// Bits of Clause::extras.
inline constexpr u8 insn = 1, dest = 2, source = 4, bytes = 8, object = 16, flags = 32;

inline constexpr OpgroupSet kAccesses = {Opgroup::load,       Opgroup::store,
                                         Opgroup::atomic,     Opgroup::host_read,
                                         Opgroup::host_write, Opgroup::hook_range};
inline constexpr OpgroupSet kJumps = {Opgroup::jump, Opgroup::call, Opgroup::tailcall};

struct Input {
  std::string_view name;
  u8 bit;
};
inline constexpr auto kInputs =
    std::to_array<Input>({{"insn", insn}, {"dest", dest}, {"source", source}});

/// The port that one of kInputs takes over in the opgroup, if it has that input.
constexpr std::optional<u8> port_of(u8 which, Opgroup group) {
  using enum Opgroup;
  if (which == dest)
    return (kJumps | OpgroupSet{return_, unwind}).contains(group) ? input::rs3
                                                                  : std::optional<u8>();
  if (which == source) {
    if (group == host_call) return input::rs3;
    return group == load || group == host_write ? input::rs2 : std::optional<u8>();
  }
  if (is_micro_op(group) || is_non_local(group)) return {};
  if (group == host_read || group == host_write) return input::rs1;
  return info(group).inputs[input::mem].empty() ? input::mem : input::rs3;
}

/// These lie above the opgroup's own kKeyFlagBits.
inline constexpr u8 first_byte = 1 << kKeyFlagBits, last_byte = 2 << kKeyFlagBits;
inline constexpr u8 indirect = first_byte, offsets = first_byte, passes = last_byte;
inline constexpr unsigned kFlagBits = 2;

struct FlagRow {
  std::string_view name;
  u8 bit;
  OpgroupSet groups;
};
inline constexpr auto kFlagRows = std::to_array<FlagRow>({
    {"first_byte", first_byte, kAccesses},
    {"last_byte", last_byte, kAccesses},
    {"indirect", indirect, kJumps},
    {"offsets", offsets, {Opgroup::compute}},
    {"passes", passes, {Opgroup::compute}},
});

/// Fields of the facts. An access has no use for `target`.
inline constexpr u8 kBeginField = fact::target, kEndField = 3, kObjectField = 3;

struct Variable {
  std::string_view name;
  u8 bit;
  u8 field;
  OpgroupSet groups;
};
inline constexpr auto kVariables = std::to_array<Variable>({
    {"begin", bytes, kBeginField, kAccesses},
    {"end", bytes, kEndField, kAccesses},
    {"object", object, kObjectField, {Opgroup::alloc_public}},
});

}  // namespace pumpsim::extra
