#pragma once

#include <map>
#include <string>
#include <vector>

#include "pumpsim/testbench/platform/run.hpp"
#include "pumpsim/testbench/report/junit.hpp"
#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

struct Option {
  std::string name;
  std::string value_name;  ///< Empty for a switch.
  std::string help;
  std::string default_value{};
  bool repeats = false;
};

/// What one command was given.
struct Arguments {
  std::map<std::string, std::vector<std::string>> values;
  std::vector<std::string> positional;
  std::vector<std::string> after_dashes;

  bool has(const std::string& name) const { return values.contains(name); }
  /// Empty if it was not given and has no default.
  std::string text(const std::string& name) const {
    return has(name) ? values.at(name).back() : "";
  }
  u64 number(const std::string& name, u64 minimum = 0) const;
  /// The index of the option's value among `choices`.
  size_t choice(const std::string& name, const std::vector<std::string>& choices) const;
};

struct Command {
  std::string name;
  std::string operands;  ///< For the usage line.
  std::string summary;
  std::string example;
  std::vector<Option> options;
  Status (*run)(const Arguments&) = nullptr;
};

/// Throws InputError.
Arguments parse_arguments(const Command& command, std::vector<std::string> words);
std::string help_text(const Command& command);

// ---- What the commands that simulate share.

Option policy_option();
Option max_cycles_option();
std::vector<Option> setting_options();
std::vector<Option> result_file_options();
/// `own`, then --core, the setting options and the result files.
std::vector<Option> with_simulation_options(std::vector<Option> own);

/// Prints the policy's warnings.
std::shared_ptr<const Policy> policy_from(const std::string& name_or_path);
/// From --config, --observe and --set, in that order.
std::vector<SettingText> setting_changes(const Arguments& arguments);
/// The core and the settings, with Ctrl-C wired in.
RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy);
std::vector<std::string> split_list(const std::string& text);

void require_writable_results(const Arguments& arguments);
void write_results(const Arguments& arguments, const Json& json, const std::string& suite,
                   const std::vector<TestCase>& cases);

}  // namespace pumpsim
