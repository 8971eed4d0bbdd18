#include "pumpsim/tlm/memory/memory_system.hpp"

#include <cstring>

namespace pumpsim {
namespace {

using Port = CacheHierarchy::Port;

template <class Word>
void move_word(SparseMemory& memory, const tlm::tlm_generic_payload& payload) {
  Word word = 0;
  if (payload.is_write()) {
    std::memcpy(&word, payload.get_data_ptr(), sizeof word);
    memory.store(payload.get_address(), sizeof word, word);
  } else {
    word = memory.load(payload.get_address(), sizeof word);
    std::memcpy(payload.get_data_ptr(), &word, sizeof word);
  }
}

[[gnu::always_inline]] inline void move_data(SparseMemory& memory,
                                             const tlm::tlm_generic_payload& payload) {
  if (payload.get_command() == tlm::TLM_IGNORE_COMMAND) return;
  const unsigned length = payload.get_data_length();
  if (length == 8) return move_word<u64>(memory, payload);
  if (length == 4) return move_word<u32>(memory, payload);
  if (length == 1) return move_word<u8>(memory, payload);
  if (payload.is_write())
    return memory.write(payload.get_address(), {payload.get_data_ptr(), length});
  memory.read(payload.get_address(), {payload.get_data_ptr(), length});
}

}  // namespace

MemorySystem::MemorySystem(const sc_core::sc_module_name& name) : sc_module(name) {
  fetch_socket.register_b_transport(this, &MemorySystem::transport<Port::fetch>);
  data_socket.register_b_transport(this, &MemorySystem::transport<Port::data>);
  tag_socket.register_b_transport(this, &MemorySystem::transport<Port::tag>);
  fetch_socket.register_transport_dbg(this, &MemorySystem::transport_untimed);
  data_socket.register_transport_dbg(this, &MemorySystem::transport_untimed);
  tag_socket.register_transport_dbg(this, &MemorySystem::transport_untimed);
  fetch_socket.register_get_direct_mem_ptr(this, &MemorySystem::grant_direct_access);
  reset({}, false);
}

void MemorySystem::reset(const MemoryConfig& config, bool tagged) {
  caches_.reset(config, tagged);
  if (direct_access_granted_) fetch_socket->invalidate_direct_mem_ptr(0, ~u64{0});
  direct_access_granted_ = false;
  contents_.clear();
  contents_.set_limit(config.limit_bytes);
}

template <Port kPort>
void MemorySystem::transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
  if (payload.get_byte_enable_ptr() != nullptr) [[unlikely]] {
    return payload.set_response_status(tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE);
  }
  move_data(contents_, payload);
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
  const u64 size = std::max(payload.get_data_length(), 1U);
  const u64 cycles = caches_.access(kPort, payload.get_address(), size, !payload.is_read());
  if (cycles != 0) delay += cycles_to_time(cycles);
}

unsigned MemorySystem::transport_untimed(tlm::tlm_generic_payload& payload) {
  move_data(contents_, payload);
  return payload.get_data_length();
}

bool MemorySystem::grant_direct_access(tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi) {
  const u64 page = payload.get_address() & ~(SparseMemory::kPageBytes - 1);
  dmi.set_dmi_ptr(contents_.page_bytes(page));
  dmi.set_start_address(page);
  dmi.set_end_address(page + SparseMemory::kPageBytes - 1);
  dmi.allow_read();
  direct_access_granted_ = true;
  return true;
}

}  // namespace pumpsim
