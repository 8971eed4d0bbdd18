#pragma once

#include <memory>

#include "pumpsim/tagunit/policy/policy.hpp"

namespace pumpsim {

struct AutoMutant {
  std::shared_ptr<const Policy> policy;  ///< Named for its rule and its change.
  std::string replacement;               ///< The changed rule, as a policy file would state it.
};

/// Each way to drop one comparison or one update, or to turn one denial into an allow. A mutant
/// of a composite is the composite with one part changed.
std::vector<AutoMutant> derive_mutants(const Policy& policy);

}  // namespace pumpsim
