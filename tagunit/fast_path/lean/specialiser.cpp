#include "pumpsim/tagunit/fast_path/lean/specialiser.hpp"

#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim::lean {
namespace {

constexpr size_t kMostVariants = 4;
/// Bounds the host's memory, for a program that keeps writing new code.
constexpr size_t kMostPages = 1 << 17;
/// The general path may take one check in so many that only has chores or a label to fetch.
constexpr u64 kInstructionsForDetour = 8192, kFirstDetours = 16, kMostDetoursInARow = 256;

/// Returns whether `known` has changed.
bool widen(Plan::Profile& known, const Plan::Profile& seen) {
  const Plan::Profile before = known;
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
  const std::optional<Plan> seen = hot_->foresee(request);
  const Place place{check.pc, check.instruction->bits};
  if (!seen || (pages_.size() == kMostPages && !pages_.contains(place))) return;
  Page& page = pages_[place];
  for (const std::unique_ptr<Plan>& plan : page.variants) {
    if (plan->shape != seen->shape) continue;
    if (widen(plan->profile, seen->profile)) ++page.revision;
    return;
  }
  if (page.variants.size() == kMostVariants) return;
  page.variants.push_back(std::make_unique<Plan>(*seen));
  ++page.revision;
}

/// To provide for it slows every check of the instruction, so it waits until detours are frequent.
/// Then it is most likely to be at an instruction that has many.
void Specialiser::note_detour(const TagCheck& check, bool Plan::*provides) {
  if (check.kind != TagCheck::Kind::instruction) return;
  const auto found = pages_.find({check.pc, check.instruction->bits});
  if (found == pages_.end() || *found->second.variants.back().*provides) return;
  const u64 allowed = kFirstDetours + check.retired / kInstructionsForDetour;
  if (detours_ < allowed) {
    detours_ = std::max(detours_ + kMostDetoursInARow, allowed) - kMostDetoursInARow + 1;
    return;
  }
  for (const std::unique_ptr<Plan>& plan : found->second.variants) *plan.*provides = true;
  ++found->second.revision;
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

ir::Value Specialiser::emit_effects(ir::Builder& /*builder*/, const SymbolicCheck& check) {
  check.may_write_memory = writer_->may_zero();
  return writer_->write_effects();
}

}  // namespace pumpsim::lean
