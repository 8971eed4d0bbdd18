#include "pumpsim/monitor/audit/trust_audit.hpp"

#include <fmt/format.h>

#include <utility>

namespace pumpsim {
namespace {

/// A handler that never returns must not make memory grow with the run.
constexpr size_t kMaxFollowed = 1 << 16;

}  // namespace

void TrustAudit::reset(const Execution& execution) {
  *this = {};
  execution_ = &execution;
}

void TrustAudit::follow(const Step& step) {
  const Machine& machine = execution_->machine;
  using enum TrustedCode::Part;
  TrustedCode::Part next = machine.tags.trusted_code().part();
  if (next == unwinder) next = checked;  // Flow tracking follows what it is trusted with.
  if (step.effect.trapped || step.denied) [[unlikely]]
    observe_nesting(step);
  if (part_ == checked && next == checked) [[likely]]
    return;

  const Effect& effect = step.effect;
  if (effect.pc == machine.tags.start_up().main) {
    gap_unless_main_.clear();
    if (part_ == handler && gap_.empty()) gap_ = "main was entered from within a trap handler";
    if (execution_->context.depth() != machine.tags.start_up().root_depth && part_ == start_up)
      part_ = checked;
  }
  if (part_ == start_up) observe_start_up(step);
  if (part_ == handler) observe_handler(step);
  if (gap_.empty()) observe_interrupts(step);
  if (effect.trapped && next == handler && open_traps_.size() <= 1) {
    register_sources_ = {};
    stored_sources_.clear();
  }
  part_ = next;
}

/// Any trap but start-up code's starts an activation, unless too many are open or it is denied.
void TrustAudit::observe_nesting(const Step& step) {
  const Machine& machine = execution_->machine;
  if (step.denied) {
    if (unfollowed_trap_ && unfollowed_trap_step_ + 1 == machine.steps) unfollowed_trap_.reset();
  } else if (!step.starts_handler && !machine.tags.has_trusted_vector() &&
             step.effect.next_pc != 0 && !unfollowed_trap_) {
    unfollowed_trap_ = step.effect.pc;
    unfollowed_trap_step_ = machine.steps;
  }
}

void TrustAudit::observe_start_up(const Step& step) {
  const Machine& machine = execution_->machine;
  const StartUp& phase = machine.tags.start_up();
  if (phase.is_booting(execution_->context.depth())) steps_of_start_up_ = machine.steps;
  if (step.effect.rd == reg::sp && phase.is_before_main) observe_early_sp(step);
  // A callee is start-up code only if it turns out to be on the way to main.
  const Reg rd = step.effect.rd;
  const bool sets_up = rd == reg::gp || rd == reg::tp || step.effect.csr == csr::mtvec ||
                       step.restarted || phase.root_depth != 0;
  if (sets_up && phase.is_before_main && execution_->context.depth() != 0 &&
      gap_unless_main_.empty()) {
    gap_unless_main_ =
        fmt::format("the code at {} was trusted as start-up code, but main was never entered",
                    machine.setup().program->describe(step.effect.pc));
  }
}

/// Start-up code that leaves a frame behind for another stack also leaves it open to all.
void TrustAudit::observe_early_sp(const Step& step) {
  const Program& program = *execution_->machine.setup().program;
  const u64 sp = step.effect.rd_value;
  if (program.labels.contains(step.effect.pc)) {
    early_frame_bytes_ += static_cast<i64>(step.overwritten - sp);
  } else if (std::exchange(early_frame_bytes_, 0) > 0 && !left_frames_at_) {
    left_frames_at_ = step.effect.pc;
  }
}

/// No tag follows what a handler does, so it is trusted only to put back what it interrupted.
void TrustAudit::observe_interrupts(const Step& step) {
  const Machine& machine = execution_->machine;
  const Effect& effect = step.effect;
  if (effect.trapped && machine.tags.in_interrupt_handler()) {
    if (open_traps_.empty() && part_ == TrustedCode::checked)
      interrupted_registers_ = machine.hart.registers;
    open_traps_.push_back(effect);
    if (open_traps_.size() == kMaxFollowed) gap_ = "interrupt handlers nest without end";
  }
  if (open_traps_.empty() || !step.committed || step.instruction->op != Op::mret) return;

  const Effect trap = open_traps_.back();
  open_traps_.pop_back();
  // The handler of an exception may step over its instruction.
  bool resumes = effect.next_pc - trap.pc <= (is_interrupt(trap.trap_cause) ? 0 : 4);
  if (open_traps_.empty()) {
    const auto registers = std::exchange(interrupted_registers_, std::nullopt);
    resumes = !registers || (resumes && *registers == machine.hart.registers);
  }
  if (resumes) return;
  gap_ = fmt::format(
      "the handler of the {} at {} did not go back there with the same registers, as when it "
      "switches tasks",
      trap_cause_name(trap.trap_cause), machine.setup().program->describe(trap.pc));
}

/// A trusted handler may call through a pointer, which later code may have set.
void TrustAudit::observe_handler(const Step& step) {
  if (!step.committed) return;
  has_run_handler_ = true;
  const Instruction& instruction = *step.instruction;
  const Effect& effect = step.effect;
  if (const auto source = register_sources_[instruction.rs1];
      instruction.op == Op::jalr && source && callbacks_.size() < kMaxFollowed) {
    callbacks_.emplace(*source, effect.next_pc - instruction.imm);
  }
  std::optional<u64> source = register_sources_[instruction.moved_register()];
  if (effect.load_size == kGranule) {
    const auto stored = stored_sources_.find(effect.address);
    source = stored == stored_sources_.end() ? effect.address : stored->second;
  }
  if (effect.store_size == kGranule && stored_sources_.size() < kMaxFollowed)
    stored_sources_[effect.address] = register_sources_[instruction.rs2];
  if (effect.rd != reg::zero) register_sources_[effect.rd] = source;
}

std::string TrustAudit::foreign_callback() const {
  if (callbacks_.empty()) return {};
  const RunSetup& setup = execution_->machine.setup();
  Machine replay;
  replay.reset(setup);
  for (Step step; replay.steps < steps_of_start_up_ && !replay.halted;) replay.step(step);
  for (const auto& [address, target] : callbacks_) {
    if (replay.memory.load(address, kGranule) == target) continue;
    return fmt::format("a trap handler went on to {}, which start-up code did not install",
                       setup.program->describe(target));
  }
  return {};
}

std::string TrustAudit::gap() const {
  if (gap_.empty() && unfollowed_trap_) {
    return fmt::format("the trap at {} came with too many handlers open, which never returned",
                       execution_->machine.setup().program->describe(*unfollowed_trap_));
  }
  // A handler that leaves by a jump, as longjmp does, would be trusted for the rest of the run.
  if (gap_.empty() && interrupted_registers_ && !Hart::is_unhandled(open_traps_.front())) {
    const Effect& interrupt = open_traps_.front();
    return fmt::format("the run ended before the handler of the {} at {} returned",
                       trap_cause_name(interrupt.trap_cause),
                       execution_->machine.setup().program->describe(interrupt.pc));
  }
  return !gap_.empty() ? gap_ : !gap_unless_main_.empty() ? gap_unless_main_ : foreign_callback();
}

std::vector<std::string> TrustAudit::caveats() const {
  std::vector<std::string> caveats;
  if (left_frames_at_) {
    caveats.push_back(fmt::format(
        "the code at {} set sp before main was entered; it was trusted as start-up code, and the "
        "frames that it left behind were not protected",
        execution_->machine.setup().program->describe(*left_frames_at_)));
  }
  if (part_ == TrustedCode::handler && has_run_handler_) {
    caveats.emplace_back(
        "the run ended in a trap handler, which is trusted: nothing that it read or printed was "
        "checked");
  }
  return caveats;
}

}  // namespace pumpsim
