#pragma once

#include <tlm_utils/passthrough_target_socket.h>

#include "pumpsim/tlm/memory/cache_hierarchy.hpp"
#include "pumpsim/tlm/memory/sparse_memory.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {

/// Guest memory behind timed caches. Every socket takes blocking reads and writes of any length,
/// and untimed ones through transport_dbg. TLM_IGNORE_COMMAND is timed as a write and changes no
/// data: it stands for a change to those bytes' tags.
class MemorySystem : public sc_core::sc_module {
 public:
  /// Also grants read-only direct access to a page, until the next reset().
  tlm_utils::passthrough_target_socket<MemorySystem> fetch_socket{"fetch_socket"};
  tlm_utils::passthrough_target_socket<MemorySystem> data_socket{"data_socket"};
  /// For the tag unit, which shares the L1 data cache.
  tlm_utils::passthrough_target_socket_optional<MemorySystem> tag_socket{"tag_socket"};

  explicit MemorySystem(const sc_core::sc_module_name& name);

  /// Zeroes the contents, and empties the caches and counters. `tagged` makes every line from DRAM
  /// bring its tags along. Throws InputError.
  void reset(const MemoryConfig& config, bool tagged);

  SparseMemory& contents() { return contents_; }
  const MemoryStats& stats() const { return caches_.stats(); }

 private:
  template <CacheHierarchy::Port kPort>
  void transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay);
  unsigned transport_untimed(tlm::tlm_generic_payload& payload);
  bool grant_direct_access(tlm::tlm_generic_payload& payload, tlm::tlm_dmi& dmi);

  SparseMemory contents_;
  CacheHierarchy caches_;
  bool direct_access_granted_ = false;
};

}  // namespace pumpsim
