#pragma once

#include <map>

#include "pumpsim/tagunit/cache/cached_rules.hpp"
#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {

struct TagUnitStats {
  struct DenialSite {
    Denial first;
    u64 count = 0;
  };

  RuleCacheStats rules;
  u64 micro_ops = 0;
  u64 micro_op_cycles = 0;
  u64 zeroed_granules = 0;
  std::map<u64, DenialSite> denials;  ///< By pc.
};

}  // namespace pumpsim
