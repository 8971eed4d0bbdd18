#pragma once

#include <tlm_utils/simple_initiator_socket.h>

#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tagunit/tag_unit_stats.hpp"
#include "pumpsim/tlm/bus/initiator.hpp"
#include "pumpsim/tlm/fast_path/check_specialiser.hpp"
#include "pumpsim/tlm/fast_path/permit_extension.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {

class DirectCaches;
class TracedDesign;

/// What the platform needs of a tag unit. Derive from this to bind one of your own.
class TagUnitModule : public sc_core::sc_module, public tlm::tlm_fw_transport_if<> {
 public:
  tlm::tlm_target_socket<> check_socket{"check_socket"};
  tlm_utils::simple_initiator_socket<TagUnitModule> memory_socket{"memory_socket"};

  /// Before every run. The program outlives the run.
  virtual void reset(const Program& program, const std::shared_ptr<const Policy>& policy,
                     const TagUnitConfig& config) = 0;
  virtual TagUnitStats stats() const = 0;
  /// Optional, after reset(): a Verilated unit's signals, for the core's waveform.
  virtual TracedDesign* traced_design() { return nullptr; }
  /// For the platform, before a run: a shorter way to what is behind `memory_socket`, or null.
  void use_direct_caches(DirectCaches* caches) { direct_caches_ = caches; }

 protected:
  explicit TagUnitModule(const sc_core::sc_module_name& name);

  /// `delay` starts at zero. Add to it the time for which the core must stall, or call wait().
  virtual TagAnswer check(const TagCheck& check, sc_core::sc_time& delay) = 0;

  /// Optional, from within check(). See permit.hpp; the ledger and `hits` outlive the run.
  void grant_permit(const Permit& permit, PermitLedger& ledger, DeferredHits& hits) {
    grantor_.grant(*request_, {&permit, &ledger, &hits});
  }
  void revoke_permits() { grantor_.revoke(check_socket); }

  /// Optional, from within check(). It is used until the run ends.
  void offer_specialiser(CheckSpecialiser& specialiser);
  /// For a call from its routines: the `delay` to give those below, and to leave in `clock`.
  sc_core::sc_time delay_outside_check(const CoreClock& clock) {
    lead_ = static_cast<i64>(std::max(clock.now(), memory_.now()) - memory_.now());
    return ticks_to_time(clock.owed_ticks);
  }

  /// These add their time to check()'s `delay`, and throw BusError if the memory refuses.
  void zero_granule(u64 granule, sc_core::sc_time& delay);
  /// Brings the tags of the line that holds `address` into the data cache.
  void touch_tags(u64 address, sc_core::sc_time& delay);
  /// The same as those two for each granule in turn.
  void zero_granules(Range granules, sc_core::sc_time& delay);
  void touch_granules(Range granules, sc_core::sc_time& delay);
  /// Times a read of 8 bytes of the unit's own data, through the data cache.
  void read_protected(u64 address, sc_core::sc_time& delay);

 private:
  void b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) final;
  tlm::tlm_sync_enum nb_transport_fw(tlm::tlm_generic_payload& payload, tlm::tlm_phase& phase,
                                     sc_core::sc_time& delay) final;
  unsigned transport_dbg(tlm::tlm_generic_payload& /*payload*/) final { return 0; }
  bool get_direct_mem_ptr(tlm::tlm_generic_payload& /*payload*/, tlm::tlm_dmi& /*dmi*/) final {
    return false;
  }

  void zero_bytes(Range bytes, sc_core::sc_time& delay);
  void send(tlm::tlm_command command, Range bytes, sc_core::sc_time& delay, const char* what);

  Initiator memory_;
  DirectCaches* direct_caches_ = nullptr;
  tlm::tlm_generic_payload* request_ = nullptr;
  /// How far the time that check() counts from is ahead of the kernel's, in ticks.
  i64 lead_ = 0;
  PermitGrantor grantor_;
};

}  // namespace pumpsim
