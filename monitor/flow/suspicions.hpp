#pragma once

#include <map>

#include "pumpsim/monitor/flow/taint.hpp"

namespace pumpsim {

/// A use of a value that can change what a run does.
struct Sink {
  std::string_view kind;  ///< "a branch", "an address" and so on.
  u64 pc = 0;
  u64 step = 0;
  std::optional<u64> compared_with{};  ///< A branch's other operand: a value worth trying.
};

/// A varied value reached a sink, so a property may be violated at a call.
struct Suspicion {
  CallNumber call = 0;
  Elements source;
  Sink sink;
};

/// All that the flow analysis could not clear. It keeps the first few, so memory stays flat.
struct Suspicions {
  static constexpr size_t kKept = 16;
  static constexpr size_t kKeptRetaggings = 64;

  PerProperty<std::vector<Suspicion>> flows;
  /// Calls that changed the tag of a sealed element, whose restored state has to be tried.
  /// With the step at which each returned, or 0.
  std::map<CallNumber, u64> retagging_calls;
  bool too_many_retagging_calls = false;

  u64 last_event_step = 0;
  u64 last_return_step = 0;

  void add(const Taint& taint, const Sink& sink) {
    for (const Property property : kProperties) {
      const CallNumber call = taint.calls[property];
      auto& kept = flows[property];
      if (call == 0 || kept.size() == kKept) continue;
      const bool known = std::ranges::any_of(kept, [&](const Suspicion& other) {
        return other.call == call && other.source == taint.source;
      });
      if (!known) kept.push_back({call, taint.source, sink});
    }
  }

  void add_retagging(CallNumber call) {
    if (too_many_retagging_calls || retagging_calls.contains(call)) return;
    too_many_retagging_calls = retagging_calls.size() == kKeptRetaggings;
    if (!too_many_retagging_calls) retagging_calls[call] = 0;
  }
};

}  // namespace pumpsim
