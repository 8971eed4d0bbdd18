#pragma once

#include <array>
#include <span>
#include <unordered_set>

#include "pumpsim/tlm/bus/address_map.hpp"

namespace pumpsim {

/// Stands between the initiators and main memory, and sends what falls in a device's range to that
/// device instead, with the address made relative to the range. docs/bus.md has the rules.
class Router : public sc_core::sc_module {
 public:
  enum class Port : u8 { fetch, data, tag };

  /// Makes an instance of each device, and of each of `spares`, which are not mapped yet.
  Router(const sc_core::sc_module_name& name, AddressMap map, std::vector<Device> spares = {});
  ~Router() override;

  /// For the initiator on that port, and for its socket of main memory.
  tlm::tlm_target_socket<>& target_socket(Port port);
  tlm::tlm_initiator_socket<>& memory_socket(Port port);

  const AddressMap& map() const { return map_; }
  /// Between runs: maps the spares that `is_wanted` and that overlap no other device, and no more.
  void map_spares(const std::function<bool(const Device&)>& is_wanted);

  /// Resets the devices and the counters. Each memory device then reads as zero.
  void reset(const DeviceRun& run);

  /// Untimed, for loading a program and looking at its results. They throw BusError.
  void write(u64 address, std::span<const u8> bytes);
  void read(u64 address, std::span<u8> bytes);

  std::vector<DeviceStats> stats() const;
  /// The time that all devices have taken to answer that port.
  u64 ticks_on(Port port) const { return ticks_[static_cast<size_t>(port)]; }
  /// The device that has been called and has not returned, or null.
  const Device* busy_device() const { return busy_; }
  /// The parts of memory devices that this run has used.
  std::vector<Range> memory_in_use() const;

 private:
  class Lane;
  using Payload = tlm::tlm_generic_payload;

  struct Slot {
    const Device& device;
    DeviceInstance* instance;
    DeviceStats stats{};
    u64 ticks = 0;
    std::unordered_set<u64> cleared_pages{};  ///< By their offsets.
  };

  void start_of_simulation() override;
  void choose_paths();
  void transport(Port port, Payload& payload, sc_core::sc_time& delay);
  void transport_in_parts(Port port, Payload& payload, sc_core::sc_time& delay);
  void transport_to(Slot& slot, Port port, Payload& payload, sc_core::sc_time& delay);
  unsigned transport_untimed(Port port, Payload& payload);
  bool get_direct_access(Port port, Payload& payload, tlm::tlm_dmi& dmi);
  /// Calls `send` with the payload narrowed to each region in turn, until it returns false.
  void for_each_part(Payload& payload, const std::function<bool(const AddressMap::Region&)>& send);
  static bool clear_on_first_use(Slot& slot, const Payload& payload);

  AddressMap map_;
  std::array<std::unique_ptr<Lane>, 3> lanes_;
  std::vector<Device> devices_;  ///< Those that are always mapped, then the spares.
  size_t first_spare_;
  std::vector<std::unique_ptr<DeviceInstance>> instances_;
  std::vector<Slot> slots_;  ///< One for each device of `map_`.
  std::array<u64, 3> ticks_{};
  const Device* busy_ = nullptr;
};

}  // namespace pumpsim
