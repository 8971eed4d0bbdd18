#include "pumpsim/tlm/core/core.hpp"

#include <fmt/format.h>

namespace pumpsim {
namespace {

using End = CoreResult::End;

/// How often the core yields to the kernel and looks for Ctrl-C, unless a global quantum is set.
constexpr u64 kDefaultQuantumCycles = 10'000;
/// The tag unit and every listener run on the core's thread.
constexpr std::size_t kThreadStackBytes = 8 << 20;

}  // namespace

/// What Host sees during one call: memory behind the tag unit's checks, and an Environment whose
/// replies are recorded for the retirement.
class Core::HostBridge : public GuestMemory, public Environment {
 public:
  explicit HostBridge(Core& core) : core_(core) {}
  u64 delay() const { return delay_; }

  bool read(GuestPointer from, std::span<u8> bytes) override {
    if (!allows(TagCheck::Kind::host_read, from, bytes.size())) return false;
    core_.access_untimed(tlm::TLM_READ_COMMAND, from.address, bytes);
    return true;
  }
  bool write(GuestPointer to, std::span<const u8> bytes) override {
    if (!allows(TagCheck::Kind::host_write, to, bytes.size())) return false;
    // A payload's data pointer is never const, though a target only reads it for a write.
    core_.access_untimed(tlm::TLM_WRITE_COMMAND, to.address,
                         {const_cast<u8*>(bytes.data()), bytes.size()});
    return true;
  }

  void print(std::string_view bytes) override { core_.environment_->print(bytes); }
  void exit(i64 code) override {
    core_.result_.exit_code = code;
    core_.end_after_this_instruction(End::exit);
    core_.environment_->exit(code);
  }
  HostReply ask(const HostQuery& query) override {
    const bool is_clock = query.kind == HostQuery::Kind::cycles;
    if (is_clock) core_.note_clock_read();
    return core_.host_replies_.emplace_back(
        is_clock ? HostReply{static_cast<i64>(core_.cycle()), {}} : core_.environment_->ask(query));
  }

 private:
  bool allows(TagCheck::Kind kind, GuestPointer pointer, u64 size) {
    if (!core_.config_.tag_unit) return true;
    TagCheck& request = core_.tag_check_.check;
    request.kind = kind;
    request.address = pointer.address;
    request.pointer_at = pointer.held_at;
    request.size = size;
    const Verdict verdict = core_.send_check();
    delay_ += verdict.delay;
    return verdict.allowed;
  }

