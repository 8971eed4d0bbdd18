#pragma once

#include "pumpsim/tagunit/fast_path/specialiser/check_plan.hpp"

namespace pumpsim {

/// Makes a check, and notes how it went as a plan with one key for each lookup.
class CheckStudy final : private RuleSource {
 public:
  /// `parts` outlive it.
  CheckStudy(const std::vector<EngineAccess>& parts, KeyTable& keys) : parts_(parts), keys_(keys) {}

  TagAnswer check(const TagCheck& check, const LabelIndex::Entry& site, RuleSource& rules);
  /// Of that check. Null if it was not one that guards could foresee.
  const CheckPlan* plan() const { return is_foreseeable_ ? &plan_ : nullptr; }

 private:
  /// Before the check. These return whether it may be foreseeable.
  bool start(const TagCheck& check, const LabelIndex::Entry& site);
  bool meets_no_hook(const TagCheck& check) const;
  bool start_label(const TagCheck& check, const Label& label);
  bool start_frame(const TagCheck& check, const Label& label);

  const Action& look_up(const Query& query) override;
  bool note(const Query& query, const Action& action);
  std::optional<TagSource> source_of(const Query& query, u8 port) const;
  std::optional<TagSource> source_of_copy(const Query& query, u8 port) const;
  void note_facts(const Query& query, LookupShape& lookup) const;
  i64 offset_of_target(const Query& query) const;

  const std::vector<EngineAccess>& parts_;
  KeyTable& keys_;
  RuleSource* rules_ = nullptr;
  const TagCheck* check_ = nullptr;
  CheckPlan plan_;
  bool is_foreseeable_ = false;
};

}  // namespace pumpsim
