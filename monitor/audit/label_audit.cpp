#include "pumpsim/monitor/audit/label_audit.hpp"

#include <fmt/format.h>

#include "pumpsim/tlm/host/linux/process.hpp"

namespace pumpsim {
namespace {

using Kind = Operation::Kind;

constexpr size_t kRecentSites = 1 << 15;
constexpr size_t kFunctionsNamed = 8;

std::string some_of(std::span<const std::string> names) {
  const size_t shown = std::min(names.size(), kFunctionsNamed);
  return fmt::format(
      "{}{}", fmt::join(names.first(shown), ", "),
      shown == names.size() ? "" : fmt::format(" and {} more", names.size() - shown));
}

}  // namespace

void LabelAudit::reset(const Execution& execution) {
  execution_ = &execution;
  program_ = execution.machine.setup().program;
  recent_.assign(program_->assumptions ? kRecentSites : 0, nullptr);
  entered_.clear();
  leftovers_.reset(execution);
  follows_control_ = true;
  gap_.clear();
  last_call_followed_.reset();
  calls_lost_.clear();
  gap_unless_started_.clear();
}

inline const LabelAudit::Site* LabelAudit::site_at(u64 pc) {
  const Site*& site = recent_[pc / 2 % kRecentSites];
  if (site == nullptr || site->pc != pc) [[unlikely]]
    site = enter(pc);
  return site;
}

[[gnu::noinline]] const LabelAudit::Site* LabelAudit::enter(u64 pc) {
  const Site* site = program_->assumptions->at(pc);
  if (site != nullptr) entered_.insert(site->function);
  return site;
}

bool LabelAudit::is_done_with(u64 pc, u32 bits) const {
  if (!gap_.empty() || program_->assumptions == nullptr) return true;
  const Site* site = recent_[pc / 2 % kRecentSites];
  return site != nullptr && site->pc == pc && site->bits == bits && !site->is_doubtful &&
         !site->has_leftovers;
}

void LabelAudit::report(std::string gap) {
  if (!gap_.empty() || gap.empty()) return;
  gap_ = std::move(gap);
  leftovers_.reset(*execution_);
}

std::string LabelAudit::gap() const { return gap_.empty() ? gap_unless_started_ : gap_; }

bool LabelAudit::has_lost(CallNumber call) const {
  return last_call_followed_ && (call > *last_call_followed_ || calls_lost_.contains(call));
}

void LabelAudit::note_unlabelled_jump(u64 pc) {
  const Site* site = program_->assumptions ? site_at(pc) : nullptr;
  if (last_call_followed_ || site == nullptr || !site->is_doubtful ||
      !program_->assumptions->doubt_at(pc).ends_activations ||
      execution_->machine.tags.start_up().is_before_main)
    return;
  last_call_followed_ = execution_->context.calls();
  for (const Activation& live : execution_->context.activations())
    calls_lost_.insert({live.first_call.number, live.call.number});
}

void LabelAudit::observe(const Step& step) {
  const Effect& effect = step.effect;
  if (step.committed && effect.rd == reg::sp && step.label == nullptr) [[unlikely]]
    note_unlabelled_jump(effect.pc);
  if (!step.committed || !gap_.empty()) return;
  const TagEngine& tags = execution_->machine.tags;
  const Context& context = execution_->context;
  const u64 sp_after = execution_->machine.hart.registers[reg::sp];
  const u64 sp = effect.rd == reg::sp ? step.overwritten : sp_after;
  if (step.label != nullptr && !step.is_labelled(Kind::unwind_sp) && sp_after < sp &&
      !program_->stack.contains(sp_after)) {
    report(fmt::format(
        "the frame made at {} is outside the stack ({:#x} to {:#x}); link with a larger stack, or "
        "set stack.top and stack.size",
        program_->describe(effect.pc), program_->stack.begin, program_->stack.end));
  }
  if (program_->assumptions == nullptr) return;
  if (execution_->machine.steps <= LinuxProcess::kStartInstructions && program_->process) return;

  const Site* site = site_at(effect.pc);
  if (site != nullptr && site->bits != effect.bits) [[unlikely]]
    return report(fmt::format("the code at {} was rewritten", program_->describe(effect.pc)));
  if (const bool has_leftovers = site != nullptr && site->has_leftovers;
      has_leftovers || leftovers_.is_watching()) [[unlikely]] {
    std::string gap = leftovers_.observe(
        step, has_leftovers ? &program_->assumptions->leftovers_at(effect.pc) : nullptr);
    if (!gap.empty()) report(std::move(gap));
  }
  if (step.in_trap_handler) return;
  const bool is_root = context.depth() == tags.start_up().root_depth || step.restarted;
  const bool is_start_up = is_root || tags.start_up().is_before_main;
  if (is_start_up) [[unlikely]] {
    if (tags.lacks_stack(sp) || (program_->stack.empty() && is_root))
      return observe_without_stack(step, site);
    if (step.label != nullptr && tags.start_up().main == StartUp::kNoMain)
      gap_unless_started_.clear();
  }
  if (effect.pc == tags.start_up().main) gap_unless_started_.clear();

  if (site == nullptr || site->is_doubtful || (effect.rd == reg::sp && step.label == nullptr))
      [[unlikely]]
    check_instruction(step, site, is_start_up);
  const Op op = step.instruction->op;
  if (site == nullptr || !follows_control_ ||
      (step.label == nullptr && op != Op::jalr && op != Op::mret &&
       !(op == Op::jal && context.current().is_handler)))
    return;
  if (!is_root && !context.current().sp_before_unwinding)
    check_sp(*site, sp, context.current().entry_sp);
  if (step.instruction->op_class == OpClass::jump || op == Op::mret)
    check_landing(step, *site, is_root);
}

void LabelAudit::observe_without_stack(const Step& step, const Site* site) {
  const u64 pc = step.effect.pc;
  if (execution_->machine.tags.start_up().made_unprotected_frame) {
    report(fmt::format("the frame made at {} is on another stack than the one at {:#x} to {:#x}",
                       program_->describe(pc), program_->stack.begin, program_->stack.end));
  }
  if (program_->stack.empty() || !gap_unless_started_.empty()) return;
  const bool calls = step.instruction->op_class == OpClass::jump && step.effect.rd != reg::zero;
  if (calls || site == nullptr) {
    gap_unless_started_ = fmt::format("start-up code went on from {} with sp outside the stack",
                                      program_->describe(pc));
  }
}

std::string LabelAudit::unlabelled(u64 pc) const {
  const FunctionInfo* function = program_->function_at(pc);
  if (function == nullptr || function->problem.empty()) return {};
  return fmt::format("{} ran but could not be labelled: {}", function->name, function->problem);
}

[[gnu::noinline]] void LabelAudit::check_instruction(const Step& step, const Site* site,
                                                     bool is_start_up) {
  const u64 pc = step.effect.pc;
  if (site == nullptr) [[unlikely]] {
    report(unlabelled(pc));
    report(fmt::format("the code at {} ran, but was never analysed", program_->describe(pc)));
  } else if (site->is_doubtful) [[unlikely]] {
    const Assumptions::Doubt& doubt = program_->assumptions->doubt_at(pc);
    if (doubt.reason.empty()) report(unlabelled(site->function));
    // A vector table goes on into its handlers, and check_landing() sees with what sp.
    const bool handler_jumps = execution_->context.current().is_handler &&
                               step.instruction->op == Op::jal && step.effect.rd == reg::zero;
    if (!(is_start_up || handler_jumps) || !doubt.start_up_may)
      report(fmt::format("the labels stop at {}: {}", program_->describe(pc), doubt.reason));
  }
  if (step.effect.rd == reg::sp && step.label == nullptr && !is_start_up) [[unlikely]] {
    report(unlabelled(pc));
    report(fmt::format("sp was set at {} to a place that no frame accounts for",
                       program_->describe(pc)));
  }
}

inline void LabelAudit::check_sp(const Site& site, u64 sp, u64 entry_sp) {
  if (site.sp && sp != entry_sp + *site.sp) [[unlikely]]
    report_sp(site, sp, entry_sp);
}

[[gnu::noinline]] void LabelAudit::report_sp(const Site& site, u64 sp, u64 entry_sp) {
  report(fmt::format("at {}, sp is {} bytes from its value on entry, where the labels assume {}",
                     program_->describe(site.pc), static_cast<i64>(sp - entry_sp), *site.sp));
}

void LabelAudit::check_landing(const Step& step, const Site& from, bool is_root) {
  const Context& context = execution_->context;
  const u64 sp = execution_->machine.hart.registers[reg::sp];
  const Site* to = site_at(step.effect.next_pc);
  // If anything runs there, that is the gap.
  if (to == nullptr) return;
  const auto stray = [&](std::string_view what) {
    report(fmt::format("the {} at {} lands at {}, which the labels do not allow for", what,
                       program_->describe(from.pc), program_->describe(to->pc)));
  };
  const size_t root_depth = execution_->machine.tags.start_up().root_depth;
  if (step.is_labelled(Kind::unwind)) {
    const Offer* offer = context.landing_at(to->pc, execution_->machine.hart.registers).offer;
    if (offer != nullptr && offer->depth > root_depth)
      check_sp(*to, sp, context.activations()[offer->depth].entry_sp);
    return;
  }
  // A handler goes back to code whose sp has been checked, or is leaving.
  if (step.is_labelled(Kind::return_) && context.current().is_handler) return;
  const bool transfers = step.label != nullptr && step.label->back().transfers_control();
  if (transfers && step.label->back().kind != Kind::return_) {
    const bool is_own_subroutine =
        from.calls_into_itself && to->function == from.function && to->sp == 0;
    if (!to->is_entry && !is_own_subroutine)
      stray(step.label->back().kind == Kind::call ? "call" : "tail call");
    return;
  }
  if (transfers) {
    if (context.depth() > root_depth + 1)
      check_sp(*to, sp, context.activations()[context.depth() - 1].entry_sp);
    return;
  }
  const bool stays = to->function == from.function || to->function == Assumptions::kShared ||
                     from.function == Assumptions::kShared;
  if (!is_root) check_sp(*to, sp, context.current().entry_sp);
  const bool may_go_on = is_root || context.current().is_handler;
  if (!stays && !(may_go_on && (to->is_entry || to->sp == 0))) stray("jump");
}

std::vector<std::string> LabelAudit::caveats() const {
  std::map<std::string, std::vector<std::string>> functions_by_reason;
  std::vector<std::string> without_prototypes;
  std::vector<std::string> joined;
  for (const u64 entry : entered_) {
    const FunctionInfo* function = program_->function_at(entry);
    if (function == nullptr) continue;
    if (!function->why_all_public.empty())
      functions_by_reason[function->why_all_public].push_back(function->source_name());
    if (function->lacks_prototypes) without_prototypes.push_back(function->source_name());
    if (!function->joined_objects.empty()) {
      joined.push_back(
          fmt::format("{} ({})", function->source_name(), some_of(function->joined_objects)));
    }
  }
  std::vector<std::string> caveats;
  caveats.reserve(functions_by_reason.size());
  for (const auto& [reason, names] : functions_by_reason)
    caveats.push_back(
        fmt::format("all the locals of {} are public, since {}", some_of(names), reason));
  if (!without_prototypes.empty()) {
    caveats.push_back(fmt::format(
        "the callees of {} may claim any argument register, since the debug information has no "
        "prototypes for them; Clang records those only with -O1 or more and DWARF 4 or later",
        some_of(without_prototypes)));
  }
  if (!joined.empty() && execution_->machine.setup().sharing == Sharing::provenance) {
    caveats.push_back(fmt::format(
        "an overflow between neighbours that share an 8-byte granule is not seen, in {}; align "
        "them to 8 bytes",
        some_of(joined)));
  }
  return caveats;
}

}  // namespace pumpsim
