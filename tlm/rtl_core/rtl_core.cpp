#include "pumpsim/tlm/rtl_core/rtl_core.hpp"

// Verilator's headers expect this in the global scope once SystemC is included.
using sc_core::sc_time_stamp;

#include <Vcore.h>

#include <map>

#include "clocking.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/fast_path/fast_path.hpp"
#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/isa/fpu.hpp"
#include "pumpsim/tlm/rtl_core/cycle_log.hpp"
#include "pumpsim/tlm/rtl_core/fast_path/hot_checks.hpp"
#include "pumpsim/tlm/rtl_core/pins.hpp"

namespace pumpsim {
namespace {

using End = CoreResult::End;

/// Far more cycles than any instruction takes, apart from waiting for answers.
constexpr u64 kHangCycles = 1000;
/// How often a long wait for an answer looks for Ctrl-C and the cycle limit.
constexpr u64 kWaitPollCycles = 1 << 16;

VerilatedContext* without_worker_threads(VerilatedContext& context) {
  context.threads(1);
  return &context;
}

std::vector<std::unique_ptr<CycleLog>> open_logs(const RtlDebugOutputs& outputs) {
  std::vector<std::unique_ptr<CycleLog>> logs;
  if (!outputs.vcd.empty()) logs.push_back(open_vcd(outputs.vcd, outputs.other_design));
  if (!outputs.fst.empty()) logs.push_back(open_fst(outputs.fst, outputs.other_design));
  if (!outputs.kanata.empty()) logs.push_back(open_kanata(outputs.kanata));
  return logs;
}

bool is_fp_divide(Op op) {
  return op == Op::fdiv_s || op == Op::fdiv_d || op == Op::fsqrt_s || op == Op::fsqrt_d;
}

}  // namespace

struct RtlCore::Model {
  VerilatedContext context;
  Vcore pins{without_worker_threads(context), ""};

  // Verilator finds its context through a global, which a waveform's traced model may have taken
  // over.
  void make_current() { Verilated::threadContextp(&context); }
  ~Model() { make_current(); }
};

/// Drives the pins for one run. A request becomes a transaction in its first cycle, and its ready
/// is held back for as many cycles as the transaction's delay.
class RtlCore::Harness {
 public:
  explicit Harness(RtlCore& core)
      : core_(core), pins_(core.model_->pins), logs_(open_logs(core.debug_outputs_)) {}

  void run() {
    reset();
    while (true) {
      core_.advance(1);
      // The instruction in write-back comes first: it is older than the one at the gate.
      if (pins_.rvfi_valid != 0) {
        retire();
      } else {
        watch_for_hang();
      }
      if (!core_.running()) break;
      serve_ports();
      if (interrupts_ != nullptr && !drive_interrupts()) break;
      clock_edge();
    }
    withhold_answers();
    for (const auto& log : logs_) log->record_last(pins_);
    core_.advance(htif_delay_);
  }

  void close_logs() {
    std::vector<std::function<void()>> closes;
    closes.reserve(logs_.size());
    for (const auto& log : logs_) closes.emplace_back([&log] { log->close(); });
    write_all(closes);
  }

 private:
  /// The cycle in which a port's answer is due, or zero if it owes none.
  using Due = u64;

  struct Write {
    u64 address = 0;
    u64 value = 0;
    u8 size = 0;
  };

  void reset() {
    core_.model_->make_current();
    withhold_answers();
    pins_.boot_addr_i = core_.config().entry;
    pins_.host_ecall_i = core_.host().serves_ecall();
    pins_.boot_a1_i = registers_[reg::a1] = core_.config().boot_a1;
    pins_.has_irq_i = interrupts_ != nullptr;
    pins_.irq_i = 0;
    pins_.time_i = pins_.slept_cycles_i = 0;
    pins_.rst_ni = 0;
    clock_edge();
    pins_.rst_ni = 1;
  }

  void withhold_answers() {
    pins_.fetch_ready_i = pins_.gate_ready_i = pins_.data_ready_i = 0;
    pins_.fp_ready_i = pins_.host_ready_i = 0;
  }

  void serve_ports() {
    if (pins_.host_probe_o != 0) pins_.host_claim_i = is_host_call();
    if (pins_.gate_req_o != 0) serve_gate();
    pins_.data_ready_i = pins_.data_req_o != 0 && answer(data_due_, [this] { return access(); });
    pins_.fp_ready_i = pins_.fp_req_o != 0 && answer(fp_due_, [this] { return compute_fp(); });
    pins_.host_ready_i = pins_.host_req_o != 0 && answer(host_due_, [this] { return call_host(); });
    pins_.fetch_ready_i = pins_.fetch_req_o != 0 && answer(fetch_due_, [this] { return fetch(); });
  }

