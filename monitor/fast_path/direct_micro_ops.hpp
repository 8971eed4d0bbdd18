#pragma once

#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// The tag that a rule gives, if it only copies colours.
[[gnu::always_inline]] inline Tag copied_result(const TagTemplate& result, const Query& query) {
  const auto field = [&](unsigned f) {
    return f < result.field_count ? query.field(result.fields[f].source) : 0;
  };
  if (result.field_count <= 1) return {result.kind, {field(0), 0, 0, 0}};
  return {result.kind, {field(0), field(1), field(2), field(3)}};
}

/// Carries out one label's micro-ops straight on a machine's tags, and notes them in a Step. It
/// does what a TagEngine does, if their rules draw no colour.
class DirectMicroOps final : public MicroOpSink {
 public:
  /// Whether that holds for an opgroup.
  static bool can_do(const Policy& policy, Opgroup group);

  /// `query` has the inputs that all of them share.
  DirectMicroOps(Machine& machine, const Query& query, Tag& facts, Step& step)
      : engine_(machine.tags),
        policy_(engine_.policy()),
        callee_saved_(machine.setup().program->callee_saved),
        query_(query),
        facts_(facts),
        step_(step) {}

  void on_granules(Opgroup group, const RangeSet& granules) override {
    if (!granules.empty() && has_rules(group)) each_granule(group, 0, granules, none());
  }
  void on_public_granules(const RangeSet& granules, const Operation& allocation) override;
  void on_registers(Opgroup group, RegSet registers) override;
  void on_part_of_granule(Opgroup group, u64 granule) override;

 private:
  bool has_rules(Opgroup group) const { return !policy_.clauses(group).empty(); }
  const Tag& none() const { return engine_.register_tags().front(); }
  void each_granule(Opgroup group, u8 flags, const RangeSet& granules, const Tag& above);
  void each_register(Opgroup group, u8 flags, RegSet registers);

  TagEngine& engine_;
  const Policy& policy_;
  RegSet callee_saved_;
  Query query_;
  Tag& facts_;
  Step& step_;
};

}  // namespace pumpsim
