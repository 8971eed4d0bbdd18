#include "pumpsim/tlm/bus/router.hpp"

#include "pumpsim/tlm/bus/initiator.hpp"
#include "pumpsim/tlm/protocol/payloads.hpp"

namespace pumpsim {
namespace {

/// A memory device is cleared a page at a time, so that a run pays only for what it uses.
constexpr u64 kClearedPageBytes = 4096;

void explain(tlm::tlm_generic_payload& payload, std::string text) {
  auto* detail = payload.get_extension<ErrorDetail>();
  if (detail != nullptr && detail->text.empty()) detail->text = std::move(text);
}

bool is_streaming(const tlm::tlm_generic_payload& payload) {
  const unsigned width = payload.get_streaming_width();
  return width != 0 && width < payload.get_data_length();
}

/// How many addresses it covers.
u64 extent_of(const tlm::tlm_generic_payload& payload) {
  return is_streaming(payload) ? payload.get_streaming_width()
                               : std::max(payload.get_data_length(), 1U);
}

std::string lacks_debug(const Device& device) {
  return describe(device) + " must implement transport_dbg, for all of its range";
}

}  // namespace

/// The two sockets of one port.
class Router::Lane final : tlm::tlm_fw_transport_if<>, tlm::tlm_bw_transport_if<> {
 public:
  tlm::tlm_target_socket<> in;
  tlm::tlm_initiator_socket<> out;
  tlm::tlm_fw_transport_if<>* bypass = nullptr;  ///< Main memory, while no device is mapped.

  Lane(Router& router, Port port, const std::string& name)
      : in((name + "_in").c_str()), out((name + "_out").c_str()), router_(router), port_(port) {
    in.bind(static_cast<tlm::tlm_fw_transport_if<>&>(*this));
    out.bind(static_cast<tlm::tlm_bw_transport_if<>&>(*this));
  }

 private:
  void b_transport(Payload& payload, sc_core::sc_time& delay) override {
    if (bypass != nullptr) return bypass->b_transport(payload, delay);
    router_.transport(port_, payload, delay);
  }
  unsigned transport_dbg(Payload& payload) override {
    if (bypass != nullptr) return bypass->transport_dbg(payload);
    return router_.transport_untimed(port_, payload);
  }
  bool get_direct_mem_ptr(Payload& payload, tlm::tlm_dmi& dmi) override {
    if (bypass != nullptr) return bypass->get_direct_mem_ptr(payload, dmi);
    return router_.get_direct_access(port_, payload, dmi);
  }
  void invalidate_direct_mem_ptr(sc_dt::uint64 first, sc_dt::uint64 last) override {
    in->invalidate_direct_mem_ptr(first, last);
  }

  // A device may wait, which a non-blocking call must not.
  tlm::tlm_sync_enum nb_transport_fw(Payload& payload, tlm::tlm_phase& /*phase*/,
                                     sc_core::sc_time& /*delay*/) override {
    refuse(payload, tlm::TLM_GENERIC_ERROR_RESPONSE, "the router takes only blocking calls");
    return tlm::TLM_COMPLETED;
  }
  tlm::tlm_sync_enum nb_transport_bw(Payload& /*payload*/, tlm::tlm_phase& /*phase*/,
                                     sc_core::sc_time& /*delay*/) override {
    throw std::logic_error("main memory answered a non-blocking call that the router never made");
  }

