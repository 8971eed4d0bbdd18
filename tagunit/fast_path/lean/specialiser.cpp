#include "pumpsim/tagunit/fast_path/lean/specialiser.hpp"

#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim::lean {
namespace {

constexpr size_t kMostVariants = 4;
/// Bounds the host's memory, for a program that keeps writing new code.
constexpr size_t kMostPages = 1 << 17;
/// What happens so seldom, as at the first use of a label, is left to the general path.
constexpr u32 kFewTimes = 2;

/// Returns whether the profile has changed.
bool widen(Plan& plan, const Plan& other) {
  Plan::Profile& known = plan.profile;
  const Plan::Profile before = known, &seen = other.profile;
  known.has_chores |= (plan.times_with_chores += other.times_with_chores) > kFewTimes;
  known.lacks_label |= (plan.times_without_label += other.times_without_label) > kFewTimes;
  known.is_in_stack |= seen.is_in_stack;
  if (known.window == nullptr) known.window = seen.window;
  known.leaves_window |=
      seen.leaves_window || (seen.window != nullptr && seen.window != known.window);
  known.finds_colour |= seen.finds_colour;
  known.writes_colour |= seen.writes_colour;
  known.actions |= seen.actions;
  if (known.tag != seen.tag) known.tag.reset();
  return known != before;
}

}  // namespace

void Specialiser::study(const TagCheck& check, const Request& request) {
  if (check.kind != TagCheck::Kind::instruction || !BriefRetirement::suits(*check.instruction))
    return;
  if (!hot_) hot_.emplace(parts_);
  const std::optional<Plan> seen = hot_->foresee(request);
  const Place place{check.pc, check.instruction->bits};
  if (!seen || (pages_.size() == kMostPages && !pages_.contains(place))) return;
  Page& page = pages_[place];
  for (const std::unique_ptr<Plan>& plan : page.variants) {
    if (plan->shape != seen->shape) continue;
    if (widen(*plan, *seen)) ++page.revision;
    return;
  }
  if (page.variants.size() == kMostVariants) return;
  page.variants.push_back(std::make_unique<Plan>(*seen));
  ++page.revision;
}

void Specialiser::add_hits(RuleCacheStats& stats) const {
  if (!hot_) return;
  for (const KnownKey& key : hot_->keys.all()) {
    stats.lookups += key.hits;
    if (key.rule != Action::kNoRule) stats.rule_firings[key.rule] += key.hits;
  }
}

CheckSpecialiser::Knowledge Specialiser::knowledge_of(u64 pc,
                                                      const Instruction& instruction) const {
  const auto found = pages_.find({pc, instruction.bits});
  if (found == pages_.end()) return {};
  const Page& page = found->second;
  return {static_cast<unsigned>(page.variants.size()),
          page.revision + (hot_->keys.replays() ? 1 : 0)};
}

void Specialiser::emit_guards(ir::Builder& builder, const SymbolicCheck& check, unsigned variant) {
  port_clock_ = hot_->clock = check.clock;
  hot_->registers = check.registers;
  Plan& plan = *pages_.at({check.pc, check.instruction->bits}).variants[variant];
  writer_.emplace(builder, check, *hot_, plan).write_guards();
}

ir::Value Specialiser::emit_effects(ir::Builder& /*builder*/, const SymbolicCheck& /*check*/) {
  return writer_->write_effects();
}

}  // namespace pumpsim::lean
