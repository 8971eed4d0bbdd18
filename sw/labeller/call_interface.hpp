#pragma once

#include "pumpsim/sw/labeller/code_map.hpp"
#include "pumpsim/sw/labeller/frame_state.hpp"

namespace pumpsim {

/// The signature that a function's own symbols and descriptions give it.
std::optional<Signature> own_signature(const Function& function);

/// The interface of a call or tail call to `callee`, which is null if it is not known. The caller,
/// which is `from` in the state `caller`, sets its bounds; a callee's signature only narrows it.
FrameFacts::Transfer infer_call(const CodeMap& code, Operation::Kind kind, const Function* callee,
                                const FrameState& caller, const Function* from = nullptr,
                                Range jump = {});

/// Whether `from` means `jump` as a call of setjmp. Whoever defines `callee` can give it that name
/// too, so either it has no other, or the caller's own debug information says so.
bool calls_setjmp(const Function& from, const Function& callee, Range jump);

/// Those of `arguments` that can hold an argument rather than something left over.
RegSet plausible_arguments(const CodeMap& code, RegSet arguments, const FrameState& caller,
                           const Function* from = nullptr);

/// False if its name or signature shows that no two of its arguments are the ends of one array.
bool may_take_range(const Function* callee);

}  // namespace pumpsim
