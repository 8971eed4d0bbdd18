#include "pumpsim/tagunit/fast_path/lean/specialiser.hpp"

#include "pumpsim/tlm/fast_path/brief_retirement.hpp"

namespace pumpsim::lean {
namespace {

constexpr size_t kMostVariants = 4;
/// Bounds the host's memory, for a program that keeps writing new code.
constexpr size_t kMostPages = 1 << 17;

void widen(Plan::Profile& known, const Plan::Profile& seen) {
  known.has_chores |= seen.has_chores;
  known.is_in_stack |= seen.is_in_stack;
  if (known.window == nullptr) known.window = seen.window;
  known.leaves_window |=
      seen.leaves_window || (seen.window != nullptr && seen.window != known.window);
  known.actions |= seen.actions;
  if (known.tag != seen.tag) known.tag.reset();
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
    const Plan::Profile before = plan->profile;
    widen(plan->profile, seen->profile);
    if (plan->profile != before) ++page.revision;
    return;
  }
  if (page.variants.size() == kMostVariants) return;
  page.variants.push_back(std::make_unique<Plan>(*seen));
  ++page.revision;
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
