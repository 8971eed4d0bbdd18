#include "pumpsim/monitor/fast_path/quiet_follower.hpp"

#include "pumpsim/monitor/fast_path/quiet_stepper.hpp"

namespace pumpsim {
namespace {

/// Another core has written them, and they take as long to come as so many take to follow.
constexpr size_t kBriefsAhead = 64;

Range stack_beyond_limit(const RunSetup& setup) {
  const Range stack = setup.program->stack;
  return {stack.begin,
          granule_ceil(stack.end - std::min(stack.size(), setup.tags.stack_limit_bytes))};
}

u64 floor_of_window(const Machine& machine) {
  const RunSetup& setup = machine.setup();
  u64 floor = stack_beyond_limit(setup).end;
  const auto leave_out = [&](Range range) {
    const Range on_stack = range & setup.program->stack;
    if (!on_stack.empty()) floor = std::max(floor, granule_ceil(on_stack.end));
  };
  leave_out(machine.tags.memory().code_span());
  std::ranges::for_each(setup.observation.symbols, leave_out);
  std::ranges::for_each(setup.observation.peripherals, leave_out);
  return floor;
}

}  // namespace

QuietFollower::QuietFollower(Execution& execution, FlowTracker& flow, LabelAudit& labels)
    : execution_(execution),
      machine_(execution.machine),
      register_flow_(flow.registers()),
      memory_flow_(flow.memory()),
      labels_(labels),
      leftovers_(labels.leftovers()),
      tags_(machine_.tags),
      code_span_(machine_.tags.memory().code_span()),
      beyond_limit_(stack_beyond_limit(machine_.setup())),
      window_(memory_flow_, execution.context, floor_of_window(machine_)) {
  step_.committed = true;
}

void QuietFollower::learn_unlabelled(const Step& step) {
  const u64 pc = step.effect.pc;
  const Instruction& instruction = *step.instruction;
  if (instruction.op == Op::jalr || &instruction == &step.redone || !code_.at(pc)->is_gap) return;

  const bool has_result =
      !instruction.transfers_control() && instruction.op_class != OpClass::store;
  const bool is_plain =
      BriefRetirement::suits(instruction) &&
      (has_result ? (reg::kFixed & reg::bit(instruction.rd)) == 0 : instruction.rd == reg::zero);
  const Operands& operands = step.site->operands_of(instruction);
  const Operation* const provenance = step.site->provenance;
  const bool promotes = provenance != nullptr && provenance->kind == Operation::Kind::promote;
  const bool concerns_pointers =
      execution_.context.sharing() == Sharing::provenance && (promotes || operands.is_choice);
  const TagEngine& engine = machine_.tags;
  if (!is_plain || concerns_pointers || !engine.is_undisturbed() ||
      !engine.is_ordinary({.pc = pc, .instruction = &instruction}, *step.site) ||
      operands.depends_on_values(engine.policy()) || !labels_.is_done_with(pc, instruction.bits) ||
      !(execution_.context.stack() & Range{pc, pc + instruction.length}).empty())
    return;
  code_.add({pc, tags_.usual_case(instruction, operands), instruction, operands, false,
             ~(has_result ? reg::bit(instruction.rd) : 0)});
}

/// Only a plain step may write to code.
void QuietFollower::forget_overwritten(const Step& step) {
  const auto forget = [&](u64 address, u64 size) {
    // One that goes round the end of memory looks empty.
    code_.forget(address + size < address ? code_span_
                                          : Range{address, address + size} & code_span_);
  };
  forget(step.effect.address, step.effect.store_size);
  for (const u64 granule : step.zeroed) {
    if (code_span_.contains(granule)) forget(granule, kGranule);
  }
  for (const Range bytes : step.zeroed_bytes) forget(bytes.begin, bytes.size());
  for (const Step::HostAccess& access : step.host_accesses) {
    if (access.writes) forget(access.address, access.size);
  }
}

inline bool QuietFollower::can_run() const {
  const Activation& current = execution_.context.current();
  // While a host call is half written, any instruction may complete it.
  return machine_.tags.is_undisturbed() && machine_.tags.observer() == nullptr &&
         !current.is_handler && !current.in_unwinder && !machine_.host().watches({}) &&
         !memory_flow_.may_have_taint_elsewhere(code_span_) &&
         (register_flow_.suspect() & reg::kFixed) == 0 &&
         !leftovers_.concerns_registers(reg::kFixed);
}

/// Those that are clean, have the default tag and are nothing to the leftover audit.
inline RegSet QuietFollower::usual_among(RegSet registers) const {
  RegSet usual = 0;
  reg::for_each(registers & ~(reg::kFixed | register_flow_.suspect() | leftovers_.holders()),
                [&](Reg r) { usual |= RegSet{tags_.has_default_tag(r)} << r; });
  return usual;
}

/// With clean values.
inline void QuietFollower::note_writes(RegSet written) {
  register_flow_.write_all_clean(written);
  machine_.tags.sequencer().note_writes(written);
  leftovers_.forget_registers(written);
}

/// Returns the next site, or null if it declines.
[[gnu::noinline, gnu::flatten, gnu::hot]] const QuietFollower::Site* QuietFollower::follow_unusual(
    const Site* site, const BriefRetirement* brief) {
  Stepper<false> stepper{*this, machine_, site, brief};
  if (leftovers_.concerns_registers(site->instruction.reads()) || !stepper.step()) return nullptr;
  return stepper.site;
}

[[gnu::noinline, gnu::flatten, gnu::hot]] size_t QuietFollower::run(
    std::span<const BriefRetirement> briefs) {
  using UsualCase = OrdinaryChecks::UsualCase;
  // What no usual case may need: at first, every register that has not been looked at.
  RegSet unknown = tags_.follow_pc() ? ~UsualCase::kUsualPc : ~RegSet{0};
  RegSet kept = ~RegSet{0};  // By the usual cases, since their writes were last noted.
  const auto note_usual_writes = [&] {
    if (kept == ~RegSet{0}) return;
    tags_.give_default_tag(~kept);
    note_writes(~std::exchange(kept, ~RegSet{0}));
  };

  window_.refresh();
  Stepper<true> stepper{*this, machine_, code_.at(machine_.hart.pc), briefs.data(),
                        digest_seed(tags_.default_tag())};
  const BriefRetirement* const end = briefs.data() + briefs.size();
  while (stepper.brief != end) {
    const Site* const site = stepper.site;
    __builtin_prefetch(stepper.brief + kBriefsAhead);
    const bool is_same = site->instruction.bits == stepper.brief->bits;
    if (const RegSet missing = site->usual.needs & unknown; missing != 0) [[unlikely]] {
      if (site->is_gap) {
        stepper.site = code_.at(site->pc);
        if (stepper.site->is_gap) break;
        continue;
      }
      unknown &= ~usual_among(missing);
      if ((missing & unknown) == 0) continue;
    } else if (is_same && stepper.step()) [[likely]] {
      unknown &= site->keeps;
      kept &= site->keeps;
      ++stepper.brief;
      continue;
    }
    note_usual_writes();
    const Site* const next = is_same ? follow_unusual(site, stepper.brief) : nullptr;
    if (next == nullptr) break;
    stepper.site = next;
    unknown |= ~site->keeps;
    ++stepper.brief;
  }
  note_usual_writes();

  const size_t count = stepper.brief - briefs.data();
  machine_.steps += count;
  machine_.hart.csrs.count_instructions(count - std::exchange(counted_, 0));
  machine_.hart.pc = stepper.site->pc;
  return count;
}

size_t QuietFollower::follow_known(std::span<const BriefRetirement> briefs) {
  if (!can_run()) return 0;
  return execution_.context.sharing() == Sharing::provenance ? follow_with_pointers(briefs)
                                                             : run(briefs);
}

/// The provenance model needs no values, so it can catch up afterwards.
[[gnu::noinline]] size_t QuietFollower::follow_with_pointers(
    std::span<const BriefRetirement> briefs) {
  u64 pc = machine_.hart.pc;
  const size_t count = run(briefs);
  for (const BriefRetirement& brief : briefs.first(count)) {
    step_.instruction = &code_.at(pc)->instruction;
    step_.effect = brief.in_full(*step_.instruction, pc).effect;
    step_.provenance = machine_.setup().labels.at(pc).provenance;
    execution_.context.follow_pointers(step_, machine_);
    pc = step_.effect.next_pc;
  }
  return count;
}

bool QuietFollower::follow(const Retirement& retired) {
  const Effect& effect = retired.effect;
  const Site& site = *code_.at(machine_.hart.pc);
  if (site.is_gap || retired.denied || !retired.host_replies.empty()) return false;
  const BriefRetirement brief{
      effect.bits, effect.fflags, effect.store_size != 0 ? effect.store_value : effect.rd_value,
      site.instruction.transfers_control() ? effect.next_pc : effect.address, retired.tag_digest};
  return brief.in_full(site.instruction, site.pc).effect == effect &&
         follow_known({&brief, 1}) == 1;
}

}  // namespace pumpsim
