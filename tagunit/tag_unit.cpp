#include "pumpsim/tagunit/tag_unit.hpp"

#include "pumpsim/tagunit/cache/composite/composite_rule_caches.hpp"
#include "pumpsim/tagunit/cache/miss_classifier.hpp"
#include "pumpsim/tagunit/cache/rtl_rule_cache.hpp"
#include "pumpsim/tagunit/check_tally.hpp"
#include "pumpsim/tagunit/fast_path/digested_rule_caches.hpp"
#include "pumpsim/tagunit/fast_path/stamped_rule_caches.hpp"

namespace pumpsim {
namespace {

/// Of a check's `lookups`, those that no lane makes.
u64 own_lookups(u64 lookups, const TagActivity& activity) {
  u64 micro_ops = activity.register_micro_ops;
  for (const Range range : activity.granule_micro_ops) micro_ops += range.size() / kGranule;
  return lookups - std::min(lookups, micro_ops);
}

}  // namespace

class TagUnit::LeanPort final : public LeanUnit::ClockedPort {
 public:
  explicit LeanPort(TagUnit& unit) : unit_(unit) {}

  void read(u64 address) override { charge<&TagUnit::read_protected>(address); }
  void write(u64 address) override { charge<&TagUnit::touch_tags>(address); }
  void zero(u64 granule) override { charge<&TagUnit::zero_granule>(granule); }
  u64 cycles() const override { return clock->owed_ticks / kTicksPerCycle; }

 private:
  template <auto kAccess>
  void charge(u64 address) {
    sc_core::sc_time delay = unit_.delay_outside_check(*clock);
    (unit_.*kAccess)(address, delay);
    clock->owed_ticks = delay.value();
  }

