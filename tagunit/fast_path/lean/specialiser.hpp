#pragma once

#include <boost/container_hash/hash.hpp>

#include "pumpsim/tagunit/cache/rule_cache_stats.hpp"
#include "pumpsim/tagunit/fast_path/lean/check_writer.hpp"

namespace pumpsim::lean {

/// Specialises the checks of the lean unit's C++ model, for one run.
class Specialiser final : public CheckSpecialiser {
 public:
  /// The unit's port charges `*port_clock` between its own checks. This sets it.
  Specialiser(const UnitParts& parts, CoreClock*& port_clock)
      : parts_(parts), port_clock_(port_clock) {}

  // Around each check that the unit makes itself.
  void before_check(const TagCheck& check, const Request& request) {
    if (studies && !hot_) hot_.emplace(parts_);
    if (!hot_) return;
    hot_->before_check();
    if (studies) study(check, request);
    if (hot_->has_chores && !hot_->is_disturbed) note_detour(check, &Plan::does_chores);
    label_misses_ = hot_->counters().label_misses;
  }
  void after_check(const TagCheck& check) {
    if (!hot_) return;
    hot_->after_check();
    if (hot_->counters().label_misses != label_misses_) note_detour(check, &Plan::fetches_labels);
  }

  /// The lookups that routines have counted.
  void add_hits(RuleCacheStats& stats) const;

  Knowledge knowledge_of(u64 pc, const Instruction& instruction) const override;
  void emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) override;
  ir::Value emit_effects(ir::Builder& builder, const SymbolicCheck& check) override;
  u32 verdict_cycles() const override { return kVerdictCycles; }

 private:
  /// Routines point to the plans, so none moves.
  struct Page {
    std::vector<std::unique_ptr<Plan>> variants;
    u64 revision = 0;
  };
  using Place = std::pair<u64, u32>;  ///< An instruction's pc and bits.

  void study(const TagCheck& check, const Request& request);
  /// The check has something that only a plan that `provides` for it can stand in for.
  void note_detour(const TagCheck& check, bool Plan::*provides);

  UnitParts parts_;
  CoreClock*& port_clock_;
  std::optional<HotModel> hot_;  ///< Made at the first study, so that a short run costs nothing.
  std::unordered_map<Place, Page, boost::hash<Place>> pages_;
  std::optional<CheckWriter> writer_;
  u64 label_misses_ = 0;  ///< Before the check that is under way.
  u64 detours_ = 0;       ///< With those that were allowed too long ago to count.
};

}  // namespace pumpsim::lean
