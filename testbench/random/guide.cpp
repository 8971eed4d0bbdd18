#include "pumpsim/testbench/random/guide.hpp"

#include "pumpsim/testbench/random/non_local.hpp"

namespace pumpsim {
namespace {

/// Whether it marks a class of instructions, which only a finished program has.
bool needs_finished_program(const Policy& part) {
  for (const Mark& mark : part.marks()) {
    for (const Mark::Condition& condition : mark.conditions) {
      const auto is_class = [](const Mark::Place& place) { return !place.has_name(); };
      if (mark.what == Mark::What::instructions &&
          std::ranges::any_of(condition.alternatives, is_class))
        return true;
    }
  }
  return false;
}

bool has_rules(const Policy& part, Opgroup group) { return !part.clauses(group).empty(); }

/// Without rules for a longjmp, a part takes it for a write to sp and a return through plain data.
bool stops_plain_jumps(const Policy& part) {
  const StartTags start = part.start_tags(0);
  const Tag facts;
  return std::ranges::any_of(std::array{Opgroup::set_sp, Opgroup::return_}, [&](Opgroup group) {
    const Query query{.group = group,
                      .inputs = {&start.pc, &start.registers, &start.public_registers,
                                 &start.instructions, &start.instructions, &facts}};
    return part.evaluate(query).denies;
  });
}

}  // namespace

std::shared_ptr<const Policy> guide_for(const std::shared_ptr<const Policy>& tested) {
  std::vector<std::shared_ptr<const Policy>> parts;
  for (size_t i = 0; i < tested->part_count(); ++i) {
    // The first knows most about the stack, and the attacks must be ones that it lets through.
    if (i == 0 || !needs_finished_program(tested->part(i)))
      parts.emplace_back(tested, &tested->part(i));
  }
  if (parts.size() == tested->part_count()) return tested;
  return parts.size() == 1 ? parts[0] : Policy::composite(tested->name(), std::move(parts));
}

NonLocalUse NonLocalUse::known_to(const Policy& policy) {
  NonLocalUse use;
  bool may_stop_jumps = false;
  for (size_t i = 0; i < policy.part_count(); ++i) {
    const Policy& part = policy.part(i);
    const bool knows_jumps = has_rules(part, Opgroup::save) || has_rules(part, Opgroup::unwind);
    use.jumps |= knows_jumps;
    use.traps |= has_rules(part, Opgroup::trap);
    may_stop_jumps |= !knows_jumps && stops_plain_jumps(part);
  }
  use.jumps &= !may_stop_jumps;
  return use;
}

}  // namespace pumpsim
