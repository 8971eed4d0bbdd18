#pragma once

#include "pumpsim/testbench/cli/command_line.hpp"
#include "pumpsim/testbench/report/run_report.hpp"

// What the commands that simulate share.

namespace pumpsim {

Option policy_option();
Option max_cycles_option();
Option on_deny_option();
Option strict_option();
Option observe_option();
Option machine_option();
/// --warmup, --roi and --profile.
std::vector<Option> measurement_options();
std::vector<Option> setting_options();
std::vector<Option> result_file_options();
/// `own`, then --core, the setting options and the result files.
std::vector<Option> with_simulation_options(std::vector<Option> own);

/// Prints the policy's warnings.
std::shared_ptr<const Policy> policy_from(const std::string& name_or_path);
/// From --observe, --set, --warmup and --roi, in that order.
std::vector<SettingText> single_setting_changes(const Arguments& arguments);
/// Those, after what --config gives.
std::vector<SettingText> setting_changes(const Arguments& arguments);
/// The core and the settings, with Ctrl-C wired in.
RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy);
/// The same with `changes` already read: a config file may be a pipe.
RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy,
                        const std::vector<SettingText>& changes);
bool continues_on_deny(const Arguments& arguments);
bool is_strict(const Arguments& arguments);

/// require_safe_outputs, for a command with no outputs but those of its options.
void require_writable_results(const Arguments& arguments);
/// Tries both files even if one fails.
void write_results(const Arguments& arguments, const Json& json, const std::string& suite,
                   const std::vector<TestCase>& cases);
/// Prints `text`, and writes the results even if that fails.
void report_results(const Arguments& arguments, const std::string& text, const Json& json,
                    const std::string& suite, const std::vector<TestCase>& cases);

}  // namespace pumpsim
