#pragma once

#include <cstddef>

/// How large a policy may be. docs/policies.md has the table. A limit may rise but never fall,
/// since a file that loaded once must keep loading.
namespace pumpsim::policy_limit {

inline constexpr size_t kNameBytes = 4096;
inline constexpr size_t kQuotedBytes = 1 << 16;
inline constexpr size_t kListItems = 4096;
inline constexpr size_t kNamesInStatement = 1 << 17;

// Over a file and all that it extends.
inline constexpr size_t kFiles = 1024;
inline constexpr size_t kBytes = 32 << 20;
inline constexpr size_t kNames = 1 << 21;
inline constexpr size_t kStatementsOfOneKind = 1 << 16;
inline constexpr size_t kRules = 4096;

inline constexpr size_t kPatternDepth = 16;
inline constexpr size_t kAlternatives = 256;
inline constexpr size_t kParts = 8;
/// Each is matched against every symbol of the program.
inline constexpr size_t kNamesInMarksAndHooks = 1024;
inline constexpr size_t kNamesForField = 256;
inline constexpr size_t kClausesInOpgroup = 2048;

// These bound the products of the others.
inline constexpr size_t kExpandedNames = 1 << 25;
inline constexpr size_t kNamesInClauses = 1 << 27;

}  // namespace pumpsim::policy_limit
