#pragma once

#include <functional>
#include <memory>

#include "pumpsim/monitor/checker.hpp"
#include "pumpsim/tagunit/tag_unit_stats.hpp"
#include "pumpsim/testbench/settings.hpp"

namespace pumpsim {

enum class CoreKind : u8 { rtl, fast };
constexpr std::string_view core_name(CoreKind kind) {
  return kind == CoreKind::rtl ? "rtl" : "fast";
}

/// The process's exit statuses.
enum class Status : u8 { ok, violated, bad_input, failstop, failed, limit, mismatch };

struct RunRequest {
  const Program* program = nullptr;
  std::shared_ptr<const Policy> policy{};
  Settings settings{};
  CoreKind core = CoreKind::rtl;
  bool monitor = true;
  PerProperty<bool> properties = {{true, true, true, true, true}};
  bool explain = true;
  Environment* environment = nullptr;  ///< If null, there is no input and the output is kept.

  // For debugging.
  std::function<void(const Retirement&)> on_retirement{};
  std::function<void(const Lookup&)> on_lookup{};  ///< The monitor's, before that retirement.
  std::string vcd{}, fst{}, kanata{};
};

enum class EndKind : u8 { exit, failstop, trap, limit, mismatch };

struct RunResult {
  EndKind end = EndKind::exit;
  i64 exit_code = 0;
  std::string limit;  ///< Which was reached.
  Effect last;
  std::optional<Mismatch> mismatch;

  u64 instructions = 0;
  u64 cycles = 0;
  std::optional<u64> baseline_cycles;
  TagUnitStats tag_unit;
  MemoryStats memory;
  std::optional<Findings> findings;  ///< None with the monitor off.
  std::string output;

  std::vector<Property> violated() const;
  Status status() const;
};

/// What the settings mean for this program. Throws InputError for an unknown symbol.
MonitorConfig monitor_config(const RunRequest& request);
HostConfig host_config(const RunRequest& request);
LoadOptions load_options(const Settings& settings);

/// Throws InputError if the policy cannot work without the labels that the program lacks.
void require_labels(const Program& program, const Policy& policy);

}  // namespace pumpsim
