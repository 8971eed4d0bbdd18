#include "pumpsim/tagunit/timing/micro_op_schedule.hpp"

#include <utility>

namespace pumpsim {
namespace {

constexpr auto kRegisterGroups = OpgroupSet::where(
    [](const OpgroupInfo& row) { return row.lanes == OpgroupInfo::Lanes::registers; });

u64 cycles_for(u64 micro_ops, u64 per_cycle) {
  const u64 rounded_up = micro_ops + per_cycle - 1;
  return (per_cycle & (per_cycle - 1)) == 0 ? rounded_up >> std::countr_zero(per_cycle)
                                            : rounded_up / per_cycle;
}

bool matches_anything(const Clause& clause) {
  return clause.comparisons.empty() && (clause.flags_set | clause.flags_clear) == 0 &&
         std::ranges::all_of(clause.kinds, [](u32 kinds) { return kinds == ~0U; });
}

bool can_run_out_of_colours(const std::optional<TagTemplate>& result) {
  return result && std::ranges::any_of(result->fields, [](const Selector& selector) {
           return selector.kind != Selector::Kind::copy && selector.kind != Selector::Kind::root;
         });
}

bool always_goes_ahead(const std::vector<Clause>& clauses) {
  for (const Clause& clause : clauses) {
    const Action& action = clause.action;
    if (action.denies || action.pc || can_run_out_of_colours(action.reg) ||
        can_run_out_of_colours(action.mem))
      return false;
    if (matches_anything(clause)) return true;
  }
  return false;
}

}  // namespace

OpgroupSet opgroups_that_overlap(const Policy& policy) {
  OpgroupSet allowed, refused;
  for (size_t part = 0; part < policy.part_count(); ++part) {
    for (const OpgroupInfo& row : kOpgroups) {
      const std::vector<Clause>& clauses = policy.part(part).clauses(row.group);
      if (row.may_defer && !clauses.empty())
        (always_goes_ahead(clauses) ? allowed : refused).add(row.group);
    }
  }
  return allowed - refused;
}

void MicroOpSchedule::Backlog::work(u64 lanes, u64& ports) {
  const u64 made = std::min({lookups, lanes, ports});
  lookups -= made;
  ports -= made;
  if (cycles != 0) --cycles;
}

u64 MicroOpSchedule::make_own_lookups(u64 count) {
  const u64 cycles = std::max<u64>(cycles_for(count, config_.ports), 1);
  free_ports_ = cycles * config_.ports - count;
  stall_cycles_ += cycles - 1;
  return cycles - 1;
}

[[gnu::flatten]] u64 MicroOpSchedule::busy_step(const TagCheck& check,
                                                const LabelIndex::Entry& site,
                                                const TagActivity& activity) {
  const u64 before = stall_cycles_;
  if (is_busy()) wait_for_operands(check, site);
  const bool registers_idle = !registers_.is_busy();
  const bool granules_idle = !granules_.is_busy();
  registers_.work(config_.registers_per_cycle, free_ports_);
  // A load or store takes the data cache's port from the granule lanes.
  if (!granules_idle && check.instruction->access_size == 0)
    granules_.work(config_.granules_per_cycle, free_ports_);
  // A record's words go through the data cache's port, which the granule lanes must give up.
  if (activity.record_words != 0) {
    wait_for_granules();
    stall(activity.record_words);
  }
  if (!activity.issued_opgroups.empty()) {
    const bool early = config_.early_start && predicts(activity);
    issue(activity, early && registers_idle, early && granules_idle);
  }
  return stall_cycles_ - before;
}

/// Micro-ops read the pc tag that their instruction's rule gives. To start before that lookup has
/// ended, the lanes assume the rule that they followed last time in this opgroup.
bool MicroOpSchedule::predicts(const TagActivity& activity) {
  const Action*& last = last_actions_[static_cast<unsigned>(activity.own_group)];
  return std::exchange(last, activity.own_action) == activity.own_action && last != nullptr;
}

void MicroOpSchedule::wait_for_operands(const TagCheck& check, const LabelIndex::Entry& site) {
  if (check.kind != TagCheck::Kind::instruction || !site.in_code ||
      check.instruction->op_class == OpClass::system) {
    wait_for_registers();
    return wait_for_granules();
  }
  const Instruction& instruction = *check.instruction;
  RegSet used = instruction.reads() | reg::bit(instruction.rd) | site.bases;
  if (site.label != nullptr) used |= reg::bit(reg::ra);  // the `link` input
  if ((used & pending_registers_) != 0) wait_for_registers();
  const Range accessed{check.address, check.address + instruction.access_size};
  if (!(accessed & pending_granules_).empty()) wait_for_granules();
}

void MicroOpSchedule::issue(const TagActivity& activity, bool registers_start_early,
                            bool granules_start_early) {
  const OpgroupSet blocking = activity.issued_opgroups - overlapping_;
  if (!activity.granule_micro_ops.empty()) {
    wait_for_granules();
    pending_granules_ = activity.granule_micro_ops.front();
    for (const Range range : activity.granule_micro_ops) {
      granules_.cycles += cycles_for(range.size() / kGranule, config_.granules_per_cycle);
      if (config_.ports != 0) granules_.lookups += range.size() / kGranule;
      pending_granules_ = {std::min(pending_granules_.begin, range.begin),
                           std::max(pending_granules_.end, range.end)};
    }
    if (granules_start_early) granules_.work(config_.granules_per_cycle, free_ports_);
    if (!(blocking - kRegisterGroups).empty()) wait_for_granules();
  }
  if (activity.register_micro_ops != 0) {
    wait_for_registers();
    pending_registers_ = activity.micro_op_registers;
    registers_ = {cycles_for(activity.register_micro_ops, config_.registers_per_cycle),
                  config_.ports != 0 ? activity.register_micro_ops : 0};
    if (registers_start_early) registers_.work(config_.registers_per_cycle, free_ports_);
    if (!(blocking & kRegisterGroups).empty()) wait_for_registers();
  }
}

void MicroOpSchedule::wait_for_registers() {
  while (registers_.lookups != 0) stall(1);
  stall(registers_.cycles);
}

void MicroOpSchedule::wait_for_granules() {
  while (granules_.lookups != 0) stall(1);
  stall(granules_.cycles);
}

/// While the core waits, the lanes have all the ports. The register lanes choose first.
void MicroOpSchedule::stall(u64 cycles) {
  stall_cycles_ += cycles;
  for (; cycles != 0 && (registers_.lookups | granules_.lookups) != 0; --cycles) {
    u64 ports = config_.ports;
    registers_.work(config_.registers_per_cycle, ports);
    granules_.work(config_.granules_per_cycle, ports);
  }
  registers_.cycles -= std::min(registers_.cycles, cycles);
  granules_.cycles -= std::min(granules_.cycles, cycles);
}

}  // namespace pumpsim
