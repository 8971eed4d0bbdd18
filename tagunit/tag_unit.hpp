#pragma once

#include "pumpsim/tagunit/charges.hpp"
#include "pumpsim/tagunit/fast_path/cache_bank.hpp"
#include "pumpsim/tagunit/fast_path/specialiser/classic_specialiser.hpp"
#include "pumpsim/tagunit/lean_unit.hpp"
#include "pumpsim/tagunit/tag_unit_module.hpp"
#include "pumpsim/tagunit/timing/micro_op_schedule.hpp"
#include "pumpsim/tagunit/timing/tag_cache.hpp"

namespace pumpsim {

class CompositeRuleCaches;
class StampedRuleCaches;

/// The PUMP: tag storage, micro-ops, two rule caches and a miss handler.
class TagUnit final : public TagUnitModule, private RuleSource, private ClassicSpecialiser::Unit {
 public:
  explicit TagUnit(const sc_core::sc_module_name& name);
  ~TagUnit() override;

  void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
             const TagUnitConfig& config) override;
  TagUnitStats stats() const override;
  TracedDesign* traced_design() override { return lean_ ? lean_->traced_design() : nullptr; }

  /// After reset(): also counts what this run would cost with other `rules` and `micro_ops`.
  void price_alternatives(const std::vector<TagUnitConfig>& alternatives);
  TagUnitStats alternative_stats(size_t index) const;

 private:
  class LeanPort;

  TagAnswer check(const TagCheck& check, sc_core::sc_time& delay) override;
  TagAnswer ask_engine(const TagCheck& check, const LabelIndex::Entry& site);
  void charge(const TagCheck& check, const LabelIndex::Entry& site, u64 miss_cycles,
              sc_core::sc_time& delay);
  /// In place of check()'s usual course, for a composite or if the settings charge for each check.
  TagAnswer charged_check(const TagCheck& check, sc_core::sc_time& delay);
  TagAnswer lean_check(const TagCheck& check, sc_core::sc_time& delay);
  TagAnswer observed_check(const TagCheck& check, const LabelIndex::Entry& site);
  /// What the engine asks instead of the rule caches while there are observers.
  const Action& look_up(const Query& query) override;
  void reach_memory(const TagActivity& activity, sc_core::sc_time& delay);

  void count_stray_reads(const TagCheck& check);

  void make_rule_caches(const std::shared_ptr<const Policy>& policy, const TagUnitConfig& config);
  void choose_shortcuts();
  Lanes finish_check(const TagCheck& check, const LabelIndex::Entry& site,
                     const TagActivity& activity, CoreClock& clock) override;
  void zero_before_store(u64 granule, CoreClock& clock) override;
  bool has_busy_lanes() const override;

  std::unique_ptr<LeanPort> lean_port_;
  std::unique_ptr<LeanUnit> lean_;  ///< If there is one, it takes the place of all below.

  std::shared_ptr<const Policy> policy_;
  TagUnitConfig config_;
  LabelIndex labels_;
  /// Hot code stores two fields of a tag at once, which is slow if they are in different pages.
  alignas(4096) TagEngine engine_;
  std::unique_ptr<KeyTable> keys_;  ///< With shortcuts.
  std::unique_ptr<RuleCaches> rules_;
  StampedRuleCaches* stamped_ = nullptr;      ///< `rules_`, if it is of that kind.
  CompositeRuleCaches* composite_ = nullptr;  ///< `rules_`, if the policy is one.
  std::vector<HandlerRun> handler_runs_;      ///< Of the last check, if it is not.
  OpgroupSet deferrable_;
  MicroOpSchedule schedule_;
  std::optional<TagCache> tag_cache_;
  std::optional<Charges> charges_;
  TagUnitStats stats_;
  ClassicSpecialiser specialiser_{*this, engine_};
  CheckSpecialiser* to_offer_ = nullptr;  ///< At the next check.

  std::vector<std::unique_ptr<LookupObserver>> observers_;
  CacheBank* bank_ = nullptr;
  std::vector<MicroOpSchedule> other_schedules_;
  std::vector<size_t> schedule_of_alternative_;
};

}  // namespace pumpsim
