#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_state.hpp"

namespace pumpsim {

/// The interface of a call or tail call to `callee`, which is null if it is not known. It comes
/// from a signature or from the caller's state, never from the callee's code.
FrameFacts::Transfer infer_call(const CodeMap& code, Operation::Kind kind, const Function* callee,
                                const FrameState& caller);

/// Those of `arguments` that can hold an argument rather than something left over.
RegSet plausible_arguments(const CodeMap& code, RegSet arguments, const FrameState& caller);

/// False if its name or signature shows that no two of its arguments are the ends of one array.
bool may_take_range(const Function* callee);

}  // namespace pumpsim
