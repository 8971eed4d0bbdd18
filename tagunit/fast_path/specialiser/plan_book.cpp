#include "pumpsim/tagunit/fast_path/specialiser/plan_book.hpp"

#include <utility>

namespace pumpsim {
namespace {

constexpr size_t kMostVariants = 6, kMostEffects = 8;
/// Bounds the host's memory, for a program that keeps writing new code.
constexpr size_t kMostPages = 1 << 17;

/// Returns whether `known` has changed.
bool widen(LookupProfile& known, const LookupProfile& seen) {
  const LookupProfile before = known;
  for (size_t word = 0; word < known.varying.size(); ++word)
    known.varying[word] |= known.first_key->bits[word] ^ seen.first_key->bits[word];
  if (std::ranges::count(known.effects, seen.effects.front()) == 0 &&
      known.effects.size() < kMostEffects)
    known.effects.push_back(seen.effects.front());
  known.regions |= seen.regions;
  return known != before;
}

}  // namespace

void PlanBook::learn(const CheckPlan& seen, bool found_lanes_busy) {
  if (pages_.size() == kMostPages && find(seen.pc, seen.instruction) == nullptr) return;
  Page& page = pages_[{seen.pc, seen.instruction.bits}];
  auto variant = std::ranges::find_if(
      page.variants, [&](const auto& known) { return known->shape == seen.shape; });
  if (variant == page.variants.end()) {
    if (page.variants.size() == kMostVariants) return;
    variant = page.variants.insert(variant, std::make_unique<CheckPlan>(seen));
    ++page.revision;
  }
  CheckPlan& plan = **variant;
  if (found_lanes_busy && !std::exchange(plan.found_lanes_busy, true)) ++page.revision;
  if (seen.was_misaligned && !std::exchange(plan.was_misaligned, true)) ++page.revision;
  for (size_t lookup = 0; lookup < plan.profiles.size(); ++lookup)
    page.revision += widen(plan.profiles[lookup], seen.profiles[lookup]) ? 1 : 0;
}

}  // namespace pumpsim
