#include "pumpsim/testbench/cli/simulation_options.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"

namespace pumpsim {

Option policy_option() {
  return {"policy", "NAME|FILE", "A policy from 'pumpsim policies', or a policy file", "ltc"};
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
  for (const std::string& warning : policy->warnings()) fmt::print(stderr, "{}\n", warning);
  return policy;
}

std::vector<SettingText> setting_changes(const Arguments& arguments) {
  std::vector<SettingText> changes;
  const auto all = [&](const std::string& name) {
    return arguments.has(name) ? arguments.values.at(name) : std::vector<std::string>();
  };
  for (const std::string& file : all("config"))
    std::ranges::move(read_config(file), std::back_inserter(changes));
  if (arguments.has("observe")) {
    changes.push_back({"monitor.observe",
                       fmt::format("{}", fmt::join(split_list(arguments.text("observe")), " ")),
                       "--observe"});
  }
  for (const std::string& text : all("set")) changes.push_back(split_setting(text, "--set"));
  return changes;
}

RunRequest request_from(const Arguments& arguments, std::shared_ptr<const Policy> policy) {
  RunRequest request;
  request.settings = make_settings(*policy, setting_changes(arguments));
  request.policy = std::move(policy);
  request.core = static_cast<CoreKind>(arguments.choice("core", {"rtl", "fast"}));
  if (arguments.has("max-cycles"))
    request.settings.core.max_cycles = arguments.number("max-cycles", 1);
  request.settings.core.interrupted = &g_interrupted;
  return request;
}

bool continues_on_deny(const Arguments& arguments) {
  return arguments.choice("on-deny", {"stop", "continue"}) == 1;
}

void require_writable_results(const Arguments& arguments) {
  const auto out = (std::filesystem::path(arguments.text("out")) / "").lexically_normal();
  for (const Option& option : result_file_options()) {
    if (!arguments.has(option.name)) continue;
    const std::filesystem::path file = arguments.text(option.name);
    if ((file.parent_path() / "").lexically_normal() == out) make_folder(out);
    require_writable(file);
  }
}

void write_results(const Arguments& arguments, const Json& json, const std::string& suite,
                   const std::vector<TestCase>& cases) {
  if (arguments.has("json")) write_file(arguments.text("json"), json_text(json));
  if (arguments.has("junit")) write_file(arguments.text("junit"), junit_text(suite, cases));
}

}  // namespace pumpsim
