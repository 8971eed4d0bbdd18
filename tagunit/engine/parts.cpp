// The part of TagEngine that runs a composite's other parts, each in an engine of its own.

#include "pumpsim/tagunit/engine/tag_engine.hpp"

namespace pumpsim {
namespace {

template <class Item>
void append(std::vector<Item>& items, const std::vector<Item>& more) {
  items.insert(items.end(), more.begin(), more.end());
}

/// Micro-ops that two parts issue for one label run side by side. Any others take their own time.
void merge(TagActivity& all, const TagActivity& part) {
  append(all.zeroed, part.zeroed);
  append(all.zeroed_bytes, part.zeroed_bytes);
  append(all.retagged, part.retagged);
  append(all.hooks, part.hooks);
  const bool may_share = part.hooks.empty() && (part.issued_opgroups - all.issued_opgroups).empty();
  for (const Range range : part.granule_micro_ops) {
    if (!may_share || std::ranges::count(all.granule_micro_ops, range) == 0)
      all.granule_micro_ops.push_back(range);
  }
  if (!may_share || (part.micro_op_registers & ~all.micro_op_registers) != 0)
    all.register_micro_ops += part.register_micro_ops;
  all.micro_op_registers |= part.micro_op_registers;
  all.issued_opgroups = all.issued_opgroups | part.issued_opgroups;
  // The lanes predict one rule, not one for each part.
  if (!part.issued_opgroups.empty()) all.own_action = nullptr;
  all.record_words += part.record_words;
  if (part.record.size() > all.record.size()) all.record = part.record;
  all.loses_buffer |= part.loses_buffer;
  all.maybe_any = true;
}

}  // namespace

void TagEngine::reset_other_parts(const Program& program, const Policy& policy,
                                  const TagConfig& config) {
  others_.resize(policy.part_count() - 1);
  for (size_t i = 1; i < policy.part_count(); ++i) {
    TagEngine& other = others_[i - 1];
    other.reset(program, policy.part(i), config);
    other.part_ = i;
    other.has_extras_ = true;
  }
}

TagAnswer TagEngine::try_out(const TagCheck& check, const LabelIndex::Entry& site) const {
  TagEngine fork = *this;
  fork.on_lookup_ = nullptr;
  UncachedRules rules(*policy_);
  return fork.check_part(check, site, rules);
}

/// A part changes its tags as it allows. If another then denies, the machine stops. But if another
/// asks for a redo, the first would see the instruction twice, so it has to wait for the redo.
TagAnswer TagEngine::check_all_parts(const TagCheck& check, const LabelIndex::Entry& site,
                                     RuleSource& rules) {
  const auto can_redo = [](const TagEngine& part) {
    return !part.policy_->clauses(Opgroup::operand).empty();
  };
  const auto wants_redo = [&](const TagEngine& part) {
    return can_redo(part) && check.kind == TagCheck::Kind::instruction &&
           part.has_operand_rule_for(*check.instruction) &&
           part.try_out(check, site).zero_operands != 0;
  };
  const bool waits =
      can_redo(*this) && std::ranges::any_of(others_, wants_redo) && try_out(check, site).allowed;
  if (waits) {
    activity_.clear();
    activity_.own_action = nullptr;
    answer_ = {.allowed = false};
  } else {
    check_part(check, site, rules);
  }

  u32 asked = 0;
  const auto ask = [&](TagEngine& other) {
    other.check_part(check, site, rules);
    add_answer_of(other);
    asked |= 1U << other.part_;
  };
  if (waits || answer_.zero_operands != 0) [[unlikely]] {
    for (TagEngine& other : others_) {
      if (can_redo(other) && !other.try_out(check, site).allowed) ask(other);
    }
  }
  for (TagEngine& other : others_) {
    if (activity_.denied) answer_.zero_operands = 0;
    if (answer_.zero_operands == 0 && (asked >> other.part_ & 1) == 0) ask(other);
  }
  if (activity_.denied) answer_.zero_operands = 0;
  if (!answer_.allowed) activity_.zeroed.clear();
  return {answer_.allowed, answer_.digest, answer_.zero_operands, activity_.zeroed_bytes};
}

void TagEngine::add_answer_of(const TagEngine& other) {
  answer_.allowed &= other.answer_.allowed;
  answer_.digest += other.answer_.digest * (2 * other.part_ + 1);
  answer_.zero_operands |= other.answer_.zero_operands;
  if (!other.activity_.maybe_any) return;
  merge(activity_, other.activity_);
  if (!other.activity_.denied) return;
  if (std::exchange(activity_.denied, true)) {
    denial_.other_parts.push_back(other.denial_.lookup);
    append(denial_.history, other.denial_.history);
  } else {
    denial_ = other.denial_;
  }
}

}  // namespace pumpsim
