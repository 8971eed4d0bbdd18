#include <fmt/format.h>

#include <boost/algorithm/string/classification.hpp>
#include <boost/algorithm/string/split.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <map>
#include <sstream>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/settings.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

constexpr std::string_view kConfigFormat = "1";
constexpr size_t kMaxConfigLineBytes = 1 << 16;
constexpr size_t kMaxConfigSettings = 1000;

std::string trimmed(std::string_view text) { return boost::trim_copy(std::string(text)); }

/// A shipped name wins over a file of that name, which "./name" reaches.
std::string locate_config(const std::string& name_or_path) {
  if (name_or_path.find('/') != std::string::npos) return name_or_path;
  const std::vector<std::string> shipped = shipped_configs();
  if (std::ranges::count(shipped, name_or_path) != 0)
    return data_folder() / "configs" / (name_or_path + ".cfg");
  std::error_code ignored;
  if (std::filesystem::exists(name_or_path, ignored)) return name_or_path;
  throw InputError(fmt::format("'{}' is neither a shipped configuration nor a file{}", name_or_path,
                               did_you_mean(name_or_path, shipped)));
}

}  // namespace

std::vector<std::string> shipped_configs() {
  std::vector<std::string> names;
  std::error_code ignored;
  for (const auto& file : std::filesystem::directory_iterator(data_folder() / "configs", ignored)) {
    if (file.path().extension() == ".cfg") names.emplace_back(file.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items;
  boost::split(items, text, boost::is_any_of(","));
  for (std::string& item : items) boost::trim(item);
  return items;
}

SettingText split_setting(std::string_view text, const std::string& origin) {
  const size_t equals = text.find('=');
  if (equals == std::string_view::npos)
    throw InputError(fmt::format("{}: expected KEY=VALUE, not '{}'", origin, text));
  std::string value = trimmed(text.substr(equals + 1));
  const bool quoted =
      value.size() > 1 && value.front() == value.back() && (value[0] == '"' || value[0] == '\'');
  return {trimmed(text.substr(0, equals)), quoted ? value.substr(1, value.size() - 2) : value,
          origin};
}

// Boost.Program_options reads this format too, but cannot say on which line an error is.
std::vector<SettingText> read_config(const std::string& name_or_path) {
  const std::string path = locate_config(name_or_path);
  const std::string text = read_text_file(path);
  if (text.empty()) throw InputError(path + ": is empty");
  std::istringstream lines(text);
  std::vector<SettingText> settings;
  std::map<std::string, std::string> origins;
  std::string section;
  std::string line;
  for (int number = 1; std::getline(lines, line); ++number) {
    line = trimmed(line.substr(0, line.find_first_of("#;")));
    if (line.empty()) continue;
    if (line.size() > kMaxConfigLineBytes || settings.size() == kMaxConfigSettings) {
      throw InputError(fmt::format("{}:{}: a config file has at most {} settings, of {} bytes each",
                                   path, number, kMaxConfigSettings, kMaxConfigLineBytes));
    }
    if (line.front() == '[' && line.back() == ']') {
      section = trimmed(line.substr(1, line.size() - 2)) + ".";
      continue;
    }
    SettingText setting = split_setting(line, fmt::format("{}:{}", path, number));
    setting.key.insert(0, section);
    if (const auto [first, is_new] = origins.try_emplace(setting.key, setting.origin); !is_new) {
      throw InputError(
          fmt::format("{}: {} is already set at {}", setting.origin, setting.key, first->second));
    }
    if (setting.key != "format") {
      settings.push_back(std::move(setting));
    } else if (setting.value != kConfigFormat) {
      throw InputError(fmt::format("{}: this pumpsim reads config format {} only", setting.origin,
                                   kConfigFormat));
    }
  }
  return settings;
}

std::string config_text(const Settings& settings) {
  std::string text = fmt::format("format = {}\n", kConfigFormat);
  for (const SettingValue& setting : list_settings(settings)) {
    const bool* on = std::get_if<bool>(&setting.value);
    const auto plain = [](const auto& value) { return fmt::format("{}", value); };
    const std::string value =
        on != nullptr ? (*on ? "on" : "off") : std::visit(plain, setting.value);
    text += fmt::format("\n# {}\n{} ={}{}\n", setting.help, setting.key, value.empty() ? "" : " ",
                        value);
  }
  return text;
}

}  // namespace pumpsim
