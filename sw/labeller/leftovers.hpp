#pragma once

#include "pumpsim/sw/labeller/frame_layout.hpp"

namespace pumpsim {

/// GCC reaches far or indexed locals from the top of the locals, or from whole pages below it. Such
/// a base points at no object, so it is no argument.
void drop_gcc_frame_bases(FrameFacts& facts);

/// For each call, what is public only on account of leftovers. `certain` is the layout without
/// them.
std::map<u64, Assumptions::Leftovers> leftovers_to_watch(const FrameFacts& facts,
                                                         const FrameLayout& certain);

}  // namespace pumpsim