  TagUnit& unit_;
};

TagUnit::TagUnit(const sc_core::sc_module_name& name)
    : TagUnitModule(name), lean_port_(std::make_unique<LeanPort>(*this)) {}
TagUnit::~TagUnit() = default;

void TagUnit::make_rule_caches(const std::shared_ptr<const Policy>& policy,
                               const TagUnitConfig& config) {
  keys_ = config.shortcuts ? std::make_unique<KeyTable>(*policy, config.rules) : nullptr;
  if (policy->part_count() > 1) {
    rules_ = std::make_unique<CompositeRuleCaches>(policy, config.rules, config.shortcuts);
  } else if (!config.shortcuts || needs_every_hit(config.rules.l1)) {
    rules_ = std::make_unique<PlainRuleCaches>(policy, config.rules);
  } else if (config.rules.keys == KeyForm::relative) {
    rules_ = std::make_unique<StampedRuleCaches>(policy, config.rules, *keys_);
  } else {
    rules_ = std::make_unique<DigestedRuleCaches>(policy, config.rules, *keys_);
  }
  composite_ = dynamic_cast<CompositeRuleCaches*>(rules_.get());
  stamped_ = dynamic_cast<StampedRuleCaches*>(rules_.get());
}

void TagUnit::reset(const Program& program, const std::shared_ptr<const Policy>& policy,
                    const TagUnitConfig& config) {
  to_offer_ = nullptr;
  if (config.kind == TagUnitKind::lean) {
    if (!lean_) lean_ = std::make_unique<LeanUnit>();
    lean_->reset(program, policy, config);
    to_offer_ = lean_->specialise(*lean_port_);
    return;
  }
  lean_.reset();
  if (policy == policy_ && config.rules == config_.rules && config.shortcuts == config_.shortcuts) {
    rules_->reset();
  } else {
    make_rule_caches(policy, config);
    deferrable_ = opgroups_that_overlap(*policy);
  }
  if (keys_) keys_->has_rivals = false;
  policy_ = policy;
  config_ = config;
  labels_.reset(program);
  engine_.reset(program, *policy, config.tags);
  schedule_ = MicroOpSchedule(config.micro_ops, deferrable_);
  stats_ = {};

  tag_cache_.reset();
  if (config.tag_cache.lines != 0) tag_cache_.emplace(config.tag_cache);
  charges_.reset();
  if (config.charges_each_check() || composite_ != nullptr)
    charges_.emplace(config, program, engine_, tag_cache_ ? &*tag_cache_ : nullptr, stats_);
  bank_ = nullptr;
  observers_.clear();
  other_schedules_.clear();
  schedule_of_alternative_.clear();
  if (config.l1_model == CacheModel::rtl)
    observers_.push_back(make_rtl_rule_cache(*policy, config.rules));
  if (config.classify_misses && composite_ != nullptr) {
    composite_->classify_misses(stats_.miss_classes);
  } else if (config.classify_misses) {
    observers_.push_back(
        std::make_unique<MissClassifier>(*policy, config.rules, stats_.miss_classes));
  }
  choose_shortcuts();
}

void TagUnit::price_alternatives(const std::vector<TagUnitConfig>& alternatives) {
  std::vector<RuleCacheConfig> caches;
  for (const TagUnitConfig& alternative : alternatives) {
    if (!can_be_an_alternative(alternative) || !can_be_an_alternative(config_))
      throw std::invalid_argument("a lean unit, or one with charges, needs a run of its own");
    caches.push_back(alternative.rules);
    const auto known =
        std::ranges::find(other_schedules_, alternative.micro_ops, &MicroOpSchedule::config);
    schedule_of_alternative_.push_back(known - other_schedules_.begin());
    if (known == other_schedules_.end())
      other_schedules_.emplace_back(alternative.micro_ops, deferrable_);
  }
  if (keys_) keys_->has_rivals = !std::ranges::all_of(caches, &RuleCacheConfig::masks);
  if (composite_ != nullptr) {
    for (const RuleCacheConfig& config : caches) composite_->add_alternative(config);
    return;
  }
  if (stamped_ != nullptr && stamped_->take_alternatives(caches)) return;
  auto bank = std::make_unique<CacheBank>(*policy_, caches);
  bank_ = bank.get();
  observers_.push_back(std::move(bank));
  choose_shortcuts();
}

TagUnitStats TagUnit::stats() const {
  if (lean_) return lean_->stats();
  TagUnitStats stats = stats_;
  stats.micro_ops += specialiser_.register_micro_ops();
  stats.rules = rules_->stats();
  stats.micro_op_cycles = schedule_.stall_cycles();
  stats.made_unprotected_frame = engine_.start_up().made_unprotected_frame;
  stats.trusted_code = engine_.trusted_code();
  for (size_t part = 0; part < policy_->part_count(); ++part) {
    if (policy_->part(part).hooks_draw_colours())
      stats.hook_colours += engine_.part(part).colours_used() - kRootColour;
  }
  return stats;
}

TagUnitStats TagUnit::alternative_stats(size_t index) const {
  TagUnitStats stats = this->stats();
  stats.micro_op_cycles = other_schedules_[schedule_of_alternative_.at(index)].stall_cycles();
  stats.rules = composite_ != nullptr ? composite_->alternative_stats(index)
                : bank_ != nullptr    ? bank_->stats(index)
                                      : stamped_->alternative_stats(index);
  return stats;
}

[[gnu::always_inline]] inline TagAnswer TagUnit::ask_engine(const TagCheck& check,
                                                            const LabelIndex::Entry& site) {
  specialiser_.before_check();
  if (specialiser_.studies) [[unlikely]]
    return specialiser_.study(check, site);
  return observers_.empty() ? engine_.check(check, site, *rules_) : observed_check(check, site);
}

[[gnu::always_inline]] inline void TagUnit::charge(const TagCheck& check,
                                                   const LabelIndex::Entry& site, u64 miss_cycles,
                                                   sc_core::sc_time& delay) {
  const TagActivity& activity = engine_.activity();
  u64 cycles = miss_cycles + schedule_.step(check, site, activity);
  for (MicroOpSchedule& other : other_schedules_) other.step(check, site, activity);
  if (tag_cache_) {
    const u64 misses = tag_cache_->count_misses(check, activity);
    stats_.tag_cache_misses += misses;
    stats_.tag_cache_cycles += misses * config_.tag_cache.miss_cycles;
    cycles += misses * config_.tag_cache.miss_cycles;
  }
  if (cycles != 0) delay += cycles_to_time(cycles);
  stats_.micro_ops += activity.register_micro_ops;
  if (!activity.issued_opgroups.empty() || !activity.zeroed.empty() || activity.record_words != 0)
    reach_memory(activity, delay);
  if (activity.issued_opgroups.empty() && !activity.zeroed.empty() && !activity.loses_buffer)
    count_stray_reads(check);
  tally_losses_and_denials(stats_, engine_, check);
  specialiser_.after_check(check, site);
}

TagAnswer TagUnit::check(const TagCheck& check, sc_core::sc_time& delay) {
  if (to_offer_ != nullptr) [[unlikely]]
    offer_specialiser(*std::exchange(to_offer_, nullptr));
  if (lean_) return lean_check(check, delay);
  if (charges_) return charged_check(check, delay);
  // GCC builds the answer in its place, and spares a slow copy, only if every return names it.
  return [&] {
    const LabelIndex::Entry& site = labels_.at(check.pc);
    const u64 stalled = rules_->stall_cycles();
    const TagAnswer answer = ask_engine(check, site);
    charge(check, site, rules_->stall_cycles() - stalled, delay);
    if (answer.zero_operands != 0) [[unlikely]]
      tally_redo(stats_, engine_, check, answer.zero_operands);
    return answer;
  }();
}

TagAnswer TagUnit::charged_check(const TagCheck& check, sc_core::sc_time& delay) {
  const LabelIndex::Entry& site = labels_.at(check.pc);
  const RuleCacheStats& rules = rules_->stats();
  const u64 stalled = rules_->stall_cycles(), lookups = rules.lookups, calls = rules.handler_calls;
  TagAnswer answer = ask_engine(check, site);
  answer.verdict_cycles = config_.charges.lookup_cycles;

  const u64 own = composite_ != nullptr ? composite_->end_check()
                                        : own_lookups(rules.lookups - lookups, engine_.activity());
  if (composite_ == nullptr)
    handler_runs_.assign(rules.handler_calls - calls, {0, engine_.last_query().group});

  u64 cycles = rules_->stall_cycles() - stalled;
  if (config_.micro_ops.ports != 0) cycles += schedule_.make_own_lookups(own);
  cycles += charges_->after_check(
      check, site, composite_ != nullptr ? composite_->handler_runs() : handler_runs_);
  charge(check, site, cycles, delay);
  for (const auto& [words, writes] : charges_->traffic()) {
    for (u64 word = words.begin; word < words.end; word += kGranule)
      writes ? touch_tags(word, delay) : read_protected(word, delay);
  }
  if (answer.zero_operands != 0) tally_redo(stats_, engine_, check, answer.zero_operands);
  return answer;
}

TagAnswer TagUnit::lean_check(const TagCheck& check, sc_core::sc_time& delay) {
  struct Port final : LeanUnit::CachePort {
    Port(TagUnit& own_unit, sc_core::sc_time& own_delay) : unit(own_unit), delay(own_delay) {}
    void read(u64 address) override { unit.read_protected(address, delay); }
    void write(u64 address) override { unit.touch_tags(address, delay); }
    void zero(u64 granule) override { unit.zero_granule(granule, delay); }
    u64 cycles() const override { return delay.value() / kTicksPerCycle; }

    TagUnit& unit;
    sc_core::sc_time& delay;
  } port(*this, delay);
  u64 cycles = 0;
  const TagAnswer answer = lean_->check(check, port, cycles);
  if (cycles != 0) delay += cycles_to_time(cycles);
  return answer;
}

TagAnswer TagUnit::observed_check(const TagCheck& check, const LabelIndex::Entry& site) {
  try {
    return engine_.check(check, site, *this);
  } catch (RuleCacheMismatch& mismatch) {
    mismatch.pc = check.pc;
    throw;
  }
}

const Action& TagUnit::look_up(const Query& query) {
  const u64 misses = rules_->stats().l1_misses;
  const Action& action = rules_->look_up(query);
  for (const auto& observer : observers_)
    observer->observe(query, action, rules_->stats().l1_misses == misses);
  return action;
}

/// A cache miss of a micro-op stalls the core even if the micro-op itself would not.
void TagUnit::reach_memory(const TagActivity& activity, sc_core::sc_time& delay) {
  for (const Range range : activity.granule_micro_ops) {
    stats_.micro_ops += range.size() / kGranule;
    if (!tag_cache_ && !range.empty()) touch_granules(range, delay);
  }
  stats_.micro_ops += activity.record_words;
  for (u64 word = activity.record.begin; word < activity.record.end; word += kGranule)
    touch_tags(word, delay);
  const auto is_gap = [](u64 granule, u64 next) { return next != granule + kGranule; };
  for (auto first = activity.zeroed.begin(); first != activity.zeroed.end();) {
    const auto last = std::min(std::adjacent_find(first, activity.zeroed.end(), is_gap),
                               activity.zeroed.end() - 1);
    zero_granules({*first, *last + kGranule}, delay);
    first = last + 1;
  }
  stats_.zeroed_granules += activity.zeroed.size();
}

void TagUnit::count_stray_reads(const TagCheck& check) {
  const Opgroup group = engine_.last_query().group;
  if (group == Opgroup::store || group == Opgroup::host_write || group == Opgroup::unwinder_store ||
      engine_.is_start_up())
    return;
  for (const u64 granule : engine_.activity().zeroed) {
    if (!engine_.sequencer().in_current_frame(granule) && stats_.stray_reads++ == 0)
      stats_.first_stray_read = check.pc;
  }
}

void TagUnit::choose_shortcuts() {
  specialiser_.reset(*rules_, observers_.empty() ? static_cast<RuleSource&>(*rules_) : *this,
                     keys_.get());
  const bool must_see_every_check = tag_cache_ || config_.l1_model == CacheModel::rtl ||
                                    config_.classify_misses || config_.charges_each_check();
  const Range stack = engine_.memory().stack_range();
  const bool has_whole_granules = (stack.begin | stack.end) % kGranule == 0;
  to_offer_ =
      config_.shortcuts && !must_see_every_check && has_whole_granules ? &specialiser_ : nullptr;
}

TagUnit::Lanes TagUnit::finish_check(const TagCheck& check, const LabelIndex::Entry& site,
                                     const TagActivity& activity, CoreClock& clock) {
  u64 stalls = schedule_.step(check, site, activity);
  clock.owed_ticks += stalls * kTicksPerCycle;
  for (MicroOpSchedule& other : other_schedules_) stalls += other.step(check, site, activity);
  if (!activity.granule_micro_ops.empty()) {
    sc_core::sc_time delay = delay_outside_check(clock);
    reach_memory(activity, delay);
    clock.owed_ticks = delay.value();
  }
  return {stalls != 0, has_busy_lanes()};
}

void TagUnit::zero_before_store(u64 granule, CoreClock& clock) {
  sc_core::sc_time delay = delay_outside_check(clock);
  zero_granule(granule, delay);
  ++stats_.zeroed_granules;
  clock.owed_ticks = delay.value();
}

bool TagUnit::has_busy_lanes() const {
  return schedule_.is_busy() || std::ranges::any_of(other_schedules_, &MicroOpSchedule::is_busy);
}

}  // namespace pumpsim
