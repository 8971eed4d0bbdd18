#include "pumpsim/tagunit/tag_unit_module.hpp"

#include "pumpsim/tlm/fast_path/direct_caches.hpp"

#include <new>

namespace pumpsim {

TagUnitModule::TagUnitModule(const sc_core::sc_module_name& name) : sc_module(name) {
  check_socket.bind(*this);
}

void TagUnitModule::b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
  auto* extension = payload.get_extension<TagCheckExtension>();
  if (extension == nullptr) {
    payload.set_response_status(tlm::TLM_COMMAND_ERROR_RESPONSE);
    return;
  }
  request_ = &payload;
  lead_ = static_cast<i64>(delay.value());
  sc_core::sc_time stall;
  // Built in its place: a copy would stall until the narrow stores to its fields had finished.
  new (&extension->answer) TagAnswer(check(extension->check, stall));
  // Here, so that a unit which returns its engine's answer need not know of these.
  for (const Range bytes : extension->answer.zero_bytes) zero_bytes(bytes, stall);
  delay = ticks_to_time(std::max<i64>(lead_ + static_cast<i64>(stall.value()), 0));
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
}

tlm::tlm_sync_enum TagUnitModule::nb_transport_fw(tlm::tlm_generic_payload& payload,
                                                  tlm::tlm_phase& /*phase*/,
                                                  sc_core::sc_time& delay) {
  b_transport(payload, delay);
  return tlm::TLM_COMPLETED;
}

void TagUnitModule::offer_specialiser(CheckSpecialiser& specialiser) {
  if (auto* offer = request_->get_extension<SpecialiserExtension>())
    offer->specialiser = &specialiser;
}

void TagUnitModule::zero_granule(u64 granule, sc_core::sc_time& delay) {
  if (granule % kGranule != 0) return zero_bytes({granule, granule + kGranule}, delay);
  zero_granules({granule, granule + kGranule}, delay);
}

void TagUnitModule::zero_granules(Range granules, sc_core::sc_time& delay) {
  if (direct_caches_ != nullptr &&
      direct_caches_->serves(granules.begin, granules.end - granules.begin)) {
    delay += ticks_to_time(direct_caches_->zero(granules) * kTicksPerCycle);
    return;
  }
  for (u64 granule = granules.begin; granule != granules.end; granule += kGranule)
    zero_bytes({granule, granule + kGranule}, delay);
}

void TagUnitModule::touch_granules(Range granules, sc_core::sc_time& delay) {
  if (direct_caches_ != nullptr && granules.begin % kGranule == 0) {
    delay += ticks_to_time(direct_caches_->touch_tags(granules) * kTicksPerCycle);
    return;
  }
  for (u64 at = granules.begin; at != granules.end; at += kGranule)
    send(tlm::TLM_IGNORE_COMMAND, {at, at + kGranule}, delay, "the tag unit's retagging");
}

void TagUnitModule::zero_bytes(Range bytes, sc_core::sc_time& delay) {
  send(tlm::TLM_WRITE_COMMAND, bytes, delay, "the tag unit's zeroing");
}

void TagUnitModule::touch_tags(u64 address, sc_core::sc_time& delay) {
  touch_granules({address, address + kGranule}, delay);
}

void TagUnitModule::read_protected(u64 address, sc_core::sc_time& delay) {
  if (direct_caches_ != nullptr && direct_caches_->serves(address, kGranule)) {
    delay += ticks_to_time(direct_caches_->read_own(address) * kTicksPerCycle);
    return;
  }
  send(tlm::TLM_READ_COMMAND, {address, address + kGranule}, delay, "the tag unit's read");
}

void TagUnitModule::send(tlm::tlm_command command, Range bytes, sc_core::sc_time& delay,
                         const char* what) {
  std::array<u8, kGranule> zeros{};
  memory_.prepare(command, bytes.begin,
                  std::span(zeros).first(std::min(bytes.end - bytes.begin, kGranule)));
  const u64 called = memory_.now();
  delay += ticks_to_time(
      memory_.transport(*memory_socket.operator->(), called + lead_ + delay.value(), what));
  lead_ -= static_cast<i64>(memory_.now() - called);
}

}  // namespace pumpsim
