#include "pumpsim/monitor/checker.hpp"

namespace pumpsim {
namespace {

/// A variant may take a longer way to the same event.
constexpr u64 kVariantSlack = 200;

}  // namespace

void Checker::reset(const Program& program, const Policy& policy, const MonitorConfig& config) {
  config_ = config;
  setup_.program = &program;
  setup_.policy = &policy;
  setup_.tags = config.tags;
  setup_.host = config.host;
  setup_.observation = config.observation;
  setup_.sharing = config.sharing;
  setup_.definitions = config.definitions;
  setup_.labels.reset(program);
  inputs_.reset(setup_);
  execution_.reset(setup_);
  flow_.reset(execution_);
  labels_.reset(execution_);
  trust_.reset(execution_);
  handlers_.reset(execution_);
  returns_.reset(execution_);
  shortcuts_.reset(config.shortcuts, config.plain_instructions);
  mismatch_.reset();
  has_mismatch_ = false;
  is_before_main_ = execution_.machine.tags.start_up().is_before_main;
}

void Checker::follow(const Retirement& retired) {
  if (shortcuts_.follow(retired) == 0) follow_fully(retired);
}

[[gnu::flatten, gnu::hot]] void Checker::follow(u64 pc, std::span<const BriefRetirement> briefs) {
  const Hart& hart = execution_.machine.hart;
  // For as long as the two agree, the hardware goes where the reference does.
  for (; !briefs.empty() && !has_mismatch_; pc = hart.pc) {
    if (pc == hart.pc) [[likely]] {
      briefs = briefs.subspan(shortcuts_.follow(briefs));
      if (briefs.empty()) return;
      pc = hart.pc;
    }
    follow_fully(pc, briefs.front());
    briefs = briefs.subspan(1);
  }
}

[[gnu::noinline]] void Checker::follow_fully(const Retirement& retired) {
  if (mismatch_) return;
  if (is_interrupt(retired.effect.trap_cause)) [[unlikely]]
    inputs_.record_interrupt(retired, execution_.machine.steps + 1);
  inputs_.record(retired, execution_.machine.hart.registers);
  step_machine(!retired.denied && !retired.effect.trapped &&
               !is_interrupt(retired.effect.trap_cause));
  if (!surely_agrees(retired, step_)) [[unlikely]]
    note_any_mismatch(retired);
  finish_step();
}

/// It has to be decoded only if it may be input, or does not agree.
[[gnu::always_inline]] inline void Checker::follow_fully(u64 pc, const BriefRetirement& brief) {
  const auto in_full = [&] { return brief.in_full(decode(brief.bits), pc); };
  if (inputs_.may_be_input(brief.bits, brief.address, kGranule)) [[unlikely]]
    return follow_fully(in_full());
  step_machine(true);
  if (!surely_agrees(brief.in_full(*step_.instruction, pc), step_)) [[unlikely]]
    note_any_mismatch(in_full());
  finish_step();
}

void Checker::step() {
  execution_.step_machine(step_);
  finish_step();
}

[[gnu::always_inline]] inline void Checker::step_machine(bool hardware_committed) {
  if (!shortcuts_.step_machine(step_, hardware_committed)) execution_.step_machine(step_);
}

[[gnu::noinline]] void Checker::note_any_mismatch(const Retirement& retired) {
  mismatch_ = compare(retired, step_, execution_.machine);
  has_mismatch_ = mismatch_.has_value();
  if (has_mismatch_) shortcuts_.stop();
}

[[gnu::always_inline]] inline void Checker::finish_step() {
  const Machine& machine = execution_.machine;
  if (!shortcuts_.track_flow(step_)) flow_.observe(step_);
  if (is_before_main_ && !machine.tags.start_up().is_before_main) [[unlikely]] {
    is_before_main_ = false;
    execution_.context.take_pointers_as_set(machine.registers_before(step_));
  }
  if (returns_.observe(step_)) labels_.stop_following_control();
  // After a switch of stacks, which activations are live is no longer known.
  if (step_.is_labelled(Operation::Kind::unwind) && labels_.gap().empty() &&
      returns_.observe_unwind(step_)) [[unlikely]]
    labels_.stop_following_control();
  labels_.observe(step_);
  trust_.observe(step_);
  handlers_.observe(step_);
  execution_.step_context(step_, flow_);
  shortcuts_.learn(step_);
}

Horizon Checker::horizon() const {
  const u64 steps = execution_.machine.steps;
  return {steps, steps + steps / 4 + kVariantSlack, flow_.lowest_stack_use()};
}

std::string Checker::why_unchecked() const {
  if (mismatch_) return "the hardware model and the reference disagree";
  return setup_.program->why_unlabelled;
}

Findings Checker::conclude() const {
  Findings findings;
  WitnessSearch search(setup_, flow_.suspicions(), horizon(), config_.search);
  std::string gap = labels_.gap();
  if (gap.empty() && !mismatch_) gap = trust_.gap();
  if (gap.empty()) gap = handlers_.gap();
  for (const Property property : kProperties) {
    Finding& finding = findings[property];
    if (!config_.properties[property]) {
      finding = {Verdict::unchecked, std::nullopt, "it was not asked for"};
    } else if (const std::string why = why_unchecked(); !why.empty()) {
      finding = {Verdict::unchecked, std::nullopt, why};
    } else if (const auto& violation = returns_.violation(property)) {
      finding = {Verdict::violated, violation};
    } else {
      finding = search.decide(property);
    }
    const bool is_lost = finding.violation ? labels_.has_lost(finding.violation->call.number)
                                           : finding.verdict == Verdict::unconfirmed &&
                                                 labels_.has_lost(execution_.context.calls() + 1);
    if ((finding.verdict == Verdict::holds || is_lost) && !gap.empty())
      finding = {Verdict::unchecked, std::nullopt, gap};
  }
  return findings;
}

SecondOpinion Checker::second_opinion(const Policy& other, const Failstop& stop,
                                      const volatile std::sig_atomic_t* interrupted) {
  const auto use = [this](const Policy* policy) {
    setup_.labels.reset(*setup_.program);
    return std::exchange(setup_.policy, policy);
  };
  const Policy* own = use(&other);
  const SecondOpinion opinion = replay_past(stop, setup_, interrupted);
  use(own);
  return opinion;
}

std::vector<std::string> Checker::caveats() const {
  std::vector<std::string> caveats = labels_.caveats();
  std::ranges::move(trust_.caveats(), std::back_inserter(caveats));
  return caveats;
}

}  // namespace pumpsim