  Core& core_;
  u64 delay_ = 0;
};

Core::Core(const sc_core::sc_module_name& name) : sc_module(name) {
  fetch_socket.register_invalidate_direct_mem_ptr(this, &Core::revoke_code);
  data_socket.register_invalidate_direct_mem_ptr(this, &Core::revoke_data);
  tag_socket.register_invalidate_direct_mem_ptr(this, &Core::revoke_permits);
  memory_payload_.set_data_ptr(word_.data());
  tag_payload_.set_command(tlm::TLM_IGNORE_COMMAND);
  tag_payload_.set_extension(&tag_check_);
  SC_HAS_PROCESS(Core);
  SC_THREAD(thread);
  set_stack_size(kThreadStackBytes);
}

// The payload would otherwise free an extension that it does not own.
Core::~Core() { tag_payload_.clear_extension(&tag_check_); }

void Core::start(const CoreConfig& config, Environment& environment) {
  static constexpr bool kNever = false;
  config_ = config;
  if (config_.stop_when == nullptr) config_.stop_when = &kNever;
  revoke_code(0, ~u64{0});
  revoke_data(0, ~u64{0});
  sites_.reset();
  ledger_ = &no_ledger_;
  environment_ = &environment;
  host_ = Host(config.host);
  stalls_ = Random(config.random_stall_seed);
  tag_digest_ = 0;
  host_replies_.clear();
  ending_.reset();
  traps_ = 0;
  set_next_poll(0);
  synchronised_cycles_ = 0;
  result_ = {};
  error_ = nullptr;
  running_ = true;
  // Before the first sc_start() the thread is not waiting yet, and finds running_ set.
  if (sc_core::sc_start_of_simulation_invoked()) armed_.notify(sc_core::SC_ZERO_TIME);
}

const CoreResult& Core::result() const {
  if (error_) std::rethrow_exception(error_);
  return result_;
}

void Core::thread() {
  if (tlm_utils::tlm_quantumkeeper::get_global_quantum() == sc_core::SC_ZERO_TIME) {
    tlm_utils::tlm_quantumkeeper::set_global_quantum(cycles_to_time(kDefaultQuantumCycles));
  }
  while (true) {
    while (!running_) wait(armed_);
    try {
      connect();
      keeper_.reset();
      if (config_.max_instructions == 0) finish(End::instruction_limit, {});
      run();
    } catch (const sc_core::sc_unwind_exception&) {
      throw;
    } catch (...) {
      error_ = std::current_exception();
    }
    running_ = false;
    synchronise();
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
  block_listener_ = config_.tag_unit ? retired.block_listener() : nullptr;
  takes_blocks_ = takes_shortcuts() && (!publishing_ || block_listener_ != nullptr);
}

inline u64 Core::access(Target& target, tlm::tlm_command command, u64 address, unsigned size) {
  memory_payload_.set_command(command);
  memory_payload_.set_address(address);
  memory_payload_.set_data_length(size);
  memory_payload_.set_streaming_width(size);
  memory_payload_.set_dmi_allowed(false);
  return transport(target, memory_payload_);
}

Core::Loaded Core::fetch_through_socket(u64 pc) {
  const u64 delay = access(*fetch_target_, tlm::TLM_READ_COMMAND, pc, 4);
  if (memory_payload_.is_dmi_allowed() && takes_shortcuts()) ask_for_direct_code(pc);
  return {read_word(word_.data(), 4), delay};
}

u32 Core::fetch_parcels_and_wait(u64 pc) {
  const u8* low = direct_code_.readable(pc, 2);
  const u8* high = direct_code_.readable(pc + 2, 2);
  if (low != nullptr && high != nullptr) return read_word(low, 2) | read_word(high, 2) << 16;
  advance(access(*fetch_target_, tlm::TLM_READ_COMMAND, pc, 4));
  for (const u64 parcel : {pc, pc + 2}) ask_for_direct_code(parcel);
  return read_word(word_.data(), 4);
}

Core::Loaded Core::load_through_socket(u64 address, unsigned size) {
  const u64 delay = access(*data_target_, tlm::TLM_READ_COMMAND, address, size);
  if (memory_payload_.is_dmi_allowed() && takes_shortcuts()) ask_for_direct_data(address);
  return {read_word(word_.data(), size), delay};
}

u64 Core::store_through_socket(u64 address, unsigned size, u64 value) {
  write_word(word_.data(), sizeof value, value);
  const u64 delay = access(*data_target_, tlm::TLM_WRITE_COMMAND, address, size);
  if (memory_payload_.is_dmi_allowed() && takes_shortcuts()) ask_for_direct_data(address);
  return delay;
}

void Core::ask_for_direct_code(u64 address) {
  if (direct_code_.readable(address, 1) != nullptr) return;
  tlm::tlm_dmi dmi;
  memory_payload_.set_address(address);
  if (fetch_socket->get_direct_mem_ptr(memory_payload_, dmi)) direct_code_.grant(address, dmi);
}

void Core::ask_for_direct_data(u64 address) {
  tlm::tlm_dmi dmi;
  if (!data_socket->get_direct_mem_ptr(memory_payload_, dmi)) return;
  // The usual line has two blocks.
  for (const u64 in_block : {address, address ^ DirectMemory::kBlockBytes})
    direct_data_.grant(in_block, dmi);
}

void Core::take_permit(Site& site) {
  if (!takes_shortcuts()) return;
  sites_.grant(site, *tag_check_.permit);
  ledger_ = tag_check_.ledger;
  tickets_ = tag_check_.tickets;
}

bool Core::is_semihosting_call(u64 pc) {
  std::array<u32, 3> words{};
  access_untimed(tlm::TLM_READ_COMMAND, pc - 4,
                 {reinterpret_cast<u8*>(words.data()), sizeof words});
  return Host::is_semihosting(words[0], words[2]);
}

Core::HostAnswer Core::semihost(u64 a0, u64 a1) {
  HostBridge bridge(*this);
  const std::optional<u64> answer = host_.semihost(a0, a1, bridge, bridge);
  return {answer, bridge.delay()};
}

void Core::access_untimed(tlm::tlm_command command, u64 address, std::span<u8> bytes) {
  untimed_payload_.set_command(command);
  untimed_payload_.set_address(address);
  untimed_payload_.set_data_ptr(bytes.data());
  untimed_payload_.set_data_length(bytes.size());
  if (data_socket->transport_dbg(untimed_payload_) != bytes.size()) {
    throw std::runtime_error(fmt::format("the memory refused a host access at {:#x}", address));
  }
}

u64 Core::random_stall() {
  return stalls_.percent(config_.random_stall_percent) ? stalls_.between(1, 4) : 0;
}

void Core::throw_error_response(const tlm::tlm_generic_payload& payload) {
  throw std::runtime_error(fmt::format("a transaction at {:#x} got {}", payload.get_address(),
                                       payload.get_response_string()));
}

u64 Core::retire_unusual(Retirement& retirement) {
  const Effect& effect = retirement.effect;
  HostBridge bridge(*this);
  if (!retirement.denied && !effect.trapped && host_.wants_htif(effect)) {
    // Under a permit the instruction made no request of its own.
    tag_check_.check.pc = effect.pc;
    tag_check_.check.semihosting = effect.semihosting;
    tag_check_.check.instruction = &sites_.lookup(effect.pc, effect.bits).instruction;
    retirement.denied = !host_.htif(effect, bridge, bridge);
    set_next_poll(next_poll_);
  }
  if (retirement.denied) {
    ending_.reset();  // a fail-stop outranks any other cause
    end_after_this_instruction(End::failstop);
  } else if (!effect.trapped) {
    ++result_.instructions;
  } else {
    ++traps_;
    if (effect.next_pc == 0 || effect.next_pc == effect.pc) end_after_this_instruction(End::trap);
  }
  retirement.host_replies = host_replies_;
  publish_and_poll(retirement);
  retirement.host_replies = {};
  host_replies_.clear();
  return bridge.delay();
}

void Core::poll(const Effect& last) {
  if (ending_) return finish(*ending_, last);
  const u64 retirements_left = config_.max_instructions - result_.instructions - traps_;
  if (retirements_left == 0) return finish(End::instruction_limit, last);
  if (cycle() >= config_.max_cycles) return finish(End::cycle_limit, last);
  if (config_.interrupted != nullptr && *config_.interrupted != 0)
    return finish(End::interrupted, last);
  // No cycle has two retirements, so the instruction limit needs no count of its own in between.
  const u64 quantum = time_to_cycles(tlm_utils::tlm_quantumkeeper::get_global_quantum());
  set_next_poll(cycle() + std::min({quantum, retirements_left, config_.max_cycles - cycle()}));
  if (cycle() - synchronised_cycles_ >= quantum) synchronise();
}

void Core::end_after_this_instruction(End end) {
  if (!ending_) ending_ = end;
  set_next_poll(0);
}

void Core::set_next_poll(u64 cycle) {
  next_poll_ = cycle;
  const bool htif_is_waiting = host_.wants_htif({});
  blocks_until_ = htif_is_waiting ? 0 : cycle;
  unseen_until_ = publishing_ ? 0 : blocks_until_;
}

void Core::finish(End end, const Effect& last) {
  running_ = false;
  set_next_poll(0);
  result_.end = end;
  result_.last = last;
}

void Core::synchronise() {
  keeper_.set(cycles_to_time(cycle() - synchronised_cycles_));
  synchronised_cycles_ = cycle();
  keeper_.sync();
}

}  // namespace pumpsim
