// The part of FlowTracker that finds the calls which change the tag of a sealed element.

#include <cstring>

#include "pumpsim/monitor/flow/flow_tracker.hpp"

namespace pumpsim {
namespace {

/// Calls `visit(first, count)` for each run of consecutive registers.
template <class Visit>
void for_each_run(RegSet registers, Visit visit) {
  const auto each = [&](RegSet set) __attribute__((always_inline)) {
#pragma GCC unroll 4
    for (RegSet firsts = set & ~(set << 1); firsts != 0; firsts &= firsts - 1)
      visit(std::countr_zero(firsts), std::countr_one(set >> std::countr_zero(firsts)));
  };
  // With the usual set as a constant, the compiler knows each count.
  registers == reg::kCalleeSaved ? each(reg::kCalleeSaved) : each(registers);
}

/// Calls `visit(range)` for each stretch of granules that follow one another upwards.
template <class Visit>
void for_each_stretch(std::span<const u64> granules, Visit visit) {
  for (size_t next = 0; next != granules.size();) {
    Range stretch{granules[next], granules[next]};
    for (; next != granules.size() && granules[next] == stretch.end; ++next)
      stretch.end += kGranule;
    visit(stretch);
  }
}

/// The unwinder keeps a copy as a number, which comes back from a callee's save slot as plain data.
bool holds_unwinders_return_address(const Execution& execution, Reg r) {
  return std::ranges::any_of(execution.context.activations(), [&](const Activation& one) {
    return one.in_unwinder && one.return_pc == execution.machine.hart.registers[r];
  });
}

}  // namespace

void FlowTracker::note_tag_activity(const Step& step) {
  for (const Range bytes : step.zeroed_bytes) memory_.write_clean(bytes.begin, bytes.size());
  if (!step.called_host) {
    for_each_stretch(step.zeroed, [&](Range granules) { memory_.write_clean_granules(granules); });
  }
  // Exit work retags only frames that end.
  if (!tracks_tags_ || step.starts_handler || step.is_labelled(Operation::Kind::unwind)) return;
  const Context& context = execution_->context;
  for_each_stretch(step.retagged, [&](Range granules) {
    if (context.plain_class_of(granules).value_or(SecurityClass::sealed) != SecurityClass::sealed)
      return;
    for (u64 granule = granules.begin; granule != granules.end; granule += kGranule) {
      note_retagging(granule);
      note_retagging(granule + kGranule - 1);
    }
  });
}

void FlowTracker::note_retagging(u64 address) {
  const Context& context = execution_->context;
  if (context.class_of_byte(address) != SecurityClass::sealed || context.is_unwinders_own(address))
    return;
  for (size_t depth = context.holder_of(address) + 1;
       depth <= context.depth() && !suspicions_.too_many_retagging_calls; ++depth) {
    suspicions_.add_retagging(context.activations()[depth].first_call.number);
  }
}

[[gnu::flatten]] void FlowTracker::note_sealed_tags() {
  const size_t at = execution_->context.depth() * sealed_count_;
  if (tags_at_calls_.size() < at + sealed_count_) tags_at_calls_.resize(at + sealed_count_);
  Tag* noted = tags_at_calls_.data() + at;
  for (const size_t part : zeroing_parts_) {
    const std::span<const Tag> tags = execution_->machine.tags.part(part).register_tags();
    for_each_run(execution_->context.callee_saved(), [&](Reg first, unsigned count) {
      noted = std::copy_n(&tags[first], count, noted);
    });
  }
  const TagEngine& engine = execution_->machine.tags;
  if (engine.policy().packing() == nullptr) return;
  noted -= sealed_count_;
  reg::for_each(execution_->context.callee_saved(),
                [&](Reg r) { *noted++ = engine.callers_register_tag(r); });
}

bool FlowTracker::has_sealed_tag_changed() const {
  size_t at = (execution_->context.depth() - 1) * sealed_count_;
  bool differs = false;
  for (const size_t part : zeroing_parts_) {
    const std::span<const Tag> tags = execution_->machine.tags.part(part).register_tags();
    for_each_run(execution_->context.callee_saved(), [&](Reg first, unsigned count) {
      if (std::memcmp(&tags_at_calls_[at], &tags[first], count * sizeof(Tag)) != 0) [[unlikely]] {
        for (unsigned i = 0; i < count; ++i) {
          differs |= tags_at_calls_[at + i] != tags[first + i] &&
                     !holds_unwinders_return_address(*execution_, first + i);
        }
      }
      at += count;
    });
  }
  return differs;
}

}  // namespace pumpsim
