#include "pumpsim/tlm/fast_path/fast_path.hpp"

namespace pumpsim {

void FastPath::attach() {
  state_.offer.holder = &state_;
  core_.checks_.payload().set_extension(&state_.offer);
  core_.checks_.payload().set_extension(&state_.specialiser_offer);
  core_.fetch_socket.register_invalidate_direct_mem_ptr(&core_, &Core::invalidate_fetch);
  core_.data_socket.register_invalidate_direct_mem_ptr(&core_, &Core::invalidate_data);
  core_.tag_socket.register_invalidate_direct_mem_ptr(&core_, &Core::invalidate_tag);
}

void FastPath::detach() {
  core_.checks_.payload().clear_extension(&state_.offer);
  core_.checks_.payload().clear_extension(&state_.specialiser_offer);
}

void Core::invalidate_fetch(sc_dt::uint64 first, sc_dt::uint64 last) {
  fast_path_.code.revoke(first, last);
  fast_path_.recent_code.revoke(first, last);
}

void Core::invalidate_data(sc_dt::uint64 first, sc_dt::uint64 last) {
  fast_path_.data.revoke(first, last);
}

/// How a tag unit that does not know PermitExtension revokes its permits.
void Core::invalidate_tag(sc_dt::uint64 /*first*/, sc_dt::uint64 /*last*/) {
  fast_path_.revoke_permits();
}

void FastPath::reset() {
  const CoreConfig& config = core_.config();
  // Each random stall belongs to a transaction, so none may be skipped.
  state_.enabled = config.shortcuts && config.random_stall_percent == 0;
  for (DirectMemory* table : {&state_.code, &state_.data, &state_.recent_code})
    table->revoke(0, ~u64{0});
  if (config.direct_caches != nullptr) config.direct_caches->attach(state_.code, state_.data);
  state_.caches = state_.enabled ? config.direct_caches : nullptr;
  state_.sites.reset();
  state_.ledger = &state_.no_ledger;
  state_.specialiser_offer.specialiser = nullptr;
  state_.fetched_ahead.reset();
}

void FastPath::note_next_poll() {
  const bool is_allowed = core_.config().shortcuts && !core_.host_.watches({});
  state_.blocks_until = is_allowed ? core_.next_poll_ : 0;
  state_.unseen_until = core_.publishing_ ? 0 : state_.blocks_until;
}

void FastPath::note_fetch(u64 pc) {
  if (state_.enabled && core_.accesses_.payload().is_dmi_allowed()) ask_for_code(state_.code, pc);
}

void FastPath::note_data_access(u64 address) {
  tlm::tlm_generic_payload& payload = core_.accesses_.payload();
  if (!state_.enabled || !payload.is_dmi_allowed()) return;
  tlm::tlm_dmi dmi;
  payload.set_address(address);
  if (!core_.data_socket->get_direct_mem_ptr(payload, dmi)) return;
  if (dmi.is_write_allowed() && !core_.host_.objection(address, 1, true).empty()) dmi.allow_read();
  // A line of the default size has two blocks.
  for (const u64 in_block : {address, address ^ DirectMemory::kBlockBytes})
    state_.data.grant(in_block, dmi);
}

std::optional<u32> FastPath::fetch_again(u64 pc) {
  if (state_.fetched_ahead) return std::exchange(state_.fetched_ahead, std::nullopt);
  const bool is_direct = core_.config().shortcuts;
  const DirectMemory& table = is_direct ? state_.code : state_.recent_code;
  const u8* low = table.readable(pc, 2);
  const u8* high = table.readable(pc + 2, 2);
  if (low == nullptr || high == nullptr) return {};
  if (is_direct) return read_word(low, 2) | read_word(high, 2) << 16;
  if (table.readable(pc, 4) != nullptr) return fetch_uncounted(pc, 4);
  const u32 first = fetch_uncounted(pc, 2);
  return first | fetch_uncounted(pc + 2, 2) << 16;
}

/// The bytes are within one line, so the memory counts one access. It draws no random stall.
u32 FastPath::fetch_uncounted(u64 address, unsigned size) {
  core_.accesses_.prepare(tlm::TLM_READ_COMMAND, address, {core_.word_.data(), size});
  core_.advance(core_.transport(core_.accesses_, *core_.fetch_target_, 0, "a fetch"));
  ++core_.result_.uncounted_fetches;
  return read_word(core_.word_.data(), size);
}

void FastPath::note_awaited_fetch(u64 pc) {
  for (const u64 parcel : {pc, pc + 2})
    ask_for_code(core_.config().shortcuts ? state_.code : state_.recent_code, parcel);
}

void FastPath::ask_for_code(DirectMemory& table, u64 address) {
  if (table.readable(address, 1) != nullptr) return;
  tlm::tlm_generic_payload& payload = core_.accesses_.payload();
  tlm::tlm_dmi dmi;
  payload.set_address(address);
  if (core_.fetch_socket->get_direct_mem_ptr(payload, dmi)) table.grant(address, dmi);
}

void FastPath::take_permit(Core& core, Site& site) {
  FastPathState& state = core.fast_path_;
  if (!state.enabled || core.verdicts_.is_in_use()) return;
  const TagCheckExtension& check = core.tag_check_;
  const PermitExtension::Grant grant =
      check.permit != nullptr ? PermitExtension::Grant{check.permit, check.ledger, check.hits}
                              : state.offer.grant;
  state.sites.grant(site, *grant.permit);
  state.ledger = grant.ledger;
  state.hits = grant.hits;
}

}  // namespace pumpsim
