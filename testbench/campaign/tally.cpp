#include "pumpsim/testbench/campaign/tally.hpp"

#include <nlohmann/json.hpp>

namespace pumpsim {
namespace {

template <class Counts>
void add_counts(Counts& sum, const Counts& more) {
  for (size_t i = 0; i < more.size(); ++i) sum[i] += more[i];
}

Json optional_json(const std::optional<u64>& value) { return value ? Json(*value) : Json(); }

std::optional<u64> optional_from(const Json& json) {
  return json.is_null() ? std::nullopt : std::optional(json.get<u64>());
}

/// A release that had fewer operations wrote fewer counts.
decltype(Tally::operations) operations_from(const Json& json) {
  decltype(Tally::operations) counts{};
  const auto recorded = json.get<std::vector<u64>>();
  std::copy_n(recorded.begin(), std::min(recorded.size(), counts.size()), counts.begin());
  return counts;
}

}  // namespace

void Tally::add(const Tally& later) {
  tests += later.tests;
  instructions += later.instructions;
  honest += later.honest;
  honest_stopped += later.honest_stopped;
  unconfirmed += later.unconfirmed;
  sweeps += later.sweeps;
  add_counts(ends, later.ends);
  add_counts(operations, later.operations);
  add_counts(depths, later.depths);
  rule_firings.resize(std::max(rule_firings.size(), later.rule_firings.size()));
  add_counts(rule_firings, later.rule_firings);
  stops_by_part.resize(std::max(stops_by_part.size(), later.stops_by_part.size()));
  add_counts(stops_by_part, later.stops_by_part);
  if (!first_honest_stop) first_honest_stop = later.first_honest_stop;
  if (!failing_test) failing_test = later.failing_test;
}

Json Tally::to_json() const {
  return {{"tests", tests},
          {"instructions", instructions},
          {"honest", honest},
          {"honest_stopped", honest_stopped},
          {"unconfirmed", unconfirmed},
          {"ends", ends},
          {"operations", operations},
          {"depths", depths},
          {"rule_firings", rule_firings},
          {"first_honest_stop", optional_json(first_honest_stop)},
          {"failing_test", optional_json(failing_test)},
          {"sweeps", sweeps},
          {"stops_by_part", stops_by_part}};
}

Tally Tally::from_json(const Json& json) {
  return {json.at("tests"),
          json.at("instructions"),
          json.at("honest"),
          json.at("honest_stopped"),
          json.at("unconfirmed"),
          json.at("ends"),
          operations_from(json.at("operations")),
          json.at("depths"),
          json.at("rule_firings"),
          optional_from(json.at("first_honest_stop")),
          optional_from(json.at("failing_test")),
          json.value("sweeps", u64{0}),
          json.value("stops_by_part", std::vector<u64>())};
}

}  // namespace pumpsim
