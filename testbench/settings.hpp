#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "pumpsim/monitor/reference/run_setup.hpp"
#include "pumpsim/tagunit/policy/policy.hpp"
#include "pumpsim/tagunit/tag_unit_config.hpp"
#include "pumpsim/tlm/core/core_config.hpp"
#include "pumpsim/tlm/memory/memory_config.hpp"

namespace pumpsim {

/// The part of a run that is also reported on its own. An instruction is in it if all three agree.
struct Region {
  u64 warmup = 0;          ///< Instructions of the run that come before it.
  u64 instructions = 0;    ///< The most that it has; 0 for no limit.
  std::string function{};  ///< Only while this function is active; empty for always.

  bool is_whole_run() const { return warmup == 0 && instructions == 0 && function.empty(); }
};

inline const std::vector<std::string> kKeyFormNames = {"exact", "relative"};

/// Everything that `--set` and a config file can change.
struct Settings {
  CoreConfig core;
  MemoryConfig memory;
  TagUnitConfig tag_unit;
  Region region;
  u64 stack_top = 0;  ///< 0 takes it from the program.
  u64 stack_size = 0;
  Sharing sharing = Sharing::public_;
  std::string observe;
  u64 witness_budget = 50'000'000;
  std::optional<MachineKind> machine{};  ///< If none, the program decides.
};

struct SettingText {
  std::string key;
  std::string value;
  std::string origin;  ///< "file:line" or "--set", for error messages.
};

/// The defaults, then the policy's own `set` lines, then `changes`. Throws InputError.
Settings make_settings(const Policy& policy, const std::vector<SettingText>& changes);

/// From "KEY=VALUE".
SettingText split_setting(std::string_view text, const std::string& origin);

/// From "a, b,c".
std::vector<std::string> split_list(const std::string& text);

std::vector<std::string> shipped_configs();

/// A shipped configuration by name, or a file.
std::vector<SettingText> read_config(const std::string& name_or_path);

struct SettingValue {
  std::string_view key;
  std::variant<u64, bool, std::string> value;
  std::string_view help;
};
std::vector<SettingValue> list_settings(const Settings& settings);

/// A config file that loads back.
std::string config_text(const Settings& settings);

/// "1000" for "1,000"; nothing if `text` is not a number with commas between its thousands.
std::optional<std::string> without_thousands_commas(std::string_view text);

/// Decimal or 0x hexadecimal, with optional '_' between digits. Throws InputError.
u64 parse_number(std::string_view text, std::string_view what);

}  // namespace pumpsim
