// A pumpsim whose tag unit has the policy in gates: no rule cache and no handler, but only one
// lookup a cycle.

#include <cstdlib>

#include "pumpsim/tagunit/tag_unit_module.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"

namespace {

using namespace pumpsim;

class HardwiredTagUnit final : public TagUnitModule, private RuleSource {
 public:
  explicit HardwiredTagUnit(const sc_core::sc_module_name& name) : TagUnitModule(name) {}

  void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
             const TagUnitConfig& config) override {
    policy_ = policy;
    labels_.reset(program);
    engine_.reset(program, *policy, config.tags);
    stats_ = {};
  }

  TagUnitStats stats() const override {
    TagUnitStats stats = stats_;
    stats.made_unprotected_frame = engine_.start_up().made_unprotected_frame;
    stats.trusted_code = engine_.trusted_code();
    return stats;
  }

 private:
  TagAnswer check(const TagCheck& check, sc_core::sc_time& delay) override {
    const u64 lookups_before = stats_.rules.lookups;
    const TagAnswer answer = engine_.check(check, labels_.at(check.pc), *this);

    // The first lookup shares the instruction's own cycle.
    const u64 extra = std::max<u64>(stats_.rules.lookups - lookups_before, 1) - 1;
    stats_.micro_ops += extra;
    stats_.micro_op_cycles += extra;
    delay += cycles_to_time(extra);

    const TagActivity& activity = engine_.activity();
    for (const u64 granule : activity.retagged) touch_tags(granule, delay);
    for (const u64 granule : activity.zeroed) zero_granule(granule, delay);
    stats_.zeroed_granules += activity.zeroed.size();
    if (activity.denied) {
      ++stats_.denials.try_emplace(check.pc, TagUnitStats::DenialSite{engine_.denial()})
            .first->second.count;
    }
    return answer;
  }

  const Action& look_up(const Query& query) override {
    ++stats_.rules.lookups;
    return policy_->evaluate(query);
  }

  std::shared_ptr<const Policy> policy_;
  LabelIndex labels_;
  TagEngine engine_;
  TagUnitStats stats_;
};

}  // namespace

int sc_main(int argc, char** argv) {
  Simulator::use_tag_unit(
      [](const char* name) { return std::make_unique<HardwiredTagUnit>(name); });
  return pumpsim_main(argc, argv);
}

// SystemC's own main would print a banner first.
int main(int argc, char** argv) {
  setenv("SYSTEMC_DISABLE_COPYRIGHT_MESSAGE", "1", 1);
  return sc_core::sc_elab_and_sim(argc, argv);
}
