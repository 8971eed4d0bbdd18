#include "pumpsim/tagunit/tag_unit.hpp"

namespace pumpsim {
namespace {

u64 cycles_for(u64 micro_ops, u64 per_cycle) { return (micro_ops + per_cycle - 1) / per_cycle; }

}  // namespace

TagUnitModule::TagUnitModule(const sc_core::sc_module_name& name) : sc_module(name) {
  check_socket.register_b_transport(this, &TagUnitModule::b_transport);
}

void TagUnitModule::b_transport(tlm::tlm_generic_payload& payload, sc_core::sc_time& delay) {
  auto* extension = payload.get_extension<TagCheckExtension>();
  if (extension == nullptr) {
    payload.set_response_status(tlm::TLM_COMMAND_ERROR_RESPONSE);
    return;
  }
  extension->answer = check(extension->check, delay);
  payload.set_response_status(tlm::TLM_OK_RESPONSE);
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

void TagUnit::reset(const Program& program, const std::shared_ptr<const Policy>& policy,
                    const TagUnitConfig& config) {
  if (policy == policy_ && config.rules == config_.rules) {
    rules_->reset();
  } else {
    rules_ = CachedRules::create(policy, config.rules);
  }
  policy_ = policy;
  config_ = config;
  labels_.reset(program);
  engine_.reset(program, *policy, config.tags);
  stats_ = {};
}

TagUnitStats TagUnit::stats() const {
  TagUnitStats stats = stats_;
  stats.rules = rules_->stats();
  return stats;
}

TagAnswer TagUnit::check(const TagCheck& check, sc_core::sc_time& delay) {
  const u64 stalled = rules_->stall_cycles();
  const LabelIndex::Entry& site = labels_.at(check.pc);
  const TagAnswer answer = engine_.check(check, site, *rules_);
  if (rules_->stall_cycles() != stalled) delay += cycles_to_time(rules_->stall_cycles() - stalled);
  const TagActivity& activity = engine_.activity();
  if (site.label != nullptr || !activity.zeroed.empty()) carry_out(activity, delay);
  if (activity.denied) [[unlikely]] {
    ++stats_.denials.try_emplace(check.pc, TagUnitStats::DenialSite{engine_.denial()})
          .first->second.count;
  }
  return answer;
}

void TagUnit::carry_out(const TagActivity& activity, sc_core::sc_time& delay) {
  u64 cycles = cycles_for(activity.register_micro_ops, config_.registers_per_cycle);
  stats_.micro_ops += activity.register_micro_ops;
  for (const Range range : activity.granule_micro_ops) {
    stats_.micro_ops += range.size() / kGranule;
    cycles += cycles_for(range.size() / kGranule, config_.granules_per_cycle);
    for (u64 granule = range.begin; granule < range.end; granule += kGranule)
      touch_tags(granule, delay);
  }
  for (const u64 granule : activity.zeroed) zero_granule(granule, delay);
  stats_.zeroed_granules += activity.zeroed.size();
  stats_.micro_op_cycles += cycles;
  delay += cycles_to_time(cycles);
}

}  // namespace pumpsim
