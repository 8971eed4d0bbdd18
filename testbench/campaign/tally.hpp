#pragma once

#include <array>
#include <optional>
#include <vector>

#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

/// What some random tests covered. Tallies of consecutive tests add up.
struct Tally {
  static constexpr size_t kDepths = 9;

  u64 tests = 0;
  u64 instructions = 0;
  u64 honest = 0;
  u64 honest_stopped = 0;
  u64 unconfirmed = 0;
  std::array<u64, 5> ends{};                             ///< By EndKind.
  std::array<u64, kOperationNames.size()> operations{};  ///< By Operation::Kind.
  std::array<u64, kDepths> depths{};  ///< Tests by their deepest call; the last is "or more".
  std::vector<u64> rule_firings{};
  std::optional<u64> first_honest_stop{};
  std::optional<u64> failing_test{};
  u64 sweeps = 0;
  std::vector<u64> stops_by_part{};  ///< Empty unless the policy is a composite.

  void add(const Tally& later);
  Json to_json() const;
  static Tally from_json(const Json& json);
};

}  // namespace pumpsim