  /// The requests behind the gate follow from its answer within the cycle. The last clock edge has
  /// worked them out from the last answer, which stays on the pins and is nearly always the same.
  void serve_gate() {
    const bool was_open = is_gate_open();
    pins_.gate_ready_i = answer(gate_due_, [this] { return check(); });
    if (!was_open || !is_gate_open()) clocking::settle(pins_);
  }

  bool is_gate_open() const { return (pins_.gate_ready_i & pins_.gate_allow_i) != 0; }

  /// False if a wfi has ended the run.
  bool drive_interrupts() {
    const u64 before = core_.cycle();
    if (pins_.sleep_o != 0 && !core_.sleep(interrupts_on(pins_.mie_o),
                                           {.pc = pins_.gate_pc_o, .bits = pins_.gate_insn_o}))
      return false;
    pins_.slept_cycles_i = core_.cycle() - before;
    hang_cycle_ += pins_.slept_cycles_i;
    pins_.irq_i = pins_of(interrupts_->pending(core_.cycle()));
    pins_.time_i = interrupts_->time(core_.cycle());
    return true;
  }

  void clock_edge() {
    clocking::settle(pins_);
    for (const auto& log : logs_) log->record(pins_);
    clocking::rise(pins_);
  }

  /// Whether a port that is requesting has its answer in this cycle. `serve` returns the delay.
  template <class Serve>
  bool answer(Due& due, Serve serve) {
    if (due == 0) {
      const u64 delay = serve();
      if (delay == 0) return true;
      due = core_.cycle() + delay;
      hang_cycle_ += delay;
    }
    if (core_.cycle() < due) return false;
    due = 0;
    return true;
  }

  u64 fetch() {
    try {
      const Loaded fetched = core_.fetch(pins_.fetch_addr_o);
      pins_.fetch_rdata_i = fetched.value;
      return fetched.delay;
    } catch (const BusError& error) {
      // It may be on a wrong path. An illegal instruction stands in for it as far as the gate.
      failed_fetches_.insert_or_assign(pins_.fetch_addr_o, error);
      pins_.fetch_rdata_i = 0;
      return 0;
    }
  }

  [[gnu::noinline]] void throw_if_fetch_failed() {
    const auto failed = failed_fetches_.find(pins_.gate_pc_o);
    if (failed != failed_fetches_.end() && pins_.gate_insn_o == 0) throw BusError(failed->second);
  }

  Site& site_at_gate() { return FastPath(core_).site(pins_.gate_pc_o, pins_.gate_insn_o); }

  u64 check() {
    pins_.gate_allow_i = 1;
    pins_.gate_zero_i = 0;
    irq_at_gate_ = pins_.irq_i;
    Site& site = site_at_gate();
    const bool traps = pins_.gate_trap_o != 0;
    if (traps) throw_if_fetch_failed();
    const bool is_ordinary = !traps && pins_.gate_redo_o == 0;
    u64 delay = 0;
    if (is_ordinary && hot_checks_.is_on()) {
      delay = take(hot_checks_.check(site, request_for(site.instruction)), site.instruction);
    } else if (core_.config().tag_unit) {
      delay = ask_tag_unit(site, is_ordinary);
    }
    return delay + std::exchange(htif_delay_, 0);
  }

  [[gnu::noinline]] u64 ask_tag_unit(Site& site, bool is_ordinary) {
    FastPath path(core_);
    if (is_ordinary && path.skip_check(site, pins_.gate_result_o, site.instruction.access_size))
      return 0;
    const bool is_redo = pins_.gate_redo_o != 0;
    if (is_redo) redone_ = with_zero_operands(site.instruction, core_.zero_operands());
    const Instruction& instruction = is_redo ? redone_ : site.instruction;
    return take(path.check(site, request_for(instruction)), instruction);
  }

  [[gnu::always_inline]] TagCheck request_for(const Instruction& instruction) const {
    const bool traps = pins_.gate_trap_o != 0;
    const bool computes = instruction.op_class == OpClass::alu && instruction.rd != reg::zero;
    return {.kind = traps ? TagCheck::Kind::trap : TagCheck::Kind::instruction,
            .semihosting = pins_.gate_semihosting_o != 0,
            .pc = pins_.gate_pc_o,
            .next_pc = pins_.gate_next_pc_o,
            .address = instruction.access_size != 0 && !traps ? pins_.gate_result_o : 0,
            .result = computes ? pins_.gate_result_o : 0,
            .instruction = &instruction,
            .registers = &registers_,
            .is_redo = pins_.gate_redo_o != 0,
            .is_interrupt = pins_.gate_interrupt_o != 0};
  }

  /// Returns the delay.
  u64 take(Verdict verdict, const Instruction& instruction) {
    if (!verdict.allowed) [[unlikely]] {
      pins_.gate_allow_i = 0;
      pins_.gate_zero_i = sources_among(instruction, core_.zero_operands());
    }
    return verdict.delay;
  }

