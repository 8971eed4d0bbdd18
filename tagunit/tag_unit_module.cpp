#include "pumpsim/tagunit/tag_unit_module.hpp"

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
  request_ = extension;
  extension->answer = check(extension->check, delay);
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
}

tlm::tlm_sync_enum TagUnitModule::nb_transport_fw(tlm::tlm_generic_payload& payload,
                                                  tlm::tlm_phase& /*phase*/,
                                                  sc_core::sc_time& delay) {
  b_transport(payload, delay);
  return tlm::TLM_COMPLETED;
}

void TagUnitModule::zero_granule(u64 granule, sc_core::sc_time& delay) {
  send(tlm::TLM_WRITE_COMMAND, granule, delay);
}

void TagUnitModule::touch_tags(u64 address, sc_core::sc_time& delay) {
  send(tlm::TLM_IGNORE_COMMAND, address, delay);
}

void TagUnitModule::send(tlm::tlm_command command, u64 address, sc_core::sc_time& delay) {
  static std::array<u8, kGranule> zeros{};
  payload_.set_command(command);
  payload_.set_address(address);
  payload_.set_data_ptr(zeros.data());
  payload_.set_data_length(kGranule);
  payload_.set_streaming_width(kGranule);
  payload_.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
  memory_socket->b_transport(payload_, delay);
}

}  // namespace pumpsim
