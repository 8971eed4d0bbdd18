#include "pumpsim/monitor/checker.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

/// Past this the input is no longer kept, so that memory does not grow with the run.
constexpr u64 kMaxTapeBytes = 64 << 20;
/// A variant may take a longer way to the same event.
constexpr u64 kVariantSlack = 200;

}  // namespace

void Checker::reset(const Program& program, const Policy& policy, const MonitorConfig& config) {
  config_ = config;
  subject_.program = &program;
  subject_.policy = &policy;
  subject_.tags = config.tags;
  subject_.host = config.host;
  subject_.observation = config.observation;
  subject_.sharing = config.sharing;
  subject_.tape = {};
  subject_.labels.reset(program);
  execution_.reset(subject_);
  flow_.reset(execution_);
  blocks_.reset();
  tape_bytes_ = 0;
  mismatch_.reset();
  has_mismatch_ = false;
  takes_quiet_steps_ = !config.observation.public_memory && config.sharing == Sharing::public_;
  bad_return_.reset();
  gap_in_labels_.clear();
  has_problem_functions_ = std::ranges::any_of(
      program.functions, [](const FunctionInfo& function) { return !function.problem.empty(); });
}

void Checker::follow(const Retirement& retired) {
  const auto agrees = [&](const Instruction& instruction, const Effect& effect, u64 tag_digest)
      __attribute__((always_inline)) {
    return retired.effect == effect && !retired.denied &&
           (retired.tag_digest == tag_digest || retired.tag_digest == 0) &&
           flow_.observe_clean(instruction, effect);
  };
  if (!takes_quiet_steps_ || !execution_.machine.quiet_step(agrees)) follow_fully(retired);
}

void Checker::follow(const RetiredBlock& retired) {
  const size_t followed = takes_quiet_steps_ ? blocks_.follow(retired) : 0;
  for (size_t index = followed; index < retired.count; ++index) follow(retired.retirement(index));
}

[[gnu::noinline]] void Checker::follow_fully(const Retirement& retired) {
  if (mismatch_) return;
  constexpr u32 kSystemOpcode = 0x73;
  if (!retired.host_replies.empty() || (retired.effect.bits & 0x7f) == kSystemOpcode) [[unlikely]]
    record_inputs(retired);
  execution_.step_machine(step_);
  if (!surely_agrees(retired, step_)) [[unlikely]] {
    mismatch_ = compare(retired, step_, execution_.machine);
    has_mismatch_ = mismatch_.has_value();
    takes_quiet_steps_ &= !has_mismatch_;
  }
  finish_step();
}

void Checker::step() {
  execution_.step_machine(step_);
  finish_step();
}

void Checker::record_inputs(const Retirement& retired) {
  Tape& tape = subject_.tape;
  if (tape_bytes_ > kMaxTapeBytes) {
    tape.first += tape.replies.size();
    tape.replies.clear();
  }
  const auto record = [&](const HostReply& reply) {
    tape.replies.push_back(reply);
    tape_bytes_ += sizeof(reply) + reply.data.size();
  };
  const Effect& effect = retired.effect;
  if (!effect.trapped && !retired.denied && Hart::reads_clock(decode(effect.bits)))
    record({static_cast<i64>(effect.rd_value), ""});
  std::ranges::for_each(retired.host_replies, record);
}

[[gnu::always_inline]] inline void Checker::finish_step() {
  flow_.observe(step_);
  if (step_.label == nullptr) return;
  check_label();
  execution_.step_context(step_, flow_);
}

void Checker::check_label() {
  const Context& context = execution_.context;
  const Hart& hart = execution_.machine.hart;
  const Program& program = *subject_.program;
  const Operation::Kind kind = step_.label->back().kind;
  const u64 sp = hart.registers[reg::sp];
  if (kind == Operation::Kind::return_) {
    // WBCF: a call returns to the next instruction, with the sp that it had.
    const Activation& callee = context.current();
    if (context.depth() == 0 || bad_return_ ||
        (hart.pc == callee.return_pc && sp == callee.entry_sp))
      return;
    const auto landing = [&](u64 pc, u64 with_sp) {
      return fmt::format("{} with sp = {:#x}", program.describe(pc), with_sp);
    };
    bad_return_ = {.clause = "1",
                   .call = callee.first_call,
                   .real = landing(hart.pc, sp),
                   .variant = landing(callee.return_pc, callee.entry_sp),
                   .element = hart.pc == callee.return_pc ? "register sp" : "the return address",
                   .read_at = step_.effect.pc};
  } else if (step_.effect.rd == reg::sp && sp < step_.overwritten && !program.stack.contains(sp) &&
             gap_in_labels_.empty()) {
    gap_in_labels_ = fmt::format(
        "the frame made at {} is outside the stack ({:#x} to {:#x}); link with a larger stack, or "
        "set stack.top and stack.size",
        program.describe(step_.effect.pc), program.stack.begin, program.stack.end);
  } else if (kind <= Operation::Kind::tailcall && has_problem_functions_ &&
             gap_in_labels_.empty()) {
    const FunctionInfo* callee = program.function_at(hart.pc);
    if (callee == nullptr || callee->problem.empty()) return;
    gap_in_labels_ =
        fmt::format("{} ran but could not be labelled: {}", callee->name, callee->problem);
  }
}

Horizon Checker::horizon() const {
  const u64 steps = execution_.machine.steps;
  return {steps, steps + steps / 4 + kVariantSlack, flow_.lowest_stack_use()};
}

std::string Checker::why_unchecked() const {
  if (mismatch_) return "the hardware model and the reference disagree";
  return subject_.program->why_unlabelled;
}

Findings Checker::conclude() const {
  Findings findings;
  WitnessSearch search(subject_, flow_.suspicions(), horizon(), config_.search);
  for (const Property property : kProperties) {
    Finding& finding = findings[property];
    if (!config_.properties[property]) {
      finding = {Verdict::unchecked, std::nullopt, "it was not asked for"};
    } else if (const std::string why = why_unchecked(); !why.empty()) {
      finding = {Verdict::unchecked, std::nullopt, why};
    } else if (property != Property::wbcf) {
      finding = search.decide(property);
    } else if (bad_return_) {
      finding = {Verdict::violated, bad_return_};
    }
    if (finding.verdict == Verdict::holds && !gap_in_labels_.empty())
      finding = {Verdict::unchecked, std::nullopt, gap_in_labels_};
  }
  return findings;
}

}  // namespace pumpsim
