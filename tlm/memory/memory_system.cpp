#include "pumpsim/tlm/memory/memory_system.hpp"

#include <cstring>

namespace pumpsim {
namespace {

using Port = CacheHierarchy::Port;

template <class Word>
[[gnu::always_inline]] inline void move_word(SparseMemory& memory,
                                             const tlm::tlm_generic_payload& payload) {
  Word word = 0;
  if (payload.is_write()) {
    std::memcpy(&word, payload.get_data_ptr(), sizeof word);
    memory.store(payload.get_address(), sizeof word, word);
  } else {
    word = sizeof word == 4 ? memory.load_word(payload.get_address())
                            : memory.load(payload.get_address(), sizeof word);
    std::memcpy(payload.get_data_ptr(), &word, sizeof word);
  }
}

[[gnu::always_inline]] inline void move_data(SparseMemory& memory,
                                             const tlm::tlm_generic_payload& payload) {
  if (payload.get_command() == tlm::TLM_IGNORE_COMMAND) return;
  const unsigned length = payload.get_data_length();
  if (length == 8) return move_word<u64>(memory, payload);
  if (length == 4) return move_word<u32>(memory, payload);
  if (length == 2) return move_word<u16>(memory, payload);
  if (length == 1) return move_word<u8>(memory, payload);
  if (payload.is_write())
    return memory.write(payload.get_address(), {payload.get_data_ptr(), length});
  memory.read(payload.get_address(), {payload.get_data_ptr(), length});
}

}  // namespace

template <Port kPort>
class MemorySystem::Target final : public tlm::tlm_fw_transport_if<> {
 public:
  explicit Target(MemorySystem& system) : system_(system) {}

  void b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) override {
    if (payload.get_byte_enable_ptr() != nullptr) [[unlikely]] {
      return payload.set_response_status(tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE);
    }
    if (kPort == Port::fetch && system_.direct_access_granted_) {
      system_.revoke_competing_lines(payload.get_address(), payload.get_data_length());
    }
    move_data(system_.contents_, payload);
    payload.set_response_status(tlm::TLM_OK_RESPONSE);
    const u64 size = std::max(payload.get_data_length(), 1U);
    const u64 cycles =
        system_.caches_.access(kPort, payload.get_address(), size, !payload.is_read());
    if (cycles != 0) delay += cycles_to_time(cycles);
  }

  tlm::tlm_sync_enum nb_transport_fw(tlm::tlm_generic_payload& payload, tlm::tlm_phase& /*phase*/,
                                     sc_core::sc_time& delay) override {
    b_transport(payload, delay);
    return tlm::TLM_COMPLETED;
  }

  unsigned transport_dbg(tlm::tlm_generic_payload& payload) override {
    move_data(system_.contents_, payload);
    return payload.get_data_length();
  }

  bool get_direct_mem_ptr(tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi) override {
    return kPort == Port::fetch && system_.grant_line(payload.get_address(), dmi);
  }

 private:
  MemorySystem& system_;
};

MemorySystem::MemorySystem(const sc_core::sc_module_name& name)
    : sc_module(name),
      targets_{std::make_unique<Target<Port::fetch>>(*this),
               std::make_unique<Target<Port::data>>(*this),
               std::make_unique<Target<Port::tag>>(*this)} {
  fetch_socket.bind(*targets_[0]);
  data_socket.bind(*targets_[1]);
  tag_socket.bind(*targets_[2]);
  reset({}, false);
}

void MemorySystem::reset(const MemoryConfig& config, bool tagged) {
  caches_.reset(config, tagged);
  if (direct_access_granted_) fetch_socket->invalidate_direct_mem_ptr(0, ~u64{0});
  direct_access_granted_ = false;
  contents_.clear();
  contents_.set_limit(config.limit_bytes);
}

bool MemorySystem::grant_line(u64 address, tlm::tlm_dmi& dmi) {
  if (caches_.last_fetched_line(address) != (address & ~(caches_.line_bytes() - 1))) return false;
  const u64 size = std::min(caches_.line_bytes(), SparseMemory::kPageBytes);
  const u64 first = address & ~(size - 1);
  dmi.set_dmi_ptr(contents_.page_bytes(first) + first % SparseMemory::kPageBytes);
  dmi.set_start_address(first);
  dmi.set_end_address(first + size - 1);
  dmi.allow_read();
  direct_access_granted_ = true;
  return true;
}

void MemorySystem::revoke_competing_lines(u64 address, u64 size) {
  const u64 line_bytes = caches_.line_bytes();
  const u64 first = address & ~(line_bytes - 1);
  for (u64 offset = 0; offset < address - first + size; offset += line_bytes) {
    const std::optional<u64> rival = caches_.last_fetched_line(first + offset);
    if (rival && rival != first + offset)
      fetch_socket->invalidate_direct_mem_ptr(*rival, *rival + line_bytes - 1);
  }
}

}  // namespace pumpsim
