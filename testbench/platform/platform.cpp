#include "pumpsim/testbench/platform/platform.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/cache/rtl_rule_cache.hpp"
#include "pumpsim/testbench/platform/cost_caveats.hpp"
#include "pumpsim/testbench/platform/endless_run.hpp"
#include "pumpsim/testbench/platform/machine_notes.hpp"
#include "pumpsim/testbench/platform/monitor_gate.hpp"
#include "pumpsim/testbench/platform/policy_notes.hpp"
#include "pumpsim/testbench/platform/spare_core.hpp"
#include "pumpsim/testbench/platform/symptom_recorder.hpp"
#include "pumpsim/tlm/base/address_space.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/core/fast_core.hpp"
#include "pumpsim/tlm/devices/virt_board.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"
#include "pumpsim/tlm/rtl_core/rtl_core.hpp"

namespace pumpsim {
namespace {

/// A bus error is reported as the trap that RISC-V has for it, though no handler is run.
Effect access_fault(const BusError& error) {
  constexpr u8 kFetchFault = 1, kLoadFault = 5, kStoreFault = 7;
  const u8 read_fault = error.address == error.pc ? kFetchFault : kLoadFault;
  return {.pc = error.pc.value_or(0),
          .trap_value = error.address,
          .trap_cause = error.is_write ? kStoreFault : read_fault,
          .trapped = true};
}

/// A shorter run would not repay a thread.
constexpr u64 kInstructionsBeforeThread = 1 << 20;

/// Whether the monitor may reach a limit that the tag unit has not reached just before. The run
/// must then end at that very instruction.
bool monitor_may_reach_limit(const RunRequest& request) {
  return request.monitor &&
         (!request.settings.core.tag_unit ||
          request.program->stack.size() > request.settings.tag_unit.tags.stack_limit_bytes);
}

/// Not if anything but the Environment shows the run as it goes.
bool monitor_may_lag(const RunRequest& request) {
  return request.settings.core.shortcuts && !monitor_may_reach_limit(request) &&
         !request.on_retirement && !request.on_lookup && request.vcd.empty() &&
         request.fst.empty() && request.kanata.empty();
}

}  // namespace

Platform::Platform(const sc_core::sc_module_name& name, CoreKind kind,
                   const Simulator::TagUnitFactory& make_tag_unit, const AddressMap& map)
    : sc_module(name), tag_unit_(make_tag_unit("tag_unit")) {
  if (kind == CoreKind::rtl) {
    core_ = std::make_unique<RtlCore>("core");
  } else {
    core_ = std::make_unique<FastCore>("core");
  }
  core_->tag_socket.bind(tag_unit_->check_socket);
  bind_memory(map);
}

Platform::~Platform() = default;

void Platform::bind_memory(const AddressMap& map) {
  virt_ = std::make_unique<VirtBoard>(*core_);
  router_ = std::make_unique<Router>("bus", map, virt_->devices());
  own_devices_ = map.devices().size();
  const auto connect = [&](auto& initiator, Router::Port port, auto& memory) {
    initiator.bind(router_->target_socket(port));
    router_->memory_socket(port).bind(memory);
  };
  connect(core_->fetch_socket, Router::Port::fetch, memory_.fetch_socket);
  connect(core_->data_socket, Router::Port::data, memory_.data_socket);
  connect(tag_unit_->memory_socket, Router::Port::tag, memory_.tag_socket);
  if (own_devices_ != 0) watchdog_ = std::make_unique<Watchdog>("watchdog", *core_, *router_);
}

const SparseMemory& Platform::memory() {
  SparseMemory& contents = memory_.contents();
  if (own_devices_ == 0) return contents;
  // Main memory makes no use of a device's addresses, so it can hold a copy.
  contents.set_limit(~u64{0});
  for (const Range range : router_->memory_in_use()) {
    std::vector<u8> bytes(range.size());
    router_->read(range.begin, bytes);
    contents.write(range.begin, bytes);
  }
  return contents;
}

void Platform::write(const Retirement& retirement) {
  if (meter_) meter_->retired(retirement.effect, core_->partial_result().instructions);
  if (request_->on_retirement) request_->on_retirement(retirement);
}

/// Only those with something to do are bound, since each listener costs every instruction.
void Platform::bind_listeners(const RunRequest& request) {
  const auto listen = [&](RetirementPort::Listener& listener, bool is_wanted) {
    core_->retired.unbind(listener);
    if (is_wanted) core_->retired.bind(listener);
  };
  listen(*monitor_.retired.operator->(), request.monitor);
  // With two listeners, a core publishes each instruction as it retires.
  listen(*this, request.on_retirement || meter_ || monitor_may_reach_limit(request));
}

RunResult Platform::run(const RunRequest& request) {
  RealEnvironment own_environment;
  MonitorGate environment(request.environment != nullptr ? *request.environment : own_environment,
                          monitor_);
  SymptomRecorder recorder(request, environment, core_->partial_result());
  RunResult result;
  request_ = &request;
  const auto reached_limit = [&](const std::exception& error, std::string_view setting) {
    result.end = EndKind::limit;
    result.limit = fmt::format("{}{}", error.what(), setting);
  };
  std::optional<Effect> fault;
  try {
    try {
      simulate(request, environment, recorder);
    } catch (...) {
      monitor_.rejoin();
      throw;
    }
    // What it throws came before whatever ended the core's run.
    monitor_.rejoin();
    record_end(core_->result(), result);
  } catch (const MonitorGate::Closed&) {
    result.limit = "interrupted";
  } catch (const MemoryLimitError& error) {
    reached_limit(error, " (the setting memory.limit_bytes)");
  } catch (const LimitError& error) {
    reached_limit(error, "");
  } catch (const BusError& error) {
    result.end = EndKind::trap;
    result.bus_error = error.what();
    fault = access_fault(error);
  } catch (const RuleCacheMismatch& error) {
    result.mismatch = {core_->partial_result().instructions + 1,
                       error.pc,
                       "",
                       error.what(),
                       error.rtl,
                       error.model};
  }

  const CoreResult& core = core_->partial_result();
  result.last = fault.value_or(core.last);
  record_devices(result);
  result.read_clock = core.read_clock || std::ranges::any_of(result.devices, &DeviceStats::is_used);
  result.output = own_environment.captured();
  record_costs(result);
  result.symptoms = std::make_shared<Symptoms>(
      recorder.conclude(result, [this]() -> const SparseMemory& { return memory(); }));
  if (request.monitor) {
    if (monitor_.checker().mismatch()) result.mismatch = monitor_.checker().mismatch();
    result.findings = monitor_.checker().conclude();
    result.caveats = monitor_.checker().caveats();
    // A user's own tag unit need not keep this count.
    result.tag_unit.trusted_code = monitor_.checker().execution().machine.tags.trusted_code();
  }
  result.trusted = result.tag_unit.trusted_code.totals(result.instructions);
  std::ranges::move(cost_caveats(request, result), std::back_inserter(result.caveats));
  std::ranges::move(policy_caveats(request), std::back_inserter(result.caveats));
  HostInterface::Remarks remarks = core_->host().remarks();
  std::ranges::move(remarks.caveats, std::back_inserter(result.caveats));
  std::ranges::move(remarks.notes, std::back_inserter(result.notes));
  std::ranges::move(policy_notes(request, result, monitor_.checker()),
                    std::back_inserter(result.notes));
  std::ranges::move(machine_notes(request, result, memory_.contents()),
                    std::back_inserter(result.notes));
  result.strict = request.strict;
  if (result.mismatch) result.end = EndKind::mismatch;
  return result;
}

void Platform::simulate(const RunRequest& request, Environment& environment,
                        SymptomRecorder& recorder) {
  const Program& program = *request.program;
  CoreConfig config = request.settings.core;
  config.entry = program.entry;
  config.runs_ahead = true;
  config.observer = &recorder;
  config.host = host_config(request);
  meter_.reset();
  if (request.profile || !request.settings.region.is_whole_run()) {
    meter_.emplace(program, request.settings.region, request.profile,
                   [this] { return counts_so_far(); });
  }
  bind_listeners(request);
  if (config.tag_unit) hardware_.update(request);
  memory_.reset(config.tag_unit ? hardware_.memory() : request.settings.memory,
                config.tag_unit && tags_travel_with_data(request.settings.tag_unit));
  set_up_devices(program, environment, config);
  load(program);
  // Only a user's device could need the kernel sooner, and each poll takes the core out of hot
  // code.
  constexpr u64 kLongQuantumCycles = 250'000;
  if (own_devices_ == 0 && config.shortcuts && request.core == CoreKind::fast)
    config.quantum_cycles = kLongQuantumCycles;
  direct_caches_.reset(config.devices);
  config.direct_caches = config.shortcuts ? &direct_caches_ : nullptr;
  tag_unit_->use_direct_caches(config.direct_caches);
  if (config.tag_unit) reset_tag_unit(request);
  if (request.monitor) {
    monitor_.reset(program, *request.policy, monitor_config(request));
    if (request.on_lookup)
      monitor_.checker().execution().machine.tags.watch_lookups(request.on_lookup);
    // The monitor is passive, so it is the platform that ends a run at a mismatch.
    config.stop_when = &monitor_.has_mismatch();
    // A user's own device may reach the outside by any way.
    if (monitor_may_lag(request) && own_devices_ == 0 && has_address_space_to_spare())
      monitor_.allow_thread(kInstructionsBeforeThread, has_spare_core);
  }
  if (auto* rtl = dynamic_cast<RtlCore*>(core_.get())) {
    rtl->set_debug_outputs({request.vcd, request.fst, request.kanata,
                            config.tag_unit ? tag_unit_->traced_design() : nullptr});
  }
  // The devices are not watched: a program that only prints polls the UART too.
  core_->start(config, recorder.environment());
  if (watchdog_) return watchdog_->run_kernel(program, config);
  sc_core::sc_start();
  if (core_->running())
    throw InputError(program.name + ": the tag unit waits for something that can never happen");
}

void Platform::set_up_devices(const Program& program, Environment& environment,
                              CoreConfig& config) {
  const std::vector<Range> wanted = virt_ranges(program);
  router_->map_spares(
      [&](const Device& spare) { return std::ranges::count(wanted, spare.range) != 0; });
  router_->reset({environment, !config.tag_unit});
  for (const Device& device : router_->map().devices()) config.devices.push_back(device.range);
  config.is_repeatable = [this](const Effect& access) { return is_repeatable(access); };
  if (program.machine != MachineKind::virt) return;
  virt_->reset(environment, config.host.clock_hz);
  config.interrupts = virt_.get();
  config.boot_a1 = virt::kDeviceTree;
}

bool Platform::is_repeatable(const Effect& access) const {
  const AddressMap& map = router_->map();
  const Device* device =
      map.peripheral_in(access.address, std::max(access.load_size, access.store_size));
  return device == nullptr || (device >= map.devices().data() + own_devices_ &&
                               access.store_size == 0 && virt_->is_steady(access.address));
}

/// Of the virt board's devices, only those that were used.
void Platform::record_devices(RunResult& result) const {
  for (size_t index = 0; DeviceStats & device : router_->stats()) {
    if (index++ < own_devices_ || device.is_used()) result.devices.push_back(std::move(device));
  }
  const Program& program = *request_->program;
  if (!program.why_not_virt.empty()) result.notes.push_back(program.why_not_virt);
  if (program.machine != MachineKind::virt) return;
  const auto command = virt_->finisher_command();
  if (!command) return;
  if (command->kind == virt::FinisherCommand::Kind::reset) {
    result.limit = "the program asked the test finisher for a reset, and pumpsim does not reboot";
  } else if (command->kind == virt::FinisherCommand::Kind::fail && command->code == 0) {
    result.notes.emplace_back(
        "the program told the test finisher that it failed with code 0, which is exit 0, as on "
        "QEMU. The code goes in the upper 16 bits");
  }
}

void Platform::load(const Program& program) {
  try {
    if (router_->map().devices().empty()) return program.load_into(memory_.contents());
    if (const Device* device =
            router_->map().peripheral_in(program.stack.begin, program.stack.size())) {
      throw InputError(fmt::format("{}: its stack ({:#x} up to {:#x}) overlaps {}", program.name,
                                   program.stack.begin, program.stack.end, describe(*device)));
    }
    for (const Segment& segment : program.segments) router_->write(segment.address, segment.bytes);
  } catch (const MemoryLimitError&) {
    throw InputError(program.name + ": its contents do not fit in memory.limit_bytes");
  } catch (const BusError& error) {
    throw InputError(fmt::format("{}: {}", program.name, error.what()));
  }
}

void Platform::reset_tag_unit(const RunRequest& request) {
  TagUnitConfig config = request.settings.tag_unit;
  config.tags = monitor_config(request).tags;
  config.classify_misses = request.profile;
  config.shortcuts = request.settings.core.shortcuts;
  tag_unit_->reset(*request.program, request.policy, config);
  if (!request.alternatives.empty())
    dynamic_cast<TagUnit&>(*tag_unit_).price_alternatives(request.alternatives);
}

MemoryStats Platform::memory_stats() const {
  MemoryStats stats = memory_.stats();
  using Port = Router::Port;
  stats.device_cycles =
      (router_->ticks_on(Port::fetch) + router_->ticks_on(Port::data)) / kTicksPerCycle;
  stats.tag_socket_cycles += router_->ticks_on(Port::tag) / kTicksPerCycle;
  return stats;
}

Counts Platform::counts_so_far() const {
  const CoreResult& core = core_->partial_result();
  Counts counts = Counts::of(core.instructions, core.cycles,
                             request_->settings.core.tag_unit ? tag_unit_->stats() : TagUnitStats{},
                             memory_stats());
  counts.idle_cycles = core.idle_cycles;
  counts.interrupts = core.interrupts;
  counts.verdict_wait_cycles = core.verdict_wait_cycles;
  return counts;
}

void Platform::record_costs(RunResult& result) {
  result.instructions = core_->partial_result().instructions;
  result.cycles = core_->partial_result().cycles;
  result.idle_cycles = core_->partial_result().idle_cycles;
  result.interrupts = core_->partial_result().interrupts;
  result.specialised_instructions = core_->partial_result().specialised_instructions;
  result.translated_instructions = core_->partial_result().translated_instructions;
  result.memory = memory_stats();
  result.memory.l1i.accesses += core_->partial_result().direct_fetches;
  result.memory.l1i.accesses -= core_->partial_result().uncounted_fetches;
  result.memory.l1d.accesses += core_->partial_result().direct_data_accesses;
  result.verdict_wait_cycles = core_->partial_result().verdict_wait_cycles;
  if (request_->settings.core.tag_unit) {
    result.tag_unit = tag_unit_->stats();
    result.budget = hardware_.budget();
  }
  for (size_t i = 0; i < request_->alternatives.size(); ++i) {
    result.alternatives.push_back(dynamic_cast<TagUnit&>(*tag_unit_).alternative_stats(i));
    result.alternative_budgets.push_back(budget_of(*request_, request_->alternatives[i]));
  }
  if (!meter_) return;
  meter_->finish();
  if (!request_->settings.region.is_whole_run()) result.region = meter_->total();
  result.functions = meter_->functions();
}

void Platform::record_end(const CoreResult& core, RunResult& result) const {
  using End = CoreResult::End;
  const CoreConfig& config = request_->settings.core;
  result.end = EndKind::limit;
  switch (core.end) {
    case End::exit:
      result.end = EndKind::exit;
      result.exit_code = core.exit_code;
      break;
    case End::failstop: result.end = EndKind::failstop; break;
    case End::trap: result.end = EndKind::trap; break;
    case End::cycle_limit:
      result.limit = fmt::format("{} cycles (--max-cycles)", config.max_cycles);
      break;
    case End::instruction_limit:
      result.limit = fmt::format("{} instructions", config.max_instructions);
      break;
    case End::interrupted:
    case End::stopped: result.limit = "interrupted"; break;
    case End::endless_loop:
    case End::endless_wait: {
      const Program& program = *request_->program;
      const bool is_virt = program.machine == MachineKind::virt;
      explain_endless_run(program, core, is_virt && virt_->is_at_end_of_input(), result);
      break;
    }
    case End::hung:
      result.mismatch = {
          core.instructions + 1,         core.last.pc, "", "progress", "the pipeline hangs",
          "the next instruction retires"};
  }
}

}  // namespace pumpsim
