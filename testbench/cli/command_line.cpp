#include "pumpsim/testbench/cli/command_line.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <boost/program_options.hpp>
#include <sstream>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

namespace po = boost::program_options;

po::options_description describe_options(const Command& command) {
  po::options_description description("Options", 100);
  for (const Option& option : command.options) {
    const std::string help =
        option.default_value.empty()
            ? option.help
            : fmt::format("{} (default: {})", option.help, option.default_value);
    if (option.value_name.empty()) {
      description.add_options()(option.name.c_str(), help.c_str());
    } else {
      description.add_options()(option.name.c_str(),
                                po::value<std::string>()->value_name(option.value_name),
                                help.c_str());
    }
  }
  description.add_options()("help,h", "Show this help");
  return description;
}

}  // namespace

u64 Arguments::number(const std::string& name, u64 minimum) const {
  const u64 value = parse_number(text(name), "--" + name);
  if (value < minimum) throw InputError(fmt::format("--{} must be at least {}", name, minimum));
  return value;
}

size_t Arguments::choice(const std::string& name, const std::vector<std::string>& choices) const {
  const auto found = std::ranges::find(choices, text(name));
  if (found == choices.end())
    throw InputError(
        fmt::format("--{} must be {}, not '{}'", name, fmt::join(choices, " or "), text(name)));
  return found - choices.begin();
}

Arguments parse_arguments(const Command& command, std::vector<std::string> words) {
  Arguments arguments;
  if (const auto dashes = std::ranges::find(words, "--"); dashes != words.end()) {
    arguments.after_dashes.assign(dashes + 1, words.end());
    words.erase(dashes, words.end());
  }
  const po::options_description description = describe_options(command);
  try {
    // An abbreviation would stop working as soon as another option shared it.
    const int style =
        po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    for (const po::option& given :
         po::command_line_parser(words).options(description).style(style).run().options) {
      const bool is_operand = given.position_key >= 0;
      (is_operand ? arguments.positional : arguments.values[given.string_key])
          .push_back(given.value.empty() ? "" : given.value[0]);
    }
  } catch (const po::unknown_option& error) {
    std::vector<std::string> names;
    for (const Option& option : command.options) names.push_back("--" + option.name);
    throw InputError(error.what() + did_you_mean(error.get_option_name(), names));
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
  for (const Option& option : command.options) {
    if (!option.default_value.empty())
      arguments.values.try_emplace(option.name, std::vector{option.default_value});
    if (!option.repeats && arguments.has(option.name) && arguments.values[option.name].size() > 1) {
      throw InputError(fmt::format("--{} is given more than once", option.name));
    }
  }
  if (command.operands.empty() && !arguments.positional.empty()) {
    throw InputError(fmt::format("'pumpsim {}' takes only options, not '{}'", command.name,
                                 arguments.positional[0]));
  }
  return arguments;
}

std::string help_text(const Command& command) {
  std::ostringstream options;
  options << describe_options(command);
  return fmt::format("Usage: pumpsim {} [OPTIONS] {}\n\n{}.\n\n{}\nExample:\n  {}\n", command.name,
                     command.operands, command.summary, options.str(), command.example);
}

Option policy_option() {
  return {"policy", "NAME|FILE", "A policy from 'pumpsim policies', or a policy file", "ltc"};
}

Option max_cycles_option() {
  return {"max-cycles", "N", "Stop with status 5 after this many cycles", "1000000000"};
}

std::vector<Option> setting_options() {
  return {{"config", "FILE", "Settings, as 'pumpsim config' prints them", "", true},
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

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items;
  boost::split(items, text, boost::is_any_of(","));
  for (std::string& item : items) boost::trim(item);
  return items;
}

void require_writable_results(const Arguments& arguments) {
  for (const Option& option : result_file_options()) {
    if (arguments.has(option.name)) require_writable(arguments.text(option.name));
  }
}

void write_results(const Arguments& arguments, const Json& json, const std::string& suite,
                   const std::vector<TestCase>& cases) {
  if (arguments.has("json")) write_file(arguments.text("json"), json_text(json));
  if (arguments.has("junit")) write_file(arguments.text("junit"), junit_text(suite, cases));
}

}  // namespace pumpsim
