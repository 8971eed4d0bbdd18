#pragma once

#include "pumpsim/monitor/monitor.hpp"
#include "pumpsim/tagunit/tag_unit.hpp"
#include "pumpsim/testbench/platform/hardware.hpp"
#include "pumpsim/testbench/platform/meter.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/platform/watchdog.hpp"
#include "pumpsim/tlm/core/core.hpp"
#include "pumpsim/tlm/fast_path/direct_caches.hpp"

namespace pumpsim {

class SymptomRecorder;
class VirtBoard;

/// One core, bound to its memory, devices, tag unit and monitor.
class Platform final : public sc_core::sc_module, private tlm::tlm_analysis_if<Retirement> {
 public:
  Platform(const sc_core::sc_module_name& name, CoreKind kind,
           const Simulator::TagUnitFactory& make_tag_unit, const AddressMap& map = AddressMap({}));
  ~Platform() override;

  RunResult run(const RunRequest& request);
  const SparseMemory& memory();

 private:
  void write(const Retirement& retirement) override;
  void bind_memory(const AddressMap& map);
  void bind_listeners(const RunRequest& request);
  void simulate(const RunRequest& request, Environment& environment, SymptomRecorder& recorder);
  void set_up_devices(const Program& program, Environment& environment, CoreConfig& config);
  bool is_repeatable(const Effect& access) const;
  void record_devices(RunResult& result) const;
  void load(const Program& program);
  void reset_tag_unit(const RunRequest& request);
  MemoryStats memory_stats() const;
  Counts counts_so_far() const;
  void record_costs(RunResult& result);
  void record_end(const CoreResult& core, RunResult& result) const;

  std::unique_ptr<Core> core_;
  MemorySystem memory_{"memory"};
  DirectCaches direct_caches_{memory_};
  std::unique_ptr<VirtBoard> virt_;
  std::unique_ptr<Router> router_;
  size_t own_devices_ = 0;              ///< The user's, which come first in the router's map.
  std::unique_ptr<Watchdog> watchdog_;  ///< Only if there are any.
  std::unique_ptr<TagUnitModule> tag_unit_;
  Monitor monitor_{"monitor"};
  std::optional<Meter> meter_;
  Hardware hardware_;
  const RunRequest* request_ = nullptr;
};

}  // namespace pumpsim
