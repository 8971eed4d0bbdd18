#include "pumpsim/testbench/report/cost_report.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/tagunit/rule_storage.hpp"
#include "pumpsim/testbench/report/text.hpp"

namespace pumpsim {
namespace {

constexpr size_t kFunctionsShown = 20;

/// A counter that is shown only if it is not zero.
struct OptionalCount {
  u64 Counts::*counter;
  const char* key;
  const char* words;
};
constexpr std::array<OptionalCount, 5> kFurtherStalls = {{
    {&Counts::label_cycles, "labels", "labels"},
    {&Counts::frame_stack_cycles, "frame_stack", "frame stack"},
    {&Counts::zeroing_cycles, "zeroing", "zeroing"},
    {&Counts::sweep_cycles, "sweeps", "sweeps"},
    {&Counts::verdict_wait_cycles, "verdict_waits", "verdict waits"},
}};
constexpr std::array<OptionalCount, 4> kTagEvents = {{
    {&Counts::label_misses, "label_misses", "label misses"},
    {&Counts::frame_spills, "frame_spills", "frame spills"},
    {&Counts::sweeps, "sweeps", "sweeps"},
    {&Counts::assists, "assists", "assists"},
}};

std::string optional_counts_text(const Counts& counts, std::span<const OptionalCount> rows) {
  std::vector<std::string> parts;
  for (const OptionalCount& row : rows) {
    if (counts.*row.counter != 0)
      parts.push_back(fmt::format("{} {}", row.words, grouped(counts.*row.counter)));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

/// The whole run or its region, beside the same part of the baseline.
struct Measured {
  Counts counts;
  std::optional<Counts> baseline;
  bool classified = false;

  /// A device that is polled, or is busy for a time, may take more or less in a slower run.
  i64 added_device_delay() const {
    return baseline ? static_cast<i64>(counts.device_cycles - baseline->device_cycles) : 0;
  }
  /// A slower run has less time to spare before an interrupt.
  i64 added_idle_cycles() const {
    return baseline ? static_cast<i64>(counts.idle_cycles - baseline->idle_cycles) : 0;
  }
  /// With a baseline this is the rest of the overhead, so that the stalls sum to it: the
  /// tag unit also changes what later accesses miss on, which no counter of one run can show.
  i64 tag_memory() const {
    return static_cast<i64>(baseline
                                ? counts.cycles - baseline->cycles - counts.unit_stall_cycles() -
                                      added_device_delay() - added_idle_cycles()
                                : counts.tag_memory_cycles);
  }
  std::optional<double> overhead_percent() const {
    if (!baseline || baseline->cycles == 0) return {};
    return 100.0 * counts.cycles / baseline->cycles - 100;
  }
};

Measured whole_run(const RunRequest& request, const RunResult& result) {
  std::optional<Counts> baseline;
  if (result.baseline_cycles) {
    baseline = {.cycles = *result.baseline_cycles,
                .memory_cycles = result.baseline_memory_cycles,
                .device_cycles = result.baseline_device_cycles,
                .idle_cycles = result.baseline_idle_cycles};
  }
  return {result.counts(), baseline, request.profile};
}

std::string measured_text(const Measured& measured, CoreKind core) {
  const Counts& counts = measured.counts;
  const double instructions = std::max<double>(1, counts.instructions);
  std::string text = report_row("instructions", grouped(counts.instructions));
  text += report_row("cycles", fmt::format("{} ({:.2f} per instruction{})", grouped(counts.cycles),
                                           counts.cycles / instructions,
                                           core == CoreKind::fast ? "; an estimate" : ""));
  if (const auto percent = measured.overhead_percent(); percent && measured.baseline) {
    text += report_row("overhead", fmt::format("{:+.2f}% over {} cycles with no tag unit", *percent,
                                               grouped(measured.baseline->cycles)));
  }
  text += report_row(
      "rule cache",
      fmt::format("{} lookups, {} L1 misses ({:.2f} per 1,000 instructions), {} handler calls",
                  grouped(counts.lookups), grouped(counts.l1_misses),
                  1000 * counts.l1_misses / instructions, grouped(counts.handler_calls)));
  if (measured.classified) {
    text +=
        report_row("L1 misses", fmt::format("{} compulsory, {} capacity, {} conflict",
                                            grouped(counts.compulsory), grouped(counts.capacity),
                                            grouped(counts.conflict)));
  }
  if (counts.device_cycles != 0 || measured.added_device_delay() != 0) {
    text +=
        report_row("device stalls",
                   grouped(counts.device_cycles) +
                       (measured.baseline ? fmt::format(", against {} with no tag unit",
                                                        grouped(measured.baseline->device_cycles))
                                          : ""));
  }
  if (counts.interrupts != 0) text += report_row("interrupts", grouped(counts.interrupts));
  if (counts.idle_cycles != 0 || measured.added_idle_cycles() != 0) {
    text += report_row("idle",
                       grouped(counts.idle_cycles) + " of the cycles, asleep in wfi" +
                           (measured.baseline ? fmt::format(", against {} with no tag unit",
                                                            grouped(measured.baseline->idle_cycles))
                                              : ""));
  }
  const i64 memory = measured.tag_memory();
  return text + report_row("tag events", optional_counts_text(counts, kTagEvents)) +
         report_row("tag stalls",
                    fmt::format("handler {}, L2 lookups {}, micro-ops {}, tag memory {}{}",
                                grouped(counts.handler_cycles), grouped(counts.l2_cycles),
                                grouped(counts.micro_op_cycles), memory < 0 ? "-" : "",
                                grouped(std::abs(memory)))) +
         report_row("", optional_counts_text(counts, kFurtherStalls));
}

Json measured_json(const Measured& measured) {
  const Counts& counts = measured.counts;
  Json json = {{"instructions", counts.instructions}, {"cycles", counts.cycles}};
  if (measured.baseline) json["baseline_cycles"] = measured.baseline->cycles;
  if (const auto percent = measured.overhead_percent()) json["overhead_percent"] = *percent;
  json["rule_cache"] = {{"lookups", counts.lookups},
                        {"l1_misses", counts.l1_misses},
                        {"handler_calls", counts.handler_calls}};
  if (measured.classified) {
    json["rule_cache"].update({{"compulsory", counts.compulsory},
                               {"capacity", counts.capacity},
                               {"conflict", counts.conflict}});
  }
  json["tag_stalls"] = {{"handler", counts.handler_cycles},
                        {"l2_lookups", counts.l2_cycles},
                        {"micro_ops", counts.micro_op_cycles},
                        {"tag_memory", measured.tag_memory()}};
  for (const OptionalCount& row : kFurtherStalls) {
    if (counts.*row.counter != 0) json["tag_stalls"][row.key] = counts.*row.counter;
  }
  for (const OptionalCount& row : kTagEvents) {
    if (counts.*row.counter != 0) json["tag_events"][row.key] = counts.*row.counter;
  }
  if (measured.baseline) {
    json["added_memory_delay"] =
        static_cast<i64>(counts.memory_cycles - measured.baseline->memory_cycles);
  }
  if (counts.device_cycles != 0 || measured.added_device_delay() != 0) {
    json["device_cycles"] = counts.device_cycles;
    if (measured.baseline) json["added_device_delay"] = measured.added_device_delay();
  }
  if (counts.interrupts != 0) json["interrupts"] = counts.interrupts;
  if (counts.idle_cycles != 0 || measured.added_idle_cycles() != 0) {
    json["idle_cycles"] = counts.idle_cycles;
    if (measured.baseline) json["added_idle_cycles"] = measured.added_idle_cycles();
  }
  return json;
}

std::string budget_text(const Budget& budget) {
  std::string text;
  if (budget.lookup_ports && budget.memory_tag_bits) {
    text = report_row(
        "budget", fmt::format("{}, {} for each 8 bytes, {} bits on chip",
                              counted(*budget.lookup_ports, "lookup port"),
                              counted(*budget.memory_tag_bits, "tag bit"),
                              budget.on_chip_bits ? grouped(*budget.on_chip_bits) : "unbounded"));
  }
  // The settings that would charge for each are in the JSON.
  std::vector<std::string> free;
  free.reserve(budget.uncharged.size());
  for (const std::string& what : budget.uncharged) free.push_back(what.substr(0, what.find(" (")));
  return text + report_row("uncharged",
                           free.empty() ? "nothing" : fmt::format("{}", fmt::join(free, ", ")));
}

Json budget_json(const Budget& budget) {
  const auto or_null = [](std::optional<u64> figure) { return figure ? Json(*figure) : Json(); };
  return {{"lookup_ports", or_null(budget.lookup_ports)},
          {"memory_tag_bits", or_null(budget.memory_tag_bits)},
          {"on_chip_bits", or_null(budget.on_chip_bits)},
          {"uncharged", budget.uncharged}};
}

std::string region_title(const Region& region) {
  std::vector<std::string> parts;
  if (!region.function.empty()) parts.push_back(region.function + " and its callees");
  if (region.warmup != 0) parts.push_back("after " + grouped(region.warmup) + " instructions");
  if (region.instructions != 0) parts.push_back("at most " + grouped(region.instructions));
  return fmt::format("Region of interest: {}\n", fmt::join(parts, ", "));
}

}  // namespace

std::string cost_text(const RunRequest& request, const RunResult& result) {
  return measured_text(whole_run(request, result), request.core) + budget_text(result.budget);
}

std::string region_text(const RunRequest& request, const RunResult& result) {
  if (!result.region) return "";
  const Measured region{*result.region, result.baseline_region, request.profile};
  return "\n" + region_title(request.settings.region) +
         (region.counts.instructions == 0 ? "  The run never got there.\n"
                                          : measured_text(region, request.core));
}

std::string profile_text(const RunResult& result) {
  if (result.functions.empty()) return "";
  constexpr std::string_view kLine = "{:>15} {:>6} {:>14} {:>11} {:>13} {:>12}  {}\n";
  const double cycles = result.region ? result.region->cycles : result.cycles;
  std::string text = "\n" + fmt::format(kLine, "cycles", "share", "instructions", "L1 misses",
                                        "handler calls", "tag stalls", "function");
  for (size_t i = 0; i < std::min(result.functions.size(), kFunctionsShown); ++i) {
    const auto& [name, counts] = result.functions[i];
    text += fmt::format(
        kLine, grouped(counts.cycles), fmt::format("{:.1f}%", 100 * counts.cycles / cycles),
        grouped(counts.instructions), grouped(counts.l1_misses), grouped(counts.handler_calls),
        grouped(counts.unit_stall_cycles() + counts.tag_memory_cycles), name);
  }
  if (result.functions.size() <= kFunctionsShown) return text;
  return text + fmt::format("  and {} more, which --json lists\n",
                            result.functions.size() - kFunctionsShown);
}

Json cost_json(const RunRequest& request, const RunResult& result) {
  const TagUnitStats& tags = result.tag_unit;
  const TagUnitConfig& config = request.settings.tag_unit;
  Json json = measured_json(whole_run(request, result));
  const std::optional<u64> bits =
      request.settings.core.tag_unit ? rule_storage_bits(*request.policy, config) : 0;
  json["rule_storage_bits"] = bits ? Json(*bits) : Json();
  json["budget"] = budget_json(result.budget);
  json["micro_ops"] = {{"lookups", tags.micro_ops},
                       {"zeroed_granules", tags.zeroed_granules},
                       {"redos", tags.redos}};
  if (tags.hook_colours != 0) json["hook_colours"] = tags.hook_colours;
  if (config.tag_cache.lines != 0) json["tag_cache"] = {{"misses", tags.tag_cache_misses}};
  if (result.region)
    json["region"] = measured_json({*result.region, result.baseline_region, request.profile});
  for (const auto& [name, counts] : result.functions) {
    Json& function = json["functions"].emplace_back(Json{{"name", name}});
    function.update(measured_json({counts, {}, true}));
  }
  return json;
}

}  // namespace pumpsim
