#pragma once

#include <string>
#include <vector>

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

/// A lookup in the policy's own words.
struct LookupText {
  std::string opgroup;
  std::string rule;     ///< Empty if none matched.
  std::string rule_at;  ///< File and line.
  std::string reason;   ///< Of a denial.
  std::vector<std::pair<std::string, std::string>>
      inputs;            ///< Those that the opgroup's rules read.
  std::string policy{};  ///< Of a composite, the part.

  /// "pc is run(...), mem is data(...), narrow"
  std::string inputs_text() const;
};

LookupText explain(const Policy& whole, const Lookup& lookup);

}  // namespace pumpsim
