#include "pumpsim/tlm/core/core.hpp"

#include <fmt/format.h>
#include <tlm_utils/tlm_quantumkeeper.h>

#include "pumpsim/tlm/fast_path/fast_path.hpp"

namespace pumpsim {
namespace {

using End = CoreResult::End;

/// How often the core yields to the kernel and looks for Ctrl-C, unless a global quantum is set.
constexpr u64 kDefaultQuantumCycles = 10'000;
/// A loop that nothing gives away is looked for after so many retirements, then at each power of
/// two, and at last at a fixed distance. Both cores so end it at the same instruction.
constexpr u64 kFirstLookForLoop = 1 << 8, kMostBetweenLooksForLoop = 1 << 20;
/// The tag unit and every listener run on the core's thread.
constexpr std::size_t kThreadStackBytes = 8 << 20;

/// Direct access is granted only after an access that has passed this.
void require_access(const Host& host, u64 address, unsigned size, bool writes) {
  const std::string_view objection = host.objection(address, size, writes);
  if (objection.empty()) [[likely]]
    return;
  throw BusError(fmt::format("a {} of {} byte{} at {:#x} failed: {}", writes ? "store" : "load",
                             size, size == 1 ? "" : "s", address, objection),
                 address, writes);
}

}  // namespace

Core::Core(const sc_core::sc_module_name& name) : sc_module(name) {
  checks_.payload().set_command(tlm::TLM_IGNORE_COMMAND);
  checks_.payload().set_extension(&tag_check_);
  FastPath(*this).attach();
  SC_HAS_PROCESS(Core);
  SC_THREAD(thread);
  set_stack_size(kThreadStackBytes);
}

// The payload would otherwise free extensions that it does not own.
Core::~Core() {
  checks_.payload().clear_extension(&tag_check_);
  FastPath(*this).detach();
}

void Core::start(const CoreConfig& config, Environment& environment) {
  static constexpr bool kNever = false;
  config_ = config;
  if (config_.stop_when == nullptr) config_.stop_when = &kNever;
  environment_ = &environment;
  host_ = Host(config.host);
  stalls_ = Random(config.random_stall_seed);
  tag_digest_ = 0;
  verdicts_ = PendingVerdicts(config.store_buffer_entries);
  host_replies_.clear();
  ending_.reset();
  traps_ = 0;
  set_next_poll(0);
  next_poll_of_limits_ = 0;
  next_look_for_loop_ = kFirstLookForLoop;
  loop_ = {};
  spare_ticks_ = synchronised_cycles_ = 0;
  result_ = {};
  error_ = nullptr;
  running_ = goes_straight_on_ = true;
  // Before the first sc_start() the thread is not waiting yet, and finds running_ set.
  if (sc_core::sc_start_of_simulation_invoked()) armed_.notify(sc_core::SC_ZERO_TIME);
}

void Core::request_exit(i64 code) {
  result_.exit_code = code;
  end_after_this_instruction(End::exit);
  environment_->exit(code);
}

const CoreResult& Core::result() const {
  if (error_) std::rethrow_exception(error_);
  return result_;
}

void Core::thread() {
  thread_ = sc_core::sc_get_current_process_handle();
  if (tlm_utils::tlm_quantumkeeper::get_global_quantum() == sc_core::SC_ZERO_TIME) {
    tlm_utils::tlm_quantumkeeper::set_global_quantum(cycles_to_time(kDefaultQuantumCycles));
  }
  while (true) {
    while (!running_) wait(armed_);
    origin_ticks_ = sc_core::sc_time_stamp().value();
    try {
      connect();
      if (config_.max_instructions == 0) finish(End::instruction_limit, {});
      run();
    } catch (const sc_core::sc_unwind_exception&) {
      throw;
    } catch (BusError& error) {
      if (!error.pc) error.pc = pc_in_progress();
      error_ = std::current_exception();
    } catch (...) {
      error_ = std::current_exception();
    }
    running_ = false;
    wait_for_last_verdicts();
    synchronise();
    run_ended_.notify();
  }
}

void Core::connect() {
  if (config_.tag_unit && tag_socket.size() == 0) {
    throw std::logic_error("CoreConfig::tag_unit is set, but nothing is bound to the tag socket");
  }
  fetch_target_ = fetch_socket[0];
  data_target_ = data_socket[0];
  tag_target_ = config_.tag_unit ? tag_socket[0] : nullptr;
  publishing_ = retired.has_listeners();
  FastPath(*this).reset();
}

u64 Core::charge(u64 ticks) {
  const u64 owed = spare_ticks_ + ticks;
  const u64 spare = owed % kTicksPerCycle;
  origin_ticks_ += spare - std::exchange(spare_ticks_, spare);
  return owed / kTicksPerCycle;
}

u64 Core::draw_random_stall() {
  return stalls_.percent(config_.random_stall_percent) ? stalls_.between(1, 4) : 0;
}

[[gnu::always_inline]] inline Core::Loaded Core::access(Target& target, tlm::tlm_command command,
                                                        u64 address, unsigned size, u64 value,
                                                        const char* what) {
  write_word(word_.data(), sizeof value, value);
  accesses_.prepare(command, address, {word_.data(), size});
  const u64 delay = transport(accesses_, target, 0, what);
  return {read_word(word_.data(), size), delay + random_stall()};
}

Core::Loaded Core::fetch_through_socket(u64 pc) {
  try {
    return access(*fetch_target_, tlm::TLM_READ_COMMAND, pc, 4, 0, "a fetch");
  } catch (const BusError&) {
    // A compressed instruction may be the last thing in a memory.
    const Loaded parcel = access(*fetch_target_, tlm::TLM_READ_COMMAND, pc, 2, 0, "a fetch");
    if (decode(parcel.value).length == 2) return parcel;
    throw;
  }
}

Core::Loaded Core::fetch_and_note(u64 pc) {
  const Loaded fetched = fetch_through_socket(pc);
  FastPath(*this).note_fetch(pc);
  return fetched;
}

u32 Core::fetch_note_and_wait(u64 pc) {
  if (const std::optional<u32> bits = FastPath(*this).fetch_again(pc)) return *bits;
  if (DirectCaches* caches = FastPath(*this).caches_for(pc, 4)) {
    advance(caches->fetch(pc));
    return caches->code_at(pc);
  }
  const Loaded fetched = fetch_through_socket(pc);
  advance(fetched.delay);
  FastPath(*this).note_awaited_fetch(pc);
  return fetched.value;
}

Core::Loaded Core::load_through_socket(u64 address, unsigned size) {
  require_access(host_, address, size, false);
  if (DirectCaches* caches = FastPath(*this).caches_for(address, size)) {
    const auto [value, cycles] = caches->load(address, size, !host_.protects_memory());
    return {value, cycles};
  }
  const Loaded loaded = access(*data_target_, tlm::TLM_READ_COMMAND, address, size, 0, "a load");
  FastPath(*this).note_data_access(address);
  return loaded;
}

u64 Core::store_through_socket(u64 address, unsigned size, u64 value) {
  require_access(host_, address, size, true);
  if (DirectCaches* caches = FastPath(*this).caches_for(address, size))
    return caches->store(address, size, value);
  const u64 delay =
      access(*data_target_, tlm::TLM_WRITE_COMMAND, address, size, value, "a store").delay;
  FastPath(*this).note_data_access(address);
  return delay;
}

u64 Core::retire_rare(Retirement& retirement) {
  const Effect& effect = retirement.effect;
  const bool is_watched = !retirement.denied && !effect.trapped && host_.watches(effect);
  const u64 delay = is_watched ? show_host(retirement) : 0;
  if (retirement.denied) {
    ending_.reset();  // a fail-stop outranks any other cause
    end_after_this_instruction(End::failstop);
  } else if (!effect.trapped) {
    ++result_.instructions;
  } else {
    ++traps_;
    if (is_interrupt(effect.trap_cause)) ++result_.interrupts;
    if (Hart::is_unhandled(effect)) end_after_this_instruction(End::trap);
  }
  if (config_.observer != nullptr && !retirement.denied) config_.observer->on_rare_effect(effect);
  retirement.host_replies = host_replies_;
  publish_and_poll(retirement);
  retirement.host_replies = {};
  host_replies_.clear();
  return delay;
}

void Core::poll(const Effect& last) {
  if (ending_) return finish(*ending_, last);
  if (cycle() >= next_poll_of_limits_) poll_limits(last);
  const u64 next_look = running_ ? poll_for_loop(last) : 0;
  if (!running_) return;
  const u64 interrupt = next_interrupt();
  goes_straight_on_ = interrupt > cycle();
  // Another process may have asked for the end while the kernel ran.
  set_next_poll(ending_ ? 0 : std::min({next_poll_of_limits_, next_look, interrupt}));
}

void Core::poll_limits(const Effect& last) {
  const u64 retirements_left = config_.max_instructions - result_.instructions - traps_;
  if (retirements_left == 0) return finish(End::instruction_limit, last);
  if (cycle() >= config_.max_cycles) return finish(End::cycle_limit, last);
  if (config_.interrupted != nullptr && *config_.interrupted != 0)
    return finish(End::interrupted, last);
  // No cycle has two retirements, so the instruction limit needs no count of its own in between.
  const u64 quantum = config_.quantum_cycles != 0
                          ? config_.quantum_cycles
                          : time_to_cycles(tlm_utils::tlm_quantumkeeper::get_global_quantum());
  next_poll_of_limits_ =
      cycle() + std::min({quantum, retirements_left, config_.max_cycles - cycle()});
  if (cycle() - synchronised_cycles_ >= quantum) synchronise();
}

u64 Core::poll_for_loop(const Effect& last) {
  if (!looks_for_loops()) return InterruptSource::kNever;
  const u64 retirements = result_.instructions + traps_;
  if (retirements >= next_look_for_loop_) {
    next_look_for_loop_ += std::min(next_look_for_loop_, kMostBetweenLooksForLoop);
    if (!loop_.is_watching()) loop_.watch();
  }
  if (loop_.is_watching() && loop_.observe(last, [&] { return may_repeat(last); })) {
    result_.loop.assign(loop_.round().begin(), loop_.round().end());
    finish(End::endless_loop, last);
  }
  return loop_.is_watching() ? 0 : cycle() + (next_look_for_loop_ - retirements);
}

bool Core::may_repeat(const Effect& effect) {
  if (host_.watches(effect) || next_interrupt() != InterruptSource::kNever) return false;
  if (config_.interrupts != nullptr && Hart::reads_mip(decode(effect.bits))) return false;
  return effect.load_size + effect.store_size == 0 || config_.is_repeatable(effect);
}

/// Whoever sets an instruction limit wants just that many: a baseline, or a random test.
bool Core::looks_for_loops() const {
  return config_.is_repeatable && config_.max_instructions == ~u64{0};
}

void Core::suspect_loop() {
  if (loop_.is_watching() || !looks_for_loops() || next_interrupt() != InterruptSource::kNever)
    return;
  loop_.watch();
  set_next_poll(0);
}

u64 Core::next_interrupt() {
  const u16 enabled = config_.interrupts != nullptr ? enabled_interrupts() : 0;
  return enabled != 0 ? config_.interrupts->first_pending(enabled, cycle())
                      : InterruptSource::kNever;
}

bool Core::sleep(u16 interrupts, const Effect& wfi) {
  note_clock_read();
  for (u64 wake = 0; (wake = config_.interrupts->first_pending(interrupts, cycle())) > cycle();) {
    if (wake == InterruptSource::kNever || cycle() >= config_.max_cycles) {
      finish(wake == InterruptSource::kNever ? End::endless_wait : End::cycle_limit, wfi);
      return false;
    }
    const u64 idle = std::min(wake, config_.max_cycles) - cycle();
    result_.idle_cycles += idle;
    advance(idle);
  }
  return true;
}

void Core::end_after_this_instruction(End end) {
  if (!ending_) ending_ = end;
  set_next_poll(0);
}

void Core::set_next_poll(u64 cycle) {
  next_poll_ = cycle;
  FastPath(*this).note_next_poll();
}

void Core::finish(End end, const Effect& last) {
  running_ = goes_straight_on_ = false;
  set_next_poll(0);
  result_.end = end;
  result_.last = last;
}

void Core::synchronise() {
  synchronised_cycles_ = cycle();
  wait_until(local_ticks());
}

void Core::wait_until(u64 ticks) {
  // A target that waited may have taken the kernel past the core.
  const u64 now = sc_core::sc_time_stamp().value();
  wait(ticks_to_time(std::max(ticks, now) - now));
}

}  // namespace pumpsim
