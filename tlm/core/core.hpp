#pragma once

#include <tlm_utils/simple_initiator_socket.h>
#include <tlm_utils/tlm_quantumkeeper.h>

#include <cstring>
#include <exception>
#include <vector>

#include "pumpsim/tlm/base/random.hpp"
#include "pumpsim/tlm/core/core_config.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"
#include "pumpsim/tlm/protocol/retirement.hpp"

namespace pumpsim {

/// An analysis port that knows whether anyone listens.
class RetirementPort : public tlm::tlm_analysis_port<Retirement> {
 public:
  using tlm_analysis_port::tlm_analysis_port;

  void bind(tlm::tlm_analysis_if<Retirement>& listener) override {
    tlm_analysis_port::bind(listener);
    ++listeners_;
  }
  bool unbind(tlm::tlm_analysis_if<Retirement>& listener) override {
    const bool was_bound = tlm_analysis_port::unbind(listener);
    if (was_bound) --listeners_;
    return was_bound;
  }
  bool has_listeners() const { return listeners_ != 0; }

 private:
  unsigned listeners_ = 0;
};

/// The sockets, host calls and run control that the RTL core and the fast core share.
///
/// Every transaction goes out with a delay of zero and comes back with its stall. The core counts
/// cycles itself, and brings the kernel's time up to date once per quantum and at the end.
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

  /// Rethrows anything that was thrown during the run.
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

  const CoreConfig& config() const { return config_; }
  bool running() const { return running_; }
  u64 cycle() const { return result_.cycles; }
  void advance(u64 cycles) { result_.cycles += cycles; }

  /// The four bytes at `pc`.
  Loaded fetch(u64 pc) { return read(*fetch_target_, pc, 4); }
  /// `size` is 1, 2, 4 or 8.
  Loaded load(u64 address, unsigned size) { return read(*data_target_, address, size); }
  /// Returns the delay.
  u64 store(u64 address, unsigned size, u64 value) {
    word_ = value;
    return access(*data_target_, tlm::TLM_WRITE_COMMAND, address, size);
  }

  /// Allows at once if there is no tag unit. What `request` points to must last until the
  /// instruction has retired, because its host accesses are checked with the same request.
  Verdict check(const TagCheck& request) {
    if (!config_.tag_unit) return {true, 0};
    tag_check_.check = request;
    return send_check();
  }

  /// Whether the 4-byte ebreak at `pc` has the semihosting markers around it. Untimed.
  bool is_semihosting_call(u64 pc);
  /// Carries out the call, once its ebreak is allowed.
  HostAnswer semihost(u64 a0, u64 a1);

  /// For each instruction, after its store and before the next one's check, and at most once a
  /// cycle. The caller sets `effect` and `denied`. Serves HTIF, publishes, and ends the run if it
  /// is over. Returns the delay of the HTIF accesses' checks.
  u64 retire(Retirement& retirement) {
    const Effect& effect = retirement.effect;
    const bool unusual = retirement.denied || effect.trapped || effect.semihosting;
    if (unusual || host_.wants_htif(effect)) [[unlikely]]
      return retire_unusual(retirement);
    ++result_.instructions;
    publish_and_poll(retirement);
    return 0;
  }

  /// Ends the run at once, for a cause that is not a retirement.
  void finish(CoreResult::End end, const Effect& last);

 private:
  class HostBridge;
  using Target = tlm::tlm_blocking_transport_if<>;

  void thread();
  void connect();

  u64 transport(Target& target, tlm::tlm_generic_payload& payload) {
    sc_core::sc_time delay;
    payload.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
    target.b_transport(payload, delay);
    if (payload.get_response_status() < tlm::TLM_INCOMPLETE_RESPONSE) [[unlikely]]
      throw_error_response(payload);
    const u64 stall = config_.random_stall_percent != 0 ? random_stall() : 0;
    return delay.value() == 0 ? stall : stall + time_to_cycles(delay);
  }
  u64 access(Target& target, tlm::tlm_command command, u64 address, unsigned size) {
    memory_payload_.set_command(command);
    memory_payload_.set_address(address);
    memory_payload_.set_data_length(size);
    memory_payload_.set_streaming_width(size);
    return transport(target, memory_payload_);
  }
  Loaded read(Target& target, u64 address, unsigned size) {
    const u64 delay = access(target, tlm::TLM_READ_COMMAND, address, size);
    return {word_of_size(size), delay};
  }
  /// Reads with the width that the target wrote with; a wider read would stall the host CPU.
  u64 word_of_size(unsigned size) const {
    if (size == 8) return word_;
    if (size == 4) return word_as<u32>();
    return size == 2 ? word_as<u16>() : word_as<u8>();
  }
  template <class Word>
  Word word_as() const {
    Word value = 0;
    std::memcpy(&value, &word_, sizeof value);
    return value;
  }
  Verdict send_check() {
    tag_check_.answer = {};
    const u64 delay = transport(*tag_target_, tag_payload_);
    tag_digest_ += tag_check_.answer.digest;
    return {tag_check_.answer.allowed, delay};
  }
  void access_untimed(tlm::tlm_command command, u64 address, std::span<u8> bytes);
  u64 random_stall();
  [[noreturn]] static void throw_error_response(const tlm::tlm_generic_payload& payload);

  u64 retire_unusual(Retirement& retirement);
  void publish_and_poll(Retirement& retirement) {
    if (publishing_) {
      retirement.cycle = cycle();
      retirement.tag_digest = tag_digest_;
      retired.write(retirement);
    }
    tag_digest_ = 0;
    result_.last.pc = retirement.effect.pc;
    if (cycle() >= next_poll_) [[unlikely]]
      poll(retirement.effect);
  }
  /// The checks that need not be made for every instruction.
  void poll(const Effect& last);
  /// The first cause given for an instruction stands.
  void end_after_this_instruction(CoreResult::End end);
  void synchronise();

  CoreConfig config_;
  Environment* environment_ = nullptr;
  Host host_;
  Random stalls_;

  Target* fetch_target_ = nullptr;
  Target* data_target_ = nullptr;
  Target* tag_target_ = nullptr;
  tlm::tlm_generic_payload memory_payload_, untimed_payload_, tag_payload_;
  u64 word_ = 0;  ///< The data of memory_payload_.
  TagCheckExtension tag_check_;
  u64 tag_digest_ = 0;
  std::vector<HostReply> host_replies_;

  sc_core::sc_event armed_;
  tlm_utils::tlm_quantumkeeper keeper_;
  bool running_ = false;
  bool publishing_ = false;
  std::optional<CoreResult::End> ending_;
  u64 traps_ = 0;
  u64 next_poll_ = 0;
  u64 synchronised_cycles_ = 0;
  CoreResult result_;
  std::exception_ptr error_;
};

}  // namespace pumpsim