  Router& router_;
  Port port_;
};

Router::Router(const sc_core::sc_module_name& name, AddressMap map, std::vector<Device> spares)
    : sc_module(name),
      map_(std::move(map)),
      lanes_{std::make_unique<Lane>(*this, Port::fetch, "fetch"),
             std::make_unique<Lane>(*this, Port::data, "data"),
             std::make_unique<Lane>(*this, Port::tag, "tag")},
      devices_(map_.devices()),
      first_spare_(devices_.size()) {
  for (Device& spare : spares) {
    if (std::ranges::count(map_.devices(), spare.name, &Device::name) != 0) spare.name += "_";
    devices_.push_back(std::move(spare));
  }
  for (const Device& device : devices_)
    instances_.push_back(device.instantiate(device.name.c_str()));
  for (size_t i = 0; i < first_spare_; ++i) slots_.push_back({devices_[i], instances_[i].get()});
}

void Router::map_spares(const std::function<bool(const Device&)>& is_wanted) {
  const auto spares = std::span(devices_).subspan(first_spare_);
  if (slots_.size() == first_spare_ && std::ranges::none_of(spares, is_wanted)) return;
  while (slots_.size() > first_spare_) slots_.pop_back();
  std::vector<Device> mapped(devices_.begin(), devices_.begin() + first_spare_);
  for (size_t i = first_spare_; i < devices_.size(); ++i) {
    const auto overlaps = [&](const Device& other) {
      return !(other.range & devices_[i].range).empty();
    };
    if (!is_wanted(devices_[i]) || std::ranges::any_of(mapped, overlaps)) continue;
    mapped.push_back(devices_[i]);
    slots_.push_back({devices_[i], instances_[i].get()});
  }
  map_ = AddressMap(std::move(mapped));
  if (sc_core::sc_start_of_simulation_invoked()) choose_paths();
}

void Router::start_of_simulation() { choose_paths(); }

void Router::choose_paths() {
  for (const auto& lane : lanes_) lane->bypass = slots_.empty() ? lane->out[0] : nullptr;
}

Router::~Router() = default;

tlm::tlm_target_socket<>& Router::target_socket(Port port) {
  return lanes_[static_cast<size_t>(port)]->in;
}

tlm::tlm_initiator_socket<>& Router::memory_socket(Port port) {
  return lanes_[static_cast<size_t>(port)]->out;
}

void Router::reset(const DeviceRun& run) {
  ticks_ = {};
  busy_ = nullptr;
  for (Slot& slot : slots_) {
    slot.stats = {slot.device.name, slot.device.kind_name(), slot.device.range};
    slot.ticks = 0;
    slot.cleared_pages.clear();
    slot.instance->reset(run);
  }
}

void Router::write(u64 address, std::span<const u8> bytes) {
  // A payload's data pointer is never const, though a target only reads it for a write.
  Initiator().transport_untimed(target_socket(Port::data).get_base_interface(),
                                tlm::TLM_WRITE_COMMAND, address,
                                {const_cast<u8*>(bytes.data()), bytes.size()}, "the loading");
}

void Router::read(u64 address, std::span<u8> bytes) {
  Initiator().transport_untimed(target_socket(Port::data).get_base_interface(),
                                tlm::TLM_READ_COMMAND, address, bytes, "the reading");
}

std::vector<DeviceStats> Router::stats() const {
  std::vector<DeviceStats> all;
  all.reserve(slots_.size());
  for (const Slot& slot : slots_) all.emplace_back(slot.stats).cycles = slot.ticks / kTicksPerCycle;
  return all;
}

std::vector<Range> Router::memory_in_use() const {
  std::vector<Range> pages;
  for (const Slot& slot : slots_) {
    for (const u64 offset : slot.cleared_pages) {
      const u64 begin = slot.device.range.begin + offset;
      pages.push_back({begin, begin + std::min(kClearedPageBytes, slot.device.range.end - begin)});
    }
  }
  return pages;
}

void Router::transport(Port port, Payload& payload, sc_core::sc_time& delay) {
  const u64 address = payload.get_address();
  const u64 extent = extent_of(payload);
  const AddressMap::Region region = map_.region_at(address);
  const bool is_within = extent - 1 <= region.last - address;
  // TLM_IGNORE_COMMAND stands for a change of tags, and main memory holds all of those.
  if (payload.get_command() == tlm::TLM_IGNORE_COMMAND || (is_within && !region.device))
    return memory_socket(port)->b_transport(payload, delay);

  if (const Device* peripheral = map_.peripheral_in(address, extent)) {
    if (port != Port::data) {
      return refuse(payload, tlm::TLM_COMMAND_ERROR_RESPONSE,
                    describe(*peripheral) + " takes only loads and stores");
    }
    if (!is_within) {
      return refuse(payload, tlm::TLM_ADDRESS_ERROR_RESPONSE,
                    "it lies partly outside " + describe(*peripheral));
    }
  }
  if (is_within && region.device) return transport_to(slots_[*region.device], port, payload, delay);
  transport_in_parts(port, payload, delay);
}

void Router::transport_in_parts(Port port, Payload& payload, sc_core::sc_time& delay) {
  if (payload.get_byte_enable_ptr() != nullptr)
    return payload.set_response_status(tlm::TLM_BYTE_ENABLE_ERROR_RESPONSE);
  if (is_streaming(payload)) return payload.set_response_status(tlm::TLM_BURST_ERROR_RESPONSE);
  for_each_part(payload, [&](const AddressMap::Region& region) {
    payload.set_response_status(tlm::TLM_INCOMPLETE_RESPONSE);
    if (region.device) {
      transport_to(slots_[*region.device], port, payload, delay);
    } else {
      memory_socket(port)->b_transport(payload, delay);
    }
    payload.set_dmi_allowed(false);
    return payload.is_response_ok();
  });
}

void Router::transport_to(Slot& slot, Port port, Payload& payload, sc_core::sc_time& delay) {
  const Device& device = slot.device;
  if (device.kind == Device::Kind::memory && !clear_on_first_use(slot, payload))
    return refuse(payload, tlm::TLM_GENERIC_ERROR_RESPONSE, lacks_debug(device));

  const u64 address = payload.get_address();
  const sc_core::sc_time begin = sc_core::sc_time_stamp() + delay;
  payload.set_address(address - device.range.begin);
  busy_ = &device;
  try {
    slot.instance->target().b_transport(payload, delay);
  } catch (const sc_core::sc_unwind_exception&) {
    throw;
  } catch (const sc_core::sc_report& report) {
    refuse(payload, tlm::TLM_GENERIC_ERROR_RESPONSE,
           describe(device) + " reported: " + report.get_msg());
    busy_ = nullptr;
    return payload.set_address(address);
  }
  busy_ = nullptr;
  payload.set_address(address);
  payload.set_dmi_allowed(false);

  const sc_core::sc_time end = sc_core::sc_time_stamp() + delay;
  if (!payload.is_response_ok())
    return explain(payload, describe(device) + " answered " + payload.get_response_string());
  if (end < begin) {
    return refuse(payload, tlm::TLM_GENERIC_ERROR_RESPONSE,
                  describe(device) + " turned time back: it must add to the delay, or wait for it");
  }
  slot.ticks += (end - begin).value();
  ticks_[static_cast<size_t>(port)] += (end - begin).value();
  DeviceStats& stats = slot.stats;
  ++(port == Port::fetch ? stats.fetches
     : port == Port::tag ? stats.zeroed_granules
     : payload.is_read() ? stats.loads
                         : stats.stores);
}

unsigned Router::transport_untimed(Port port, Payload& payload) {
  if (const Device* device = map_.peripheral_in(payload.get_address(), payload.get_data_length())) {
    explain(payload, describe(*device) + " takes only loads and stores");
    return 0;
  }
  unsigned done = 0;
  for_each_part(payload, [&](const AddressMap::Region& region) {
    const unsigned wanted = payload.get_data_length();
    unsigned moved = 0;
    if (region.device) {
      Slot& slot = slots_[*region.device];
      if (clear_on_first_use(slot, payload)) {
        payload.set_address(payload.get_address() - region.first);
        moved = slot.instance->target().transport_dbg(payload);
      }
      if (moved != wanted) explain(payload, lacks_debug(slot.device));
    } else {
      moved = memory_socket(port)->transport_dbg(payload);
    }
    done += moved;
    return moved == wanted;
  });
  return done;
}

/// A device must see and time each access, so only main memory is ever reached directly.
bool Router::get_direct_access(Port port, Payload& payload, tlm::tlm_dmi& dmi) {
  const AddressMap::Region region = map_.region_at(payload.get_address());
  const bool granted = !region.device && memory_socket(port)->get_direct_mem_ptr(payload, dmi);
  if (dmi.get_start_address() < region.first) {
    if (granted) dmi.set_dmi_ptr(dmi.get_dmi_ptr() + (region.first - dmi.get_start_address()));
    dmi.set_start_address(region.first);
  }
  dmi.set_end_address(std::min<u64>(dmi.get_end_address(), region.last));
  return granted;
}

void Router::for_each_part(Payload& payload,
                           const std::function<bool(const AddressMap::Region&)>& send) {
  const auto aim = [&payload](u64 address, u8* data, unsigned length, unsigned width) {
    payload.set_address(address);
    payload.set_data_ptr(data);
    payload.set_data_length(length);
    payload.set_streaming_width(width);
  };
  const u64 address = payload.get_address();
  u8* const data = payload.get_data_ptr();
  const unsigned length = payload.get_data_length(), width = payload.get_streaming_width();
  for (unsigned done = 0; done < length;) {
    const AddressMap::Region region = map_.region_at(address + done);
    const unsigned part = std::min<u64>(length - done - 1, region.last - (address + done)) + 1;
    aim(address + done, data + done, part, part);
    if (!send(region)) break;
    done += part;
  }
  aim(address, data, length, width);
}

/// Zeroes the pages that `payload` is the first in this run to touch. False if the device will not.
bool Router::clear_on_first_use(Slot& slot, const Payload& payload) {
  const Range range = slot.device.range;
  const u64 offset = payload.get_address() - range.begin;
  const u64 length = std::max(payload.get_data_length(), 1U);
  const u64 last = std::min(offset + length, range.size()) - 1;
  for (u64 number = offset / kClearedPageBytes; number <= last / kClearedPageBytes; ++number) {
    const u64 page = number * kClearedPageBytes;
    if (slot.cleared_pages.contains(page)) continue;
    std::vector<u8> zeros(std::min(kClearedPageBytes, range.size() - page));
    Payload clearing;
    clearing.set_write();
    clearing.set_address(page);
    clearing.set_data_ptr(zeros.data());
    clearing.set_data_length(zeros.size());
    clearing.set_streaming_width(zeros.size());
    if (slot.instance->target().transport_dbg(clearing) != zeros.size()) return false;
    slot.cleared_pages.insert(page);
  }
  return true;
}

}  // namespace pumpsim
