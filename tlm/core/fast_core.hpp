#pragma once

#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/core/direct_fetch.hpp"
#include "pumpsim/tlm/isa/decode_cache.hpp"
#include "pumpsim/tlm/isa/hart.hpp"

namespace pumpsim {

/// The functional hart behind the core's sockets. Its checks and retirements are those of the RTL
/// core, one for one; its cycles are an estimate.
class FastCore : public Core {
 public:
  explicit FastCore(const sc_core::sc_module_name& name);

  const Hart& hart() const { return hart_; }

 private:
  void run() override;
  /// Checks the planned instruction and carries it out. False if it is denied.
  bool execute(const Instruction& instruction, Effect& effect);
  bool serve_semihosting(Effect& effect);

  u32 next_instruction_bits();
  u32 fetch_through_socket(u64 pc);
  void drop_direct_access(sc_dt::uint64 first, sc_dt::uint64 last);

  Hart hart_;
  DecodeCache decode_cache_;

  tlm::tlm_generic_payload direct_request_;
  DirectFetch direct_fetch_;
};

}  // namespace pumpsim
