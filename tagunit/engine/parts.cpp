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

/// A part may change its tags though another denies, but then the machine stops.
void TagEngine::ask_other_parts(const TagCheck& check, const LabelIndex::Entry& site,
                                RuleSource& rules) {
  for (TagEngine& other : others_) {
    const TagAnswer answer = other.check(check, site, rules);
    answer_.allowed &= answer.allowed;
    answer_.digest += answer.digest * (2 * other.part_ + 1);
    if (!other.activity_.maybe_any) continue;
    merge(activity_, other.activity_);
    if (!other.activity_.denied) continue;
    if (std::exchange(activity_.denied, true)) {
      denial_.other_parts.push_back(other.denial_.lookup);
      append(denial_.history, other.denial_.history);
    } else {
      denial_ = other.denial_;
    }
  }
  if (!answer_.allowed) activity_.zeroed.clear();
}

}  // namespace pumpsim
