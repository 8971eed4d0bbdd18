#pragma once

#include <map>
#include <set>
#include <string>
#include <vector>

#include "pumpsim/testbench/platform/run.hpp"

namespace pumpsim {

inline constexpr std::string_view kUnsetVariableHint = " (is a shell variable unset?)";

struct Option {
  std::string name;
  std::string value_name;  ///< Empty for a switch.
  std::string help;
  std::string default_value{};
  bool repeats = false;
  char letter = 0;         ///< Its short form, if it has one.
  bool is_filter = false;  ///< An empty value then lets everything through, and so is no error.
};

inline Option filter_option(std::string name, std::string value_name, std::string help) {
  return {.name = std::move(name),
          .value_name = std::move(value_name),
          .help = std::move(help),
          .is_filter = true};
}

/// What one command was given.
struct Arguments {
  std::map<std::string, std::vector<std::string>> values;
  std::vector<std::string> positional;
  std::vector<std::string> after_dashes;
  std::set<std::string> defaulted{};  ///< The options in `values` that were not given.

  bool has(const std::string& name) const { return values.contains(name); }
  bool was_given(const std::string& name) const { return has(name) && !defaulted.contains(name); }
  /// Empty if it was not given and has no default.
  std::string text(const std::string& name) const {
    return has(name) ? values.at(name).back() : "";
  }
  /// The values of an option that repeats.
  std::vector<std::string> all(const std::string& name) const {
    return has(name) ? values.at(name) : std::vector<std::string>();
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

}  // namespace pumpsim
