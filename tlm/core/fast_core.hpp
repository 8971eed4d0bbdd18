#pragma once

#include "pumpsim/tlm/core/core.hpp"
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
  /// A fetch transaction is made on entering each aligned block of this size, and the instructions
  /// inside are read directly, which keeps them coherent with stores.
  static constexpr u64 kFetchBlockBytes = 32;

  void run() override;
  /// Checks the planned instruction and carries it out. False if it is denied.
  bool execute(const Instruction& instruction, Effect& effect);
  bool serve_semihosting(Effect& effect);

  u32 next_instruction_bits();
  u32 enter_fetch_block(u64 pc);
  void drop_direct_access(sc_dt::uint64 first, sc_dt::uint64 last);

  Hart hart_;
  DecodeCache decode_cache_;

  tlm::tlm_generic_payload direct_request_;
  tlm::tlm_dmi direct_;
  u64 block_address_ = 0;
  u64 block_starts_ = 0;  ///< A whole word can be read at any offset below this.
  const u8* block_ = nullptr;
};

}  // namespace pumpsim
