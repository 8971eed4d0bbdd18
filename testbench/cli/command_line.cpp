#include "pumpsim/testbench/cli/command_line.hpp"

#include <fmt/format.h>

#include <boost/program_options.hpp>
#include <sstream>

#include "pumpsim/tlm/base/error.hpp"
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
    const std::string names = option.letter == 0 ? option.name : option.name + ',' + option.letter;
    if (option.value_name.empty()) {
      description.add_options()(names.c_str(), help.c_str());
    } else {
      description.add_options()(
          names.c_str(), po::value<std::string>()->value_name(option.value_name), help.c_str());
    }
  }
  description.add_options()("help,h", "Show this help");
  return description;
}

bool looks_like_an_option(const Command& command, const std::string& word) {
  const auto is_short_form = [&](const Option& option) {
    return word == std::string{'-', option.letter};
  };
  return word.starts_with("--") || word.starts_with("+signature=") ||
         word.starts_with("+signature-granularity=") || word == "-h" ||
         std::ranges::any_of(command.options, is_short_form);
}

/// An unset shell variable leaves an option with an empty value, or with the next word for one.
void require_value(const Command& command, const Option& option, const std::string& value,
                   bool is_next_word) {
  const std::string name = "--" + option.name;
  if (value.empty())
    throw InputError(fmt::format("{} needs its {}{}", name, option.value_name, kUnsetVariableHint));
  if (is_next_word && looks_like_an_option(command, value)) {
    throw InputError(
        fmt::format("{0} needs its {1}, but the option '{2}' comes next{3}. If that is the value, "
                    "write {0}={2}",
                    name, option.value_name, value, kUnsetVariableHint));
  }
  if (value == "-" && option.value_name == "FILE")
    throw InputError(name + " takes /dev/stdout for standard output, or ./- for a file named -");
}

/// One word for each option, joined to its value; the other words go to `operands`. Boost would
/// take quadratic time over those.
std::vector<std::string> option_words(const Command& command, const std::vector<std::string>& words,
                                      std::vector<std::string>& operands) {
  constexpr size_t kMaxOptions = 10'000;
  std::vector<std::string> options;
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (word->empty()) throw InputError(fmt::format("an operand is empty{}", kUnsetVariableHint));
    if (!word->starts_with('-') || *word == "-") {
      operands.push_back(*word);
      continue;
    }
    if (options.size() == kMaxOptions)
      throw InputError(fmt::format("a command takes at most {} options", kMaxOptions));
    options.push_back(*word);
    const size_t equals = word->find('=');
    const auto option = std::ranges::find_if(command.options, [&](const Option& known) {
      return word->substr(0, equals) == "--" + known.name;
    });
    if (option == command.options.end() || option->value_name.empty()) continue;
    if (equals != std::string::npos) {
      require_value(command, *option, word->substr(equals + 1), false);
    } else if (option->is_filter && word + 1 != words.end() && word[1].empty()) {
      options.pop_back();
      ++word;
    } else {
      require_value(command, *option, word + 1 == words.end() ? "" : word[1], true);
      options.back() += "=" + *++word;
    }
  }
  return options;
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
  words = option_words(command, words, arguments.positional);
  const po::options_description description = describe_options(command);
  try {
    // An abbreviation would stop working as soon as another option shared it.
    const int style =
        po::command_line_style::default_style & ~po::command_line_style::allow_guessing;
    for (const po::option& given :
         po::command_line_parser(words).options(description).style(style).run().options) {
      arguments.values[given.string_key].push_back(given.value.empty() ? "" : given.value[0]);
    }
  } catch (const po::unknown_option& error) {
    std::vector<std::string> names;
    for (const Option& option : command.options) names.push_back("--" + option.name);
    throw InputError(error.what() + did_you_mean(error.get_option_name(), names));
  } catch (const po::error& error) {
    throw InputError(error.what());
  }
  for (const Option& option : command.options) {
    if (!option.default_value.empty() && !arguments.has(option.name)) {
      arguments.values[option.name] = {option.default_value};
      arguments.defaulted.insert(option.name);
    }
    if (!option.repeats && arguments.has(option.name) && arguments.values[option.name].size() > 1) {
      throw InputError(fmt::format("--{} is given more than once", option.name));
    }
  }
  if (!arguments.after_dashes.empty() && !command.operands.ends_with("[-- ARGS]"))
    throw InputError(fmt::format("'pumpsim {}' takes nothing after --", command.name));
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

}  // namespace pumpsim
