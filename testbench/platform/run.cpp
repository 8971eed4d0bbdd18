#include "pumpsim/testbench/platform/run.hpp"

#include <fmt/format.h>

#include <sstream>

#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/devices/virt_map.hpp"
#include "pumpsim/tlm/host/linux/linux_host.hpp"

namespace pumpsim {

std::vector<Property> RunResult::violated() const {
  std::vector<Property> properties;
  for (const Property property : kProperties) {
    if (findings && (*findings)[property].verdict == Verdict::violated)
      properties.push_back(property);
  }
  return properties;
}

Status RunResult::status() const {
  if (end == EndKind::mismatch) return Status::mismatch;
  if (!violated().empty()) return Status::violated;
  if (end == EndKind::failstop) return Status::failstop;
  if (end == EndKind::limit) return Status::limit;
  if (end != EndKind::exit || exit_code != 0) return Status::failed;
  const auto holds = [](const Finding& finding) { return finding.verdict == Verdict::holds; };
  return strict && !(findings && std::ranges::all_of(*findings, holds)) ? Status::undecided
                                                                        : Status::ok;
}

Counts RunResult::counts() const {
  Counts all = Counts::of(instructions, cycles, tag_unit, memory);
  all.idle_cycles = idle_cycles;
  all.interrupts = interrupts;
  all.verdict_wait_cycles = verdict_wait_cycles;
  return all;
}

void RunResult::set_baseline(const RunResult& baseline) {
  if (baseline.limit == "interrupted") return;
  baseline_cycles = baseline.cycles;
  baseline_memory_cycles = baseline.counts().memory_cycles;
  baseline_device_cycles = baseline.memory.device_cycles;
  baseline_idle_cycles = baseline.idle_cycles;
  baseline_region = baseline.region;
  const bool has_timer = std::ranges::count(devices, virt::kClint, &DeviceStats::range) != 0;
  if (has_timer &&
      (idle_cycles + baseline.idle_cycles != 0 || instructions != baseline.instructions)) {
    caveats.push_back(fmt::format(
        "the program waits on time, so the overhead is not that of the same work: this run had {} "
        "instructions, {} interrupts and {} idle cycles, and the baseline {}, {} and {}. Any "
        "other instructions' cycles are in the row 'tag memory'",
        instructions, interrupts, idle_cycles, baseline.instructions, baseline.interrupts,
        baseline.idle_cycles));
  }
}

// The fast core adds every stall to its cycles, so one set of stalls can replace another.
RunResult RunResult::with_alternative(size_t index) const {
  RunResult other = *this;
  other.tag_unit = alternatives.at(index);
  if (index < alternative_budgets.size()) other.budget = alternative_budgets[index];
  other.alternatives.clear();
  other.alternative_budgets.clear();
  other.cycles += other.counts().rule_stall_cycles() - counts().rule_stall_cycles();
  return other;
}

RunRequest baseline_request(const RunRequest& request, const RunResult& tagged) {
  RunRequest plain{request.program, request.policy, request.settings, request.core, false};
  plain.settings.core.tag_unit = false;
  if (tagged.end != EndKind::exit)
    plain.settings.core.max_instructions = tagged.instructions + tagged.interrupts;
  return plain;
}

HostConfig host_config(const RunRequest& request) {
  HostConfig host = request.settings.core.host;
  if (const Symbol* tohost = request.program->find_symbol("tohost")) host.tohost = tohost->address;
  if (const Symbol* fromhost = request.program->find_symbol("fromhost"))
    host.fromhost = fromhost->address;
  if (request.program->process && !host.implementation)
    host.implementation = make_linux_host(request.program->process, host.clock_hz);
  return host;
}

MonitorConfig monitor_config(const RunRequest& request) {
  const Settings& settings = request.settings;
  MonitorConfig config{settings.tag_unit.tags,
                       host_config(request),
                       {},
                       {settings.witness_budget, request.explain},
                       request.properties,
                       settings.sharing,
                       settings.core.shortcuts,
                       request.plain_reference_instructions};
  for (const Device& device : Simulator::devices()) {
    if (device.kind == Device::Kind::peripheral)
      config.observation.peripherals.push_back(device.range);
  }
  for (const Range range : virt_ranges(*request.program)) {
    // An access to an absent device never retires.
    if (std::ranges::count(virt::kAbsentDevices, range, &virt::Window::range) == 0)
      config.observation.peripherals.push_back(range);
    config.observation.has_finisher |= range == virt::kFinisher;
  }
  const auto observe = [&](const Symbol& symbol) {
    // A bare assembly label has no size; its first byte is enough to see a store to it.
    config.observation.symbols.push_back(
        {symbol.address, symbol.address + std::max<u64>(symbol.size, 1)});
  };
  const Symbol* out = request.program->find_symbol("out");
  if (out != nullptr && out->kind != Symbol::Kind::function) observe(*out);
  std::istringstream names(settings.observe);
  for (std::string name; names >> name;) {
    if (name == "public") {
      config.observation.public_memory = true;
    } else if (const Symbol* symbol = request.program->find_symbol(name)) {
      observe(*symbol);
    } else {
      throw InputError(
          fmt::format("{}: there is no symbol '{}' to observe", request.program->name, name));
    }
  }
  config.tags.has_wide_colours = true;
  config.tags.peripherals = config.observation.peripherals;
  std::vector<Range>& outputs = config.tags.outputs;
  outputs.insert(outputs.end(), config.observation.symbols.begin(),
                 config.observation.symbols.end());
  outputs.insert(outputs.end(), config.observation.peripherals.begin(),
                 config.observation.peripherals.end());
  if (config.host.tohost) outputs.push_back({*config.host.tohost, *config.host.tohost + kGranule});
  return config;
}

std::vector<Range> virt_ranges(const Program& program) {
  if (program.machine != MachineKind::virt) return {};
  std::vector<Range> ranges = {virt::kRom};
  for (const virt::Window& window : virt::kAbsentDevices) ranges.push_back(window.range);
  const auto give_way_to = [&](Range other) {
    std::erase_if(ranges, [&](Range range) { return !(range & other).empty(); });
  };
  // Only those give way to the program's own memory.
  give_way_to(program.stack);
  for (const Segment& segment : program.segments) {
    for (const u64 begin : {segment.address, segment.run_address.value_or(segment.address)})
      give_way_to({begin, begin + segment.bytes.size()});
  }
  for (const Symbol& symbol : program.symbols) {
    if (symbol.kind == Symbol::Kind::object)
      give_way_to({symbol.address, symbol.address + symbol.size});
  }
  for (const virt::Window& window : virt::kDevices) ranges.push_back(window.range);
  for (const Device& device : Simulator::devices()) give_way_to(device.range);
  return ranges;
}

LoadOptions load_options(const Settings& settings) {
  LoadOptions options;
  if (settings.stack_top != 0) options.stack_top = settings.stack_top;
  if (settings.stack_size != 0) options.stack_size = settings.stack_size;
  options.machine = settings.machine;
  for (const Device& device : Simulator::devices()) options.own_devices.push_back(device.range);
  return options;
}

void require_labels(const Program& program, const Policy& policy) {
  const auto can_deny = [](const syntax::Rule& rule) {
    return rule.denial || !rule.conditions.empty();
  };
  if (program.why_unlabelled.empty() || std::ranges::none_of(policy.source().rules, can_deny))
    return;
  throw InputError(
      fmt::format("{}: the policy '{}' needs labels: {}. To run it unprotected and unchecked, use "
                  "--policy none",
                  program.name, policy.name(), program.why_unlabelled));
}

}  // namespace pumpsim
