#include "pumpsim/testbench/platform/run.hpp"

#include <fmt/format.h>

#include <sstream>

#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/tlm/base/error.hpp"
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

void RunResult::set_baseline(const RunResult& baseline) {
  if (baseline.limit == "interrupted") return;
  baseline_cycles = baseline.cycles;
  baseline_memory_cycles = baseline.counts().memory_cycles;
  baseline_device_cycles = baseline.memory.device_cycles;
  baseline_region = baseline.region;
}

// The fast core adds every stall to its cycles, so one set of stalls can replace another.
RunResult RunResult::with_alternative(size_t index) const {
  RunResult other = *this;
  other.tag_unit = alternatives.at(index);
  other.alternatives.clear();
  other.cycles += other.counts().rule_stall_cycles() - counts().rule_stall_cycles();
  return other;
}

RunRequest baseline_request(const RunRequest& request, const RunResult& tagged) {
  RunRequest plain{request.program, request.policy, request.settings, request.core, false};
  plain.settings.core.tag_unit = false;
  if (tagged.end != EndKind::exit) plain.settings.core.max_instructions = tagged.instructions;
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
  const auto observe = [&](const Symbol& symbol) {
    // A bare assembly label has no size; its first byte is enough to see a store to it.
    config.observation.symbols.push_back(
        {symbol.address, symbol.address + std::max<u64>(symbol.size, 1)});
  };
  const Symbol* out = request.program->find_symbol("out");
  if (out != nullptr && out->kind != Symbol::Kind::function) observe(*out);
  if (settings.observe.empty()) return config;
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
  return config;
}

LoadOptions load_options(const Settings& settings) {
  LoadOptions options;
  if (settings.stack_top != 0) options.stack_top = settings.stack_top;
  if (settings.stack_size != 0) options.stack_size = settings.stack_size;
  options.machine = settings.machine;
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
