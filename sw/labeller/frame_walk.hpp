#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_facts.hpp"

namespace pumpsim {

/// Follows every path through one activation of `function`, millicode included. `stated` labels
/// decide which jumps are calls. Code that `owns_sp`, the entry point and trap handlers, may set
/// sp afresh, and its jumps are never tail calls. So it is with any code once it has set sp.
FrameFacts walk_function(const CodeMap& code, const Function& function, const Labels& stated,
                         bool owns_sp);

}  // namespace pumpsim
