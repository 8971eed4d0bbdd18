#include "pumpsim/testbench/cli/simulation_options.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/cli/output_paths.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

/// The value of --roi, which in a sweep may be a list.
SettingText region_setting(const std::string& text) {
  const auto is_count = [](const std::string& item) {
    return !item.empty() && std::isdigit(static_cast<u8>(item[0])) != 0;
  };
  for (const std::string& item : split_list(text)) {
    if (item.empty() || is_count(item) != is_count(text))
      throw InputError(fmt::format("--roi takes either functions or counts, not '{}'", text));
    if (is_count(item) && item != "000" && parse_number(item, "--roi") == 0)
      throw InputError("--roi must be at least 1");
  }
  return {is_count(text) ? "roi.instructions" : "roi.function", text, "--roi"};
}

}  // namespace

Option policy_option() {
  return {"policy", "NAME|FILE",
          "A policy from 'pumpsim policies', a policy file, or several as A+B", "ltc"};
}

Option max_cycles_option() {
  return {"max-cycles", "N", "Stop with status 5 after this many cycles", "1000000000"};
}

Option on_deny_option() {
  return {"on-deny", "stop|continue", "'continue' counts denials and goes on", "stop"};
}

Option strict_option() {
  return {"strict", "", "Exit with 7, not 0, if a verdict is unconfirmed or unchecked"};
}

Option observe_option() {
  return {"observe", "LIST", "Symbols whose stores are events too; 'public' for all public memory"};
}

Option machine_option() {
  return {"machine", "auto|bare|virt|linux",
          "What surrounds the core; by default the ELF file decides"};
}

std::vector<Option> measurement_options() {
  return {{"warmup", "N", "Also report the run without its first N instructions"},
          {"roi", "FUNCTION|N",
           "Also report a function with its callees, or the N instructions after the warm-up"},
          {"profile", "", "Report cycles and misses by function, and misses by cause"}};
}

bool is_strict(const Arguments& arguments) {
  if (arguments.has("strict") && arguments.text("monitor") == "off")
    throw InputError("--strict judges the monitor's verdicts, so it needs --monitor on");
  return arguments.has("strict");
}

std::vector<Option> setting_options() {
  return {{"config", "NAME|FILE",
           "A shipped configuration, or settings as 'pumpsim config' prints them", "", true},
          {"set", "KEY=VALUE", "One setting; wins over --config and may be repeated", "", true}};
}

std::vector<Option> result_file_options() {
  return {{"json", "FILE", "Write the result as JSON"},
          {"junit", "FILE", "Write the result as JUnit XML"}};
}

std::vector<Option> with_simulation_options(std::vector<Option> own) {
  own.push_back({"core", "rtl|fast",
                 "The Verilated core, or the functional one whose cycles are an estimate", "rtl"});
  for (const auto& shared : {setting_options(), result_file_options()})
    own.insert(own.end(), shared.begin(), shared.end());
  return own;
}

std::shared_ptr<const Policy> policy_from(const std::string& name_or_path) {
  auto policy = load_policy(name_or_path);
  for (const std::string& warning : policy->warnings()) print_to(stderr, warning + "\n");
  return policy;
}

std::vector<SettingText> single_setting_changes(const Arguments& arguments) {
  std::vector<SettingText> changes;
  if (arguments.has("observe")) {
    changes.push_back({"monitor.observe",
                       fmt::format("{}", fmt::join(split_list(arguments.text("observe")), " ")),
                       "--observe"});
  }
  if (arguments.has("machine"))
    changes.push_back({"host.machine", arguments.text("machine"), "--machine"});
  for (const std::string& text : arguments.all("set"))
    changes.push_back(split_setting(text, "--set"));
  if (arguments.has("warmup"))
    changes.push_back({"roi.warmup", arguments.text("warmup"), "--warmup"});
  if (arguments.has("roi")) changes.push_back(region_setting(arguments.text("roi")));
  return changes;
}

std::vector<SettingText> setting_changes(const Arguments& arguments) {
  std::vector<SettingText> changes;
  for (const std::string& file : arguments.all("config"))
    std::ranges::move(read_config(file), std::back_inserter(changes));
  std::ranges::move(single_setting_changes(arguments), std::back_inserter(changes));
  return changes;
}

RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy) {
  return request_from(arguments, std::move(policy), setting_changes(arguments));
}

RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy,
                        const std::vector<SettingText>& changes) {
  RunRequest request;
  request.settings = make_settings(*policy, changes);
  request.policy = std::move(policy);
  if (arguments.has("core"))
    request.core = static_cast<CoreKind>(arguments.choice("core", {"rtl", "fast"}));
  if (arguments.has("max-cycles"))
    request.settings.core.max_cycles = arguments.number("max-cycles", 1);
  request.settings.core.interrupted = &g_interrupted;
  return request;
}

bool continues_on_deny(const Arguments& arguments) {
  return arguments.choice("on-deny", {"stop", "continue"}) == 1;
}

void require_writable_results(const Arguments& arguments) { require_safe_outputs(arguments); }

void write_results(const Arguments& arguments, const Json& json, const std::string& suite,
                   const std::vector<TestCase>& cases) {
  write_all({[&] {
               if (arguments.has("json")) write_file(arguments.text("json"), json_text(json));
             },
             [&] {
               if (arguments.has("junit"))
                 write_file(arguments.text("junit"), junit_text(suite, cases));
             }});
}

void report_results(const Arguments& arguments, const std::string& text, const Json& json,
                    const std::string& suite, const std::vector<TestCase>& cases) {
  write_all(
      {[&] { print_to(stdout, text); }, [&] { write_results(arguments, json, suite, cases); }});
}

}  // namespace pumpsim
