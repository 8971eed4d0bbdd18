#pragma once

#include "pumpsim/tagunit/fast_path/specialiser/check_plan.hpp"

namespace pumpsim {

/// Makes a check, and notes how it went as a plan with one key for each lookup.
class CheckStudy final : private RuleSource {
 public:
  /// All three outlive it.
  CheckStudy(const std::vector<EngineAccess>& parts, KeyTable& keys, FrameShapes& shapes)
      : parts_(parts), keys_(keys), shapes_(shapes) {}

  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules);
  /// Of that check. Null if it was not one that guards could foresee.
  const CheckPlan* plan() const { return is_foreseeable_ ? &plan_ : nullptr; }

 private:
  /// Before the check. These return whether it may be foreseeable.
  bool start(const TagCheck& check, const LabelIndex::Entry& site);
  bool meets_no_hook(const TagCheck& check) const;
  bool start_label(const TagCheck& check, const Label& label);
  bool start_frame(const TagCheck& check, const Label& label);

  void start_frame_guard(const Operation& last, bool may_allocate);
  /// After the check.
  bool finish_frame();

  const Action& look_up(const Query& query) override;
  bool extends_last(const LookupShape& lookup, const Query& query, const KnownKey& key);
  bool overlaps_a_series(const LookupShape& lookup) const;
  bool note(const Query& query, const Action& action);
  std::optional<TagSource> source_of(const Query& query, u8 port) const;
  std::optional<TagSource> source_of_copy(const Query& query, u8 port) const;
  void note_facts(const Query& query, LookupShape& lookup) const;
  i64 offset_of_target(const Query& query) const;

  const std::vector<EngineAccess>& parts_;
  KeyTable& keys_;
  FrameShapes& shapes_;
  RuleSource* rules_ = nullptr;
  const TagCheck* check_ = nullptr;
  CheckPlan plan_;
  bool is_foreseeable_ = false;
  Tag last_granule_tag_;
};

}  // namespace pumpsim
