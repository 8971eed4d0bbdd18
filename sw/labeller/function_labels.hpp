#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_layout.hpp"

namespace pumpsim {

/// The labels that one function's analysis calls for. Adds what they make public to `allocated`.
Labels label_function(const Function& function, const FrameFacts& facts, const FrameLayout& layout,
                      GranuleSet& allocated);

}  // namespace pumpsim
