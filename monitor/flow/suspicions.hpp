#pragma once

#include <boost/container/static_vector.hpp>
#include <map>
#include <unordered_map>

#include "pumpsim/monitor/flow/taint.hpp"

namespace pumpsim {

/// A use of a value that can change what a run does.
struct Sink {
  std::string_view kind;  ///< "a branch", "an address" and so on.
  u64 pc = 0;
  u64 step = 0;
  std::optional<u64> compared_with{};  ///< A branch's other operand: a value worth trying.
  u64 value = 0;                       ///< And this one.

  static constexpr std::string_view kHostCall = "a host call", kObservedStore = "an observed store";
  bool reaches_outside() const { return kind == kHostCall || kind == kObservedStore; }
};

using ComparedValues = boost::container::static_vector<ComparedValue, 8>;

/// A varied value reached a sink, so a property may be violated at a call.
struct Suspicion {
  CallNumber call = 0;
  Elements source;
  Sink sink;
  ComparedValues compared{};   ///< On the way to the sink.
  bool is_first_there = true;  ///< At the sink's instruction.
};

/// What the flow analysis could not clear. Each instruction keeps a sample of its own, so memory
/// stays flat and no harmless use crowds out another: its first kKept, every one whose count is a
/// power of two, and its last.
struct Suspicions {
  static constexpr size_t kKept = 16;
  static constexpr size_t kMostKept = 1 << 14;
  static constexpr size_t kKeptRetaggings = 64;

  PerProperty<std::vector<Suspicion>> flows;
  /// Calls that changed the tag of a sealed element, whose restored state has to be tried.
  /// With the step at which each returned, or 0.
  std::map<CallNumber, u64> retagging_calls;
  bool too_many_retagging_calls = false;

  u64 last_event_step = 0;
  u64 last_return_step = 0;

  struct Sampler {
    u64 count = 0;
    size_t last = 0;  ///< In `flows`.
  };
  PerProperty<std::unordered_map<u64, Sampler>> samplers{};  ///< By pc.

  void add(const Taint& taint, const Sink& sink) {
    for (const Property property : kProperties) {
      const CallNumber call = taint.calls[property];
      auto& kept = flows[property];
      if (call == 0 || kept.size() == kMostKept) continue;
      auto& [count, last] = samplers[property][sink.pc];
      if (count != 0 && kept[last].call == call && kept[last].source == taint.source) continue;
      if (count <= kKept || std::has_single_bit(count)) {
        last = kept.size();
        kept.emplace_back();
      }
      kept[last] = {call, taint.source, sink, {}, count++ == 0};
      if (taint.compared) kept[last].compared.push_back(*taint.compared);
      if (sink.compared_with) kept[last].compared.push_back({sink.value, *sink.compared_with});
    }
  }

  void add_retagging(CallNumber call) {
    if (too_many_retagging_calls || retagging_calls.contains(call)) return;
    too_many_retagging_calls = retagging_calls.size() == kKeptRetaggings;
    if (!too_many_retagging_calls) retagging_calls[call] = 0;
  }
};

}  // namespace pumpsim
