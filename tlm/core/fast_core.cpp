#include "pumpsim/tlm/core/fast_core.hpp"

#include "pumpsim/tlm/fast_path/fast_path.hpp"
#include "pumpsim/tlm/fast_path/hot_code.hpp"

namespace pumpsim {

/// Takes one instruction of common_ops.hpp from its result to its retirement. Each kind has code of
/// its own, so that none pays for the others. They return false if the run may be over, or an
/// interrupt due.
class FastCore::CommonStep {
 public:
  CommonStep(FastCore& core, Site& site, u64 pc)
      : core_(core), site_(site), instruction_(site.instruction), pc_(pc), began_(core.cycle()) {
    core.advance(core.pipeline_.issue(site.instruction.reads()));
  }

  [[gnu::always_inline]] bool compute(u64 value) {
    if (instruction_.op_class == OpClass::multiply) core_.pipeline_.writes_late(instruction_.rd);
    return passes(fall_through(), value) && commit({.next_pc = fall_through(), .rd_value = value});
  }

  [[gnu::always_inline]] bool branch(u64 next_pc) {
    if (instruction_.op_class != OpClass::branch) __builtin_unreachable();
    redirect(next_pc);
    return passes(next_pc, 0) && commit({.next_pc = next_pc});
  }

  [[gnu::always_inline]] bool jump(u64 next_pc) {
    redirect(next_pc);
    return passes(next_pc, fall_through()) &&
           commit({.next_pc = next_pc, .rd_value = fall_through()});
  }

  [[gnu::always_inline]] bool load(u64 address) {
    if (!may_access(address)) return false;
    core_.pipeline_.writes_late(instruction_.rd);
    const Loaded loaded = core_.load(address, instruction_.access_size);
    core_.advance(loaded.delay);
    return commit({.next_pc = fall_through(),
                   .rd_value = extend_common_load(instruction_, loaded.value),
                   .address = address,
                   .load_size = instruction_.access_size});
  }

  [[gnu::always_inline]] bool store(u64 address, u64 value) {
    if (!may_access(address)) return false;
    core_.advance(core_.store(address, instruction_.access_size, value));
    return commit({.next_pc = fall_through(),
                   .address = address,
                   .store_value = value,
                   .store_size = instruction_.access_size});
  }

  [[gnu::always_inline]] bool other() {
    core_.hart_.csrs.advance_clock(began_);
    if (core_.config().interrupts != nullptr) [[unlikely]]
      core_.prepare_for_interrupts(instruction_, began_);
    core_.uncommon_step(site_);
    return core_.goes_straight_on();
  }

 private:
  u64 fall_through() const { return pc_ + instruction_.length; }

  [[gnu::always_inline]] void redirect(u64 next_pc) {
    core_.advance(core_.pipeline_.redirect(instruction_, pc_, next_pc));
    if (next_pc == pc_ && aims_at_itself(instruction_)) [[unlikely]]
      core_.suspect_loop();
  }

  [[gnu::always_inline]] bool passes(u64 next_pc, u64 result) {
    if (FastPath(core_).skip_check(site_, 0, 0)) [[likely]]
      return true;
    return !core_.config().tag_unit || core_.is_allowed(site_, next_pc, 0, result);
  }

  [[gnu::always_inline]] bool may_access(u64 address) {
    if (FastPath(core_).skip_check(site_, address, instruction_.access_size)) [[likely]]
      return true;
    return !core_.config().tag_unit || core_.is_allowed(site_, fall_through(), address, 0);
  }

  [[gnu::always_inline]] bool commit(Effect effect) {
    effect.pc = pc_;
    effect.rd = instruction_.rd;
    core_.hart_.commit_common(effect.rd, effect.rd_value, effect.next_pc);
    if (FastPath(core_).retire_unseen(effect)) [[likely]]
      return true;
    effect.bits = instruction_.bits;
    if (effect.rd == reg::zero) effect.rd_value = 0;
    core_.retirement_.effect = effect;
    core_.advance(core_.retire(core_.retirement_));
    return core_.goes_straight_on();
  }

