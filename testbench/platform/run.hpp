#pragma once

#include <functional>
#include <memory>

#include "pumpsim/monitor/checker.hpp"
#include "pumpsim/tagunit/budget.hpp"
#include "pumpsim/testbench/platform/counts.hpp"
#include "pumpsim/testbench/settings.hpp"
#include "pumpsim/tlm/bus/device.hpp"

namespace pumpsim {

struct Symptoms;

enum class CoreKind : u8 { rtl, fast };
constexpr std::string_view core_name(CoreKind kind) {
  return kind == CoreKind::rtl ? "rtl" : "fast";
}

/// The process's exit statuses.
enum class Status : u8 { ok, violated, bad_input, failstop, failed, limit, mismatch, undecided };

struct RunRequest {
  const Program* program = nullptr;
  std::shared_ptr<const Policy> policy{};
  Settings settings{};
  CoreKind core = CoreKind::rtl;
  bool monitor = true;
  PerProperty<bool> properties = {{true, true, true, true, true}};
  bool explain = true;
  Environment* environment = nullptr;  ///< If null, there is no input and the output is kept.
  bool profile = false;  ///< Counts by function, and classifies the rule cache's misses.
  /// Tag units that differ only in `rules` and `micro_ops`, to price on this same execution.
  /// They and the run's own must satisfy can_be_an_alternative().
  std::vector<TagUnitConfig> alternatives{};

  // For debugging.
  std::function<void(const Retirement&)> on_retirement{};
  std::function<void(const Lookup&)> on_lookup{};  ///< The monitor's, before that retirement.
  std::string vcd{}, fst{}, kanata{};

  bool strict = false;  ///< A verdict that is unconfirmed or unchecked fails the run.
  u64 plain_reference_instructions = MonitorConfig().plain_instructions;
  /// For what should not wait until the run ends.
  std::function<void(const std::string&)> warn{};
};

enum class EndKind : u8 { exit, failstop, trap, limit, mismatch };
inline constexpr std::array kEndKindNames = {"exit", "failstop", "trap", "limit", "mismatch"};

struct RunResult {
  EndKind end = EndKind::exit;
  i64 exit_code = 0;
  std::string limit;  ///< Which was reached.
  Effect last;
  std::optional<Mismatch> mismatch;

  u64 instructions = 0;
  u64 cycles = 0;
  bool read_clock = false;  ///< As in CoreResult, or it used a device, which may tell the time.
  std::optional<u64> baseline_cycles;
  u64 baseline_memory_cycles = 0;
  std::optional<Counts> region, baseline_region;  ///< If the settings name one.
  std::vector<FunctionCounts> functions;          ///< With `profile`; within the region.
  TagUnitStats tag_unit;
  std::vector<TagUnitStats> alternatives;
  MemoryStats memory;
  std::optional<Findings> findings;  ///< None with the monitor off.
  std::string output;
  std::vector<std::string> caveats{};  ///< Why a verdict or a cost means less than it seems.
  std::vector<Trusted> trusted{};
  bool strict = false;      ///< As in the request.
  std::string bus_error{};  ///< If the trap that ended it was one: what failed, and why.
  std::vector<DeviceStats> devices{};
  u64 baseline_device_cycles = 0;
  std::vector<std::string> notes{};  ///< What went wrong and what to do. They change no verdict.
  u64 interrupts = 0;
  u64 idle_cycles = 0, baseline_idle_cycles = 0;  ///< Asleep in a wfi.
  std::shared_ptr<const Symptoms> symptoms{};     ///< What went wrong on the way. May be null.
  u64 verdict_wait_cycles = 0;
  Budget budget{};  ///< All zero with no tag unit.
  std::vector<Budget> alternative_budgets{};
  /// As in CoreResult. They tell how it was simulated, and so are in no report.
  u64 specialised_instructions = 0, translated_instructions = 0;

  std::vector<Property> violated() const;
  Status status() const;
  Counts counts() const;
  void set_baseline(const RunResult& baseline);
  /// This run as it would have gone on the fast core with one of the request's alternatives.
  RunResult with_alternative(size_t index) const;
};

/// The same run with no tag unit, for as long as `tagged` went.
RunRequest baseline_request(const RunRequest& request, const RunResult& tagged);

/// What the settings mean for this program. Throws InputError for an unknown symbol.
MonitorConfig monitor_config(const RunRequest& request);
HostConfig host_config(const RunRequest& request);
/// The ranges of the virt board's devices that this program gets: none on another machine.
std::vector<Range> virt_ranges(const Program& program);
LoadOptions load_options(const Settings& settings);

/// Throws InputError if the policy cannot work without the labels that the program lacks.
void require_labels(const Program& program, const Policy& policy);

}  // namespace pumpsim