  u64 access() {
    const u8 size = 1 << pins_.data_size_o;
    if (pins_.data_we_o != 0) {
      write_ = {pins_.data_addr_o, low_bytes(pins_.data_wdata_o, size), size};
      return core_.store(write_.address, size, write_.value);
    }
    const Loaded loaded = core_.load(pins_.data_addr_o, size);
    pins_.data_rdata_i = loaded.value;
    return loaded.delay;
  }

  u64 compute_fp() {
    const Instruction& instruction = site_at_gate().instruction;
    const FpResult result =
        fp_execute(instruction, pins_.fp_rs1_o, pins_.fp_rs2_o, pins_.fp_rs3_o, pins_.fp_rm_o);
    pins_.fp_result_i = result.value;
    pins_.fp_flags_i = result.flags;
    const CoreConfig& config = core_.config();
    const u32 cycles = is_fp_divide(instruction.op) ? config.fp_divide_cycles : config.fp_cycles;
    return std::max<u32>(cycles, 1) - 1;
  }

  bool is_host_call() {
    return site_at_gate().instruction.length == 4 && core_.is_host_call(pins_.gate_pc_o);
  }

  u64 call_host() {
    const HostAnswer reply = core_.call_host(registers_);
    pins_.host_denied_i = !reply.a0;
    pins_.host_result_i = reply.a0.value_or(0);
    return reply.delay;
  }

  void retire() {
    retirement_.denied = pins_.rvfi_halt != 0;
    Effect& effect = retirement_.effect;
    read_rvfi(pins_, effect);
    if (write_.size != 0) effect.address = write_.address;
    effect.store_value = write_.value;
    effect.store_size = write_.size;
    write_ = {};
    registers_[pins_.rvfi_ext_rd_addr] = pins_.rvfi_ext_rd_wdata;
    if (pins_.rvfi_ext_interrupt != 0) retirement_.pending_interrupts = interrupts_on(irq_at_gate_);
    if (may_be_endless(effect)) [[unlikely]]
      core_.suspect_loop();
    htif_delay_ += core_.retire(retirement_);
    hang_cycle_ = std::max(core_.cycle(), fetch_due_) + kHangCycles;
  }

  static bool may_be_endless(const Effect& effect) {
    return effect.bits == opcode_of(Op::wfi).match ||
           (effect.next_pc == effect.pc && aims_at_itself(decode(effect.bits)));
  }

  void watch_for_hang() {
    if (core_.cycle() >= hang_cycle_) return core_.finish(End::hung, retirement_.effect);
    if (++waited_ % kWaitPollCycles != 0 || hang_cycle_ - core_.cycle() < kWaitPollCycles) return;
    const CoreConfig& config = core_.config();
    if (core_.cycle() >= config.max_cycles) {
      core_.finish(End::cycle_limit, retirement_.effect);
    } else if (config.interrupted != nullptr && *config.interrupted != 0) {
      core_.finish(End::interrupted, retirement_.effect);
    }
  }

  RtlCore& core_;
  Vcore& pins_;
  std::vector<std::unique_ptr<CycleLog>> logs_;
  InterruptSource* interrupts_ = core_.config().interrupts;
  u8 irq_at_gate_ = 0;  ///< The pins at the clock edge before the last check.

  Due fetch_due_ = 0, gate_due_ = 0, data_due_ = 0, fp_due_ = 0, host_due_ = 0;
  u64 htif_delay_ = 0;  ///< What an HTIF call's checks took; the next check waits it out.
  u64 hang_cycle_ = kHangCycles;
  u64 waited_ = 0;

  RegisterFile registers_{};  ///< As RVFI has reported them.
  HotChecks hot_checks_{core_, registers_};
  Write write_;  ///< What has reached the data socket since the last retirement.
  Instruction redone_;
  Retirement retirement_;
  std::map<u64, BusError> failed_fetches_;
};

RtlCore::RtlCore(const sc_core::sc_module_name& name)
    : Core(name), model_(std::make_unique<Model>()) {}

RtlCore::~RtlCore() = default;

void RtlCore::set_debug_outputs(const RtlDebugOutputs& outputs) {
  for (const std::string& path : {outputs.vcd, outputs.fst, outputs.kanata}) {
    if (!path.empty()) require_writable(path);
  }
  debug_outputs_ = outputs;
}

u64 RtlCore::pc_in_progress() const { return model_->pins.gate_pc_o; }

u16 RtlCore::enabled_interrupts() const {
  return model_->pins.status_mie_o != 0 ? interrupts_on(model_->pins.mie_o) : 0;
}

void RtlCore::run() {
  if (!running()) return;
  Harness harness(*this);
  try {
    harness.run();
  } catch (const std::runtime_error&) {
    // A limit or a mismatch ends the run this way, and its status must not hide a lost log.
    harness.close_logs();
    throw;
  }
  harness.close_logs();
}

}  // namespace pumpsim
