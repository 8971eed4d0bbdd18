#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include <exception>
#include <utility>
#include <vector>

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/bus/initiator.hpp"
#include "pumpsim/tlm/core/core_config.hpp"
#include "pumpsim/tlm/core/loop_detector.hpp"
#include "pumpsim/tlm/core/pending_verdicts.hpp"
#include "pumpsim/tlm/core/retirement_port.hpp"
#include "pumpsim/tlm/fast_path/fast_path_state.hpp"
#include "pumpsim/tlm/isa/bits.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {

/// The sockets and run control that the RTL core and the fast core share.
///
/// The core counts cycles itself. With CoreConfig::runs_ahead it brings the kernel up to date only
/// once per quantum and at the end, and each transaction's delay says how far ahead it is.
class Core : public sc_core::sc_module {
 public:
  tlm_utils::simple_initiator_socket<Core> fetch_socket{"fetch_socket"};
  tlm_utils::simple_initiator_socket<Core> data_socket{"data_socket"};
  tlm_utils::simple_initiator_socket_optional<Core> tag_socket{"tag_socket"};
  RetirementPort retired{"retired"};

  ~Core() override;

  /// Resets the core and arms a run, which the next sc_start() carries out to its end.
  void start(const CoreConfig& config, Environment& environment);

  /// Ends the run after the current instruction. For the platform, from within a transaction or
  /// an analysis write.
  void request_stop() { end_after_this_instruction(CoreResult::End::stopped); }

  /// The same, as the program's exit.
  void request_exit(i64 code);
  /// For CoreConfig::interrupts, from within a transaction: what it said earlier may be wrong now.
  void note_interrupt_change() { set_next_poll(0); }

  /// Ends the run by throwing `error` from the wait() of a target that has not answered. From
  /// another process.
  template <std::derived_from<std::exception> Error>
  void give_up(const Error& error) {
    thread_.throw_it(error);
  }

  /// From start() until the end of the run, which the event marks.
  bool running() const { return running_; }
  const sc_core::sc_event& run_ended() const { return run_ended_; }

  const Host& host() const { return host_; }

  /// Rethrows anything that was thrown during the run, such as a BusError.
  const CoreResult& result() const;
  /// How far the run has got, or had got when something was thrown. Of `last`, the pc is set.
  const CoreResult& partial_result() const { return result_; }

 protected:
  /// Delays are in cycles, random stalls included. Only advance() makes time pass, so a core
  /// decides for itself what overlaps.
  struct Loaded {
    u64 value;
    u64 delay;
  };
  struct Verdict {
    bool allowed;
    u64 delay;
  };
  struct HostAnswer {
    std::optional<u64> a0;  ///< Nothing if an access was denied.
    u64 delay;
  };

  explicit Core(const sc_core::sc_module_name& name);

  /// Resets the processor to config().entry and executes while running().
  virtual void run() = 0;
  /// The instruction to blame for a BusError that has just left run().
  virtual u64 pc_in_progress() const { return result_.last.pc; }

  /// Those that would be taken now, as bits of mip.
  virtual u16 enabled_interrupts() const { return 0; }

  /// Whether the run goes on, and with no interrupt to take first.
  bool goes_straight_on() const { return goes_straight_on_; }
  /// For an interrupt that was withdrawn before it could be taken.
  void go_straight_on() { goes_straight_on_ = running_; }
  /// For an allowed wfi: lets time pass until one of `interrupts` is pending. If none ever is, or
  /// not within the cycle limit, this ends the run at `wfi` and returns false.
  bool sleep(u16 interrupts, const Effect& wfi);
  /// Before the retirement of a wfi or a jump to itself, which may be in an endless loop.
  void suspect_loop();

  const CoreConfig& config() const { return config_; }
  u64 cycle() const { return result_.cycles; }
  void advance(u64 cycles) { result_.cycles += cycles; }

