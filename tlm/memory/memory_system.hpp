#pragma once

#include <tlm_utils/passthrough_target_socket.h>

#include <memory>

#include "pumpsim/tlm/memory/cache_hierarchy.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {

/// Guest memory behind timed caches. Every socket takes blocking reads and writes of any length,
/// and untimed ones through transport_dbg. TLM_IGNORE_COMMAND is timed as a write and changes no
/// data: it stands for a change to those bytes' tags. Byte enables and streaming are refused.
class MemorySystem : public sc_core::sc_module {
 public:
  /// These two also grant direct access to a line for as long as it is the most recent one in its
  /// set, since a read, or a write if it is dirty, would then neither stall nor change the cache.
  tlm::tlm_target_socket<> fetch_socket{"fetch_socket"};
  tlm::tlm_target_socket<> data_socket{"data_socket"};
  /// For the tag unit, which shares the L1 data cache.
  tlm::tlm_target_socket<32, tlm::tlm_base_protocol_types, 1, sc_core::SC_ZERO_OR_MORE_BOUND>
      tag_socket{"tag_socket"};

  explicit MemorySystem(const sc_core::sc_module_name& name);

  /// Zeroes the contents, and empties the caches and counters. `tagged` makes every line from DRAM
  /// bring its tags along. Throws InputError.
  void reset(const MemoryConfig& config, bool tagged);

  SparseMemory& contents() { return contents_; }
  const MemoryStats& stats() const { return caches_.stats(); }

 private:
  friend class DirectCaches;
  using Port = CacheHierarchy::Port;

  /// What is behind one socket. A convenience socket would add an indirect call to every access.
  template <Port kPort>
  class Target;

  bool grant_line(Port port, u64 address, tlm::tlm_dmi& dmi);
  void revoke_competing_lines(Port port, u64 address, u64 size);
  // The tag port shares the data port's cache, and so its grants.
  tlm::tlm_target_socket<>& socket_of(Port port) {
    return port == Port::fetch ? fetch_socket : data_socket;
  }
  bool& has_granted(Port port) { return port == Port::fetch ? granted_code_ : granted_data_; }

  SparseMemory contents_;
  CacheHierarchy caches_;
  std::array<std::unique_ptr<tlm::tlm_fw_transport_if<>>, 3> targets_;
  bool granted_code_ = false, granted_data_ = false;
};

}  // namespace pumpsim
