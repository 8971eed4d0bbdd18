#pragma once

#include "pumpsim/monitor/fast_path/short_lists.hpp"
#include "pumpsim/monitor/reference/machine.hpp"

namespace pumpsim {

/// The tag that a rule gives, with `colour_of(selector)` in each field. It is built in the host's
/// registers, since to read two fields at once just after writing them would stall the host CPU.
template <class ColourOf>
[[gnu::always_inline]] inline Tag tag_from(const TagTemplate& result, ColourOf colour_of) {
  const auto field = [&](unsigned f) __attribute__((always_inline))->u32 {
    return f < result.field_count ? colour_of(result.fields[f]) : 0;
  };
  u32 second = 0, third = 0, fourth = 0;
  const u32 first = field(0);
  if (result.field_count > 1) {
    second = field(1);
    third = field(2);
    fourth = field(3);
  }
  return {result.kind, {first, second, third, fourth}};
}

/// Carries out one label's micro-ops straight on a machine's tags, and notes them in a Step. It
/// does what a TagEngine does, if their rules draw no colour.
class DirectMicroOps final : public MicroOpSink {
 public:
  /// Whether that holds for an opgroup.
  static bool can_do(const Policy& policy, Opgroup group);

  /// `query` has the inputs that all of them share, and `facts` is one of those.
  DirectMicroOps(Machine& machine, ShortLists& rules, Query& query, Tag& facts, Step& step)
      : machine_(machine),
        engine_(machine.tags),
        policy_(engine_.policy()),
        rules_(rules),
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

  const Machine& machine_;
  TagEngine& engine_;
  const Policy& policy_;
  ShortLists& rules_;
  Query& query_;
  Tag& facts_;
  Step& step_;
};

}  // namespace pumpsim