  /// The four bytes at `pc`.
  Loaded fetch(u64 pc) {
    const u8* bytes = fast_path_.code.readable(pc, 4);
    if (bytes == nullptr) return fetch_and_note(pc);
    ++result_.direct_fetches;
    return {read_word(bytes, 4), 0};
  }
  /// The same for a core that fetches only what it executes. Most hits are not counted.
  u32 fetch_and_wait(u64 pc) {
    const u8* bytes = fast_path_.code.readable(pc, 4);
    return bytes != nullptr ? read_word(bytes, 4) : fetch_note_and_wait(pc);
  }

  /// `size` is 1, 2, 4 or 8.
  [[gnu::always_inline]] Loaded load(u64 address, unsigned size) {
    const u8* bytes = fast_path_.data.readable(address, size);
    if (bytes == nullptr) [[unlikely]]
      return load_through_socket(address, size);
    ++result_.direct_data_accesses;
    return {read_word(bytes, size), 0};
  }
  /// Returns the delay.
  [[gnu::always_inline]] u64 store(u64 address, unsigned size, u64 value) {
    u8* bytes = fast_path_.data.writable(address, size);
    if (bytes == nullptr) [[unlikely]]
      return store_through_socket(address, size, value);
    ++result_.direct_data_accesses;
    write_word(bytes, size, value);
    return 0;
  }

  /// `registers` must last until the run ends. Not without a tag unit.
  [[gnu::always_inline]] Verdict check(const TagCheck& request) {
    prepare_check(request);
    return send_check(0);
  }

  /// Those of the last check's answer.
  RegSet zero_operands() const { return tag_check_.answer.zero_operands; }

  void note_clock_read() { result_.read_clock = true; }
  /// Whether the host takes the 4-byte instruction at `pc` as a call. Untimed.
  bool is_host_call(u64 pc);
  /// Carries out the call, once its instruction is allowed.
  HostAnswer call_host(const RegisterFile& registers);

  /// For each instruction, after its store and before the next one's check, and at most once a
  /// cycle. The caller sets `effect` and `denied`. Shows the host what it watches, publishes, and
  /// ends the run if it is over. Returns the delay of the checks of the host's accesses.
  [[gnu::always_inline]] u64 retire(Retirement& retirement) {
    const Effect& effect = retirement.effect;
    const bool is_rare =
        retirement.denied || effect.trapped || effect.semihosting || effect.csr != 0;
    if (is_rare || host_.watches(effect)) [[unlikely]]
      return retire_rare(retirement);
    ++result_.instructions;
    publish_and_poll(retirement);
    return 0;
  }

  /// Ends the run at once, for a cause that is not a retirement.
  void finish(CoreResult::End end, const Effect& last);

 private:
  friend class FastPath;
  friend class HotCode;
  friend class HotChecks;
  friend class BlockBuilder;
  friend class BlockCalls;
  class HostBridge;
  using Target = Initiator::Target;

  void thread();
  void connect();

  // Transactions. Each starts `ahead` cycles after cycle().
  u64 local_ticks() const { return origin_ticks_ + cycle() * kTicksPerCycle; }
  /// Returns the whole cycles that it took, and carries the rest to the next.
  [[gnu::always_inline]] u64 transport(Initiator& initiator, Target& target, u64 ahead,
                                       const char* what) {
    const u64 time = local_ticks() + ahead * kTicksPerCycle;
    if (!config_.runs_ahead && time > initiator.now()) [[unlikely]]
      wait_until(time);
    const u64 ticks = initiator.transport(target, time, what);
    if (ticks == 0) return 0;
    return charge(ticks);
  }
  u64 charge(u64 ticks);
  u64 random_stall() { return config_.random_stall_percent != 0 ? draw_random_stall() : 0; }
  u64 draw_random_stall();
  Loaded access(Target& target, tlm::tlm_command command, u64 address, unsigned size, u64 value,
                const char* what);
  Loaded fetch_through_socket(u64 pc);
  Loaded load_through_socket(u64 address, unsigned size);
  u64 store_through_socket(u64 address, unsigned size, u64 value);
  [[gnu::always_inline]] void prepare_check(const TagCheck& request) {
    tag_check_.check = request;
    tag_check_.check.retired = result_.instructions;
    if (config_.observer != nullptr) config_.observer->offer(tag_check_.check);
  }
  Verdict send_check(u64 ahead) {
    tag_check_.answer = {};
    u64 delay = transport(checks_, *tag_target_, ahead, "the tag check");
    delay += random_stall();
    tag_digest_ += tag_check_.answer.digest;
    if (tag_check_.answer.verdict_cycles != 0 || verdicts_.is_in_use()) [[unlikely]]
      delay += wait_for_verdicts(cycle() + ahead + delay);
    return {tag_check_.answer.allowed, delay};
  }

