#pragma once

#include <functional>
#include <memory>
#include <string>
#include <vector>

#include "pumpsim/testbench/campaign/tester.hpp"
#include "pumpsim/testbench/prove/bounds.hpp"

namespace pumpsim {

struct ProofRequest {
  RunRequest run;  ///< The policy, the settings and the properties. It needs no program.
  Bounds bounds{};
  std::vector<std::string> slices{};  ///< Of slice_names(); empty for all that matter.
  unsigned threads = 1;
  u64 memory_limit_bytes = u64{2} << 30;  ///< For all the states that it holds at once.

  // Both are called often, and only on the caller's thread.
  std::function<bool()> go_on{};
  std::function<void(const std::string& slice, u64 states, unsigned moves_deep)> on_progress{};
};

/// What the search of one slice covered, and what it found.
struct SliceResult {
  enum class Outcome : u8 {
    passed,
    failed,
    inconclusive,  ///< It was searched, but not to the end or not to a verdict.
    not_searched,  ///< The proof ended before its turn.
    not_needed,    ///< Nothing in it can matter to this policy.
  };

  std::string name;
  std::string about;  ///< What its programs do, in one line.
  unsigned granules = 0;
  unsigned depth = 0;
  std::vector<std::string> registers{};
  size_t moves = 0;  ///< How many the adversary has to choose from.

  Outcome outcome = Outcome::not_searched;
  std::string reason{};  ///< Why it is inconclusive or not needed.
  u64 states = 0;
  unsigned moves_deep =
      0;  ///< How many moves the furthest state that it reached is from the start.
  bool reached_colour_bound = false;  ///< Whether Bounds::colours cut any program short.
  double seconds = 0;
};

inline constexpr std::array kSliceOutcomeNames = {"passed", "failed", "inconclusive",
                                                  "not searched", "not needed"};

/// All but `seconds` is the same for any number of threads.
struct Proof {
  std::vector<SliceResult> slices;  ///< Those that were asked for. At most one has failed.
  std::vector<bool> rules_fired;    ///< By the rule's place in the source of `part`.
  std::vector<std::string> warnings;

  /// Shrunk, and confirmed by the monitor on the RTL core.
  std::unique_ptr<Counterexample> failure;
  std::vector<std::string> failing_moves;  ///< In words. No fewer fail in that slice.
  /// As `rules_fired`: those that only the unwinder can fire, which is trusted and not searched.
  std::vector<bool> rules_of_unwinder;
  size_t part = 0;  ///< The part of a composite that was searched.

  /// Status::ok, Status::violated or, if it is inconclusive, Status::limit.
  Status status() const;
};

/// Searches slice after slice, up to the first counterexample. Throws InputError for a request that
/// it cannot model, and LimitError if the hardware model and the reference disagree.
Proof prove(const ProofRequest& request);

std::vector<std::string> slice_names();

/// What no slice covers, as phrases that can follow "A pass says nothing about".
std::vector<std::string> outside_the_model();

}  // namespace pumpsim
