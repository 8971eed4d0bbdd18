#include "pumpsim/testbench/prove/zeroing.hpp"

#include <utility>

namespace pumpsim::proof {
namespace {

template <class Test>
bool has_step(const Slice& slice, Test test) {
  return std::ranges::any_of(
      slice.moves, [&](const Move& move) { return std::ranges::any_of(move.steps, test); });
}

bool is_save(const MoveStep& step) {
  return !step.line.label.empty() && step.line.label.back().kind == Operation::Kind::save;
}

bool writes_narrowly(const MoveStep& step) {
  const Instruction instruction = decode(encode(step.line.instruction));
  return !step.host_accesses.empty() ||
         (instruction.op_class == OpClass::store &&
          (instruction.access_size != kGranule || step.address % kGranule != 0));
}

/// The clauses that allow something, less those that need a kind of tag which only a lookup that
/// the slice never makes could bring about.
class LiveClauses {
 public:
  LiveClauses(const Policy& policy, const Slice& slice)
      : policy_(policy), has_saves_(has_step(slice, is_save)), has_offers_(slice.has_offers()) {
    const StartTags start = policy.start_tags(0);
    for (const Tag& tag : {start.pc, start.public_registers, start.link, start.registers,
                           start.code, start.stack, start.memory})
      kinds_ |= 1U << tag.kind;
    for (u32 before = 0; std::exchange(before, kinds_) != kinds_;) {
      for (const OpgroupInfo& row : kOpgroups)
        for_each(row.group, [&](const Action& action) { add_results(action); });
    }
  }

  bool has(Opgroup group, bool zeroes) const {
    bool found = false;
    for_each(group, [&](const Action& action) { found |= action.zeroes == zeroes; });
    return found;
  }

 private:
  template <class Visit>
  void for_each(Opgroup group, Visit visit) const {
    if (!may_look_up(group, has_offers_) || (group == Opgroup::save && !has_saves_)) return;
    for (const Clause& clause : policy_.clauses(group)) {
      if (!clause.action.denies &&
          std::ranges::all_of(clause.kinds, [&](u32 wanted) { return (wanted & kinds_) != 0; }))
        visit(clause.action);
    }
  }

  void add_results(const Action& action) {
    for (const auto* result : {&action.pc, &action.reg, &action.mem}) {
      if (result->has_value()) kinds_ |= 1U << (*result)->kind;
    }
  }

  const Policy& policy_;
  bool has_saves_, has_offers_;
  u32 kinds_ = 0;
};

}  // namespace

bool can_tags_decide_zeroing(const Policy& policy, const Slice& slice) {
  const LiveClauses live(policy, slice);
  // A register that no rule makes zero is read as it is.
  if (!slice.scope.registers.empty() && live.has(Opgroup::operand, true)) return true;
  const bool has_narrow_writes = has_step(slice, writes_narrowly);
  return std::ranges::any_of(kOpgroups, [&](const OpgroupInfo& row) {
    // A whole store leaves nothing of the zeros.
    const bool only_writes = row.group == Opgroup::store || row.group == Opgroup::host_write;
    return (has_narrow_writes || !only_writes) && live.has(row.group, true) &&
           live.has(row.group, false);
  });
}

}  // namespace pumpsim::proof