  // late_verdicts.cpp
  /// What the last check, which was answered in cycle `now`, must still wait before it goes on.
  u64 wait_for_verdicts(u64 now);
  bool needs_its_verdict(const TagCheck& check) const;
  void wait_for_last_verdicts();

  // The ways into the fast path.
  Loaded fetch_and_note(u64 pc);
  u32 fetch_note_and_wait(u64 pc);
  void invalidate_fetch(sc_dt::uint64 first, sc_dt::uint64 last);
  void invalidate_data(sc_dt::uint64 first, sc_dt::uint64 last);
  void invalidate_tag(sc_dt::uint64 first, sc_dt::uint64 last);

  // Run control.
  u64 retire_rare(Retirement& retirement);
  /// Shows the host a committed instruction, which it may deny. Returns the delay.
  u64 show_host(Retirement& retirement);
  [[gnu::always_inline]] void publish_and_poll(Retirement& retirement) {
    if (publishing_) {
      retirement.cycle = cycle();
      retirement.tag_digest = std::exchange(tag_digest_, 0);
      retired.write(retirement);
      if (*config_.stop_when) [[unlikely]]
        request_stop();
    }
    result_.last.pc = retirement.effect.pc;
    if (cycle() >= next_poll_) [[unlikely]]
      poll(retirement.effect);
  }
  /// The checks that need not be made for every instruction.
  void poll(const Effect& last);
  void poll_limits(const Effect& last);
  /// Returns the cycle by which it must be called again.
  u64 poll_for_loop(const Effect& last);
  bool may_repeat(const Effect& effect);
  bool looks_for_loops() const;
  /// The first cycle from now in which an interrupt may have to be taken, as things stand.
  u64 next_interrupt();
  /// The first cause given for an instruction stands.
  void end_after_this_instruction(CoreResult::End end);
  void set_next_poll(u64 cycle);
  void synchronise();
  void wait_until(u64 ticks);

  CoreConfig config_;
  CoreResult result_;
  std::exception_ptr error_;
  sc_core::sc_process_handle thread_;
  sc_core::sc_event armed_, run_ended_;
  bool running_ = false;
  bool goes_straight_on_ = false;
  bool publishing_ = false;
  std::optional<CoreResult::End> ending_;
  u64 traps_ = 0;
  u64 next_poll_ = 0;
  u64 next_poll_of_limits_ = 0;
  u64 next_look_for_loop_ = 0;  ///< After so many retirements.

  u64 origin_ticks_ = 0;  ///< The kernel's time at the start of the run, plus spare_ticks_.
  u64 spare_ticks_ = 0;   ///< Delay that has yet to make up a cycle.
  u64 synchronised_cycles_ = 0;
  Random stalls_;

  Target* fetch_target_ = nullptr;
  Target* data_target_ = nullptr;
  Target* tag_target_ = nullptr;
  Initiator accesses_, host_accesses_, checks_;
  std::array<u8, 8> word_{};  ///< The data of accesses_.
  TagCheckExtension tag_check_;
  u64 tag_digest_ = 0;
  PendingVerdicts verdicts_;

  Environment* environment_ = nullptr;
  Host host_;
  Instruction watched_;  ///< The last that the host was shown.
  std::vector<HostReply> host_replies_;

  FastPathState fast_path_;
  LoopDetector loop_;
};

}  // namespace pumpsim
