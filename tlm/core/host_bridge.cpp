// The part of Core that carries out host calls.

#include "pumpsim/tlm/core/core.hpp"

namespace pumpsim {

/// What Host sees during one call: memory behind the tag unit's checks, and an Environment whose
/// replies are recorded for the retirement.
class Core::HostBridge : public GuestMemory, public Environment {
 public:
  explicit HostBridge(Core& core) : core_(core) {}
  u64 delay() const { return delay_; }

  bool read(GuestPointer from, std::span<u8> bytes) override {
    if (!allows(TagCheck::Kind::host_read, from, bytes.size())) return false;
    access(tlm::TLM_READ_COMMAND, from.address, bytes, "a host call's read");
    return true;
  }
  bool write(GuestPointer to, std::span<const u8> bytes) override {
    if (!allows(TagCheck::Kind::host_write, to, bytes.size())) return false;
    // A payload's data pointer is never const, though a target only reads it for a write.
    access(tlm::TLM_WRITE_COMMAND, to.address, {const_cast<u8*>(bytes.data()), bytes.size()},
           "a host call's write");
    return true;
  }

  void print(std::string_view bytes) override { core_.environment_->print(bytes); }
  void exit(i64 code) override { core_.request_exit(code); }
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
    request.pointer_in = pointer.held_in;
    request.moved = pointer.moved;
    request.origin = pointer.origin;
    request.size = size;
    const Verdict verdict = core_.send_check(delay_);
    delay_ += verdict.delay;
    return verdict.allowed;
  }

  void access(tlm::tlm_command command, u64 address, std::span<u8> bytes, const char* what) {
    core_.host_accesses_.transport_untimed(*core_.data_socket[0], command, address, bytes, what);
  }

  Core& core_;
  u64 delay_ = 0;
};

bool Core::is_host_call(u64 pc) {
  HostInterface::CallSite site{};
  try {
    host_accesses_.transport_untimed(*data_socket[0], tlm::TLM_READ_COMMAND, pc - 4,
                                     {reinterpret_cast<u8*>(&site), sizeof site}, "a probe");
  } catch (const BusError&) {
    return false;  // Its neighbour is not code, but a peripheral's register.
  }
  return host_.is_call(site);
}

Core::HostAnswer Core::call_host(const RegisterFile& registers) {
  HostBridge bridge(*this);
  const std::optional<u64> a0 = host_.call(registers, bridge, bridge);
  set_next_poll(next_poll_);  // What the host watches may have changed.
  if (host_.protects_memory()) invalidate_data(0, ~u64{0});
  return {a0, bridge.delay()};
}

u64 Core::show_host(Retirement& retirement) {
  const Effect& effect = retirement.effect;
  // The instruction's own check may have been skipped, and the host's checks name it.
  watched_ = decode(effect.bits);
  tag_check_.check.pc = effect.pc;
  tag_check_.check.semihosting = effect.semihosting;
  tag_check_.check.instruction = &watched_;
  HostBridge bridge(*this);
  try {
    retirement.denied = !host_.observe(effect, bridge, bridge);
  } catch (BusError& error) {
    error.pc = effect.pc;
    throw;
  }
  set_next_poll(next_poll_);
  return bridge.delay();
}

}  // namespace pumpsim
