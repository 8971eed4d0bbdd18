#pragma once

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

/// The last lookup of one instruction, kept to save host time. Its signature is the kinds of the
/// inputs and which of them have the pc's colour. Most lookups depend on nothing else, so the next
/// one with that signature has the same rule and the same relative key, in any activation.
struct Precedent {
  u32 signature = ~0U;
  u32 place = 0;                   ///< Where the rule cache holds it,
  u64 refills = 0;                 ///< and when that was.
  const Action* action = nullptr;  ///< Null if the signature does not settle the lookup.

  static u32 signature_of(const Tag& pc, const Tag& rs1, const Tag& rs2, const Tag& rs3,
                          const Tag& mem) {
    const auto code = [&](const Tag& tag) {
      return 2 * tag.kind + (tag.fields[0] == pc.fields[0] ? 1 : 0);
    };
    constexpr u32 kCodes = 2 * kMaxTagKinds;
    return (((pc.kind * kCodes + code(rs1)) * kCodes + code(rs2)) * kCodes + code(rs3)) * kCodes +
           code(mem);
  }

  /// Whether the signature of `query` settles every comparison that its opgroup makes, and its
  /// action writes nothing but the pc's colour.
  static bool can_follow(const Policy& policy, const Query& query, const Action& action);
};

}  // namespace pumpsim