  FastCore& core_;
  Site& site_;
  const Instruction& instruction_;
  u64 pc_;
  u64 began_;  ///< The cycle that a clock reads as.
};

FastCore::FastCore(const sc_core::sc_module_name& name)
    : Core(name), hot_code_(std::make_unique<HotCode>(*this)) {}

FastCore::~FastCore() = default;

void FastCore::run() {
  hart_ = {};
  hart_.pc = config().entry;
  hart_.registers[reg::a1] = config().boot_a1;
  if (config().interrupts != nullptr) hart_.csrs.connect_interrupts();
  pipeline_ = PipelineEstimate(config());
  retirement_ = {};
  hot_code_->reset();
  advance(PipelineEstimate::kFillCycles);
  while (running()) goes_straight_on() ? run_straight() : take_interrupt();
}

void FastCore::run_straight() {
  using Next = HotCode::Next;
  for (bool goes_on = true, is_leader = true; goes_on;) {
    const Next next = is_leader && hot_code_->is_on() ? hot_code_->visit_leader() : Next::run_alone;
    if (next == Next::stop) return;
    const u64 pc = hart_.pc;
    Site& site = FastPath(*this).site(pc, fetch_and_wait(pc));
    is_leader = next == Next::run_one || site.instruction.transfers_control() ||
                !BriefRetirement::suits(site.instruction);
    goes_on =
        perform_common_op(
            site.instruction, [pc] { return pc; }, hart_.registers, CommonStep(*this, site, pc)) ||
        goes_straight_on();
  }
}

[[gnu::noinline]] void FastCore::take_interrupt() {
  Site& site = FastPath(*this).site(hart_.pc, fetch_and_wait(hart_.pc));
  Effect& effect = retirement_.effect;
  retirement_.pending_interrupts = config().interrupts->pending(cycle());
  if (!hart_.plan_interrupt(site.instruction, retirement_.pending_interrupts, effect))
    return go_straight_on();
  note_clock_read();
  advance(pipeline_.issue(site.instruction.reads()) + pipeline_.uncommon({}, effect));
  execute(site, effect, false);
  advance(retire(retirement_));
}

[[gnu::noinline]] void FastCore::prepare_for_interrupts(const Instruction& instruction, u64 now) {
  if (!instruction.is_csr_or_system()) return;
  hart_.csrs.set_inputs(config().interrupts->pending(now), config().interrupts->time(now));
  if (Hart::reads_mip(instruction)) note_clock_read();
  note_interrupt_change();  // It may enable one.
}

[[gnu::noinline]] bool FastCore::is_allowed(Site& site, u64 next_pc, u64 address, u64 result) {
  const Verdict verdict =
      FastPath(*this).check(site, {.pc = hart_.pc,
                                   .next_pc = next_pc,
                                   .address = address,
                                   .result = site.instruction.rd != reg::zero ? result : 0,
                                   .instruction = &site.instruction,
                                   .registers = &hart_.registers});
  advance(verdict.delay);
  if (!verdict.allowed) [[unlikely]]
    redo_or_stop(site);
  return verdict.allowed;
}

[[gnu::cold]] void FastCore::redo_or_stop(const Site& site) {
  if (zero_operands() == 0) return retire_denied(site);
  const Instruction redone = with_zero_operands(site.instruction, zero_operands());
  Site again{site.not_pc, site.fetched, redone, {}, 0, 0};
  advance(pipeline_.redo());
  uncommon_step(again, true);
}

void FastCore::retire_denied(const Site& site) {
  retirement_.effect = {.pc = hart_.pc, .bits = site.instruction.bits};
  retirement_.denied = true;
  advance(retire(retirement_));
}

[[gnu::noinline]] void FastCore::uncommon_step(Site& site, bool is_redo) {
  const Instruction& instruction = site.instruction;
  Effect& effect = retirement_.effect;
  const bool calls_host = instruction.op == Op::ecall
                              ? host().serves_ecall()
                              : instruction.op == Op::ebreak && is_host_call(hart_.pc);
  hart_.plan(instruction, calls_host, effect);
  if (Hart::reads_clock(instruction)) note_clock_read();
  advance(pipeline_.uncommon(instruction, effect));
  if (!execute(site, effect, is_redo)) return is_redo ? retire_denied(site) : redo_or_stop(site);
  if (instruction.op == Op::wfi) {
    const bool waits = config().interrupts != nullptr;
    if (waits && !sleep(hart_.csrs.waking_interrupts(), {.pc = effect.pc, .bits = effect.bits}))
      return;
    suspect_loop();
  }
  advance(retire(retirement_));
}

inline bool FastCore::execute(Site& site, Effect& effect, bool is_redo) {
  const Instruction& instruction = site.instruction;
  if (config().tag_unit && (effect.trapped || !FastPath(*this).skip_check(
                                                  site, effect.address, instruction.access_size))) {
    const Verdict verdict = FastPath(*this).check(
        site, {.kind = effect.trapped ? TagCheck::Kind::trap : TagCheck::Kind::instruction,
               .semihosting = effect.semihosting,
               .pc = effect.pc,
               .next_pc = effect.next_pc,
               .address = effect.address,
               .result = effect.rd_value,
               .instruction = &instruction,
               .registers = &hart_.registers,
               .is_redo = is_redo,
               .is_interrupt = is_interrupt(effect.trap_cause)});
    advance(verdict.delay);
    if (!verdict.allowed && !effect.trapped) return false;
  }
  if (effect.load_size != 0) {
    const Loaded loaded = load(effect.address, effect.load_size);
    advance(loaded.delay);
    Hart::complete_load(instruction, loaded.value, effect);
  }
  if (effect.store_size != 0) advance(store(effect.address, effect.store_size, effect.store_value));
  if (effect.semihosting && !serve_host_call(effect)) return false;
  hart_.commit(instruction, effect);
  return true;
}

bool FastCore::serve_host_call(Effect& effect) {
  const HostAnswer answer = call_host(hart_.registers);
  advance(answer.delay);
  effect.rd_value = answer.a0.value_or(0);
  return answer.a0.has_value();
}

}  // namespace pumpsim
