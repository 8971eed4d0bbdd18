#pragma once

#include "pumpsim/tagunit/policy/opgroups.hpp"

namespace pumpsim {

/// The miss handler has gone through one part's rules for one opgroup.
struct HandlerRun {
  u8 part = 0;
  Opgroup group = Opgroup::compute;
};

}  // namespace pumpsim
