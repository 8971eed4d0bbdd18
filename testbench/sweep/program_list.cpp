#include "pumpsim/testbench/sweep/program_list.hpp"

#include <fmt/format.h>

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <map>
#include <sstream>

#include "pumpsim/testbench/campaign/hashes.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view kListFormat = "1";
constexpr std::array kListKeys = {"program", "arguments", "input", "folder", "env"};
constexpr std::string_view kBlanks = " \t";
/// A shell would act on these, so they must be quoted to be taken as they are.
constexpr std::string_view kShellSigns = "<>|&;*?$`", kExpansions = "$`";

bool is_among(char sign, std::string_view signs) {
  return signs.find(sign) != std::string_view::npos;
}

[[noreturn]] void refuse_shell_sign(char sign) {
  throw InputError(sign == '<' ? "no shell reads this, so '<' does not redirect; write "
                                 "'input = FILE' on a line of its own, or put '<' in single quotes"
                               : fmt::format("no shell reads this, so '{}' does not do what it "
                                             "would there; to pass it on, put it in single quotes",
                                             sign));
}

/// As a shell splits them, up to any comment. Boost's split_unix takes an unclosed quote, drops an
/// empty word, and ends a "..." at a '.
std::vector<std::string> shell_words(std::string_view text) {
  std::vector<std::string> words;
  bool is_in_word = false;
  char quote = 0;
  for (size_t i = 0; i < text.size(); ++i) {
    const char sign = text[i];
    if (quote == 0 && is_among(sign, kBlanks)) {
      is_in_word = false;
      continue;
    }
    if (!std::exchange(is_in_word, true)) {
      if (sign == '#') break;
      if (text.substr(i).starts_with("“") || text.substr(i).starts_with("‘"))
        throw InputError("this has a curly quote; type \" or ' in its place");
      words.emplace_back();
    }
    if (quote == 0 ? is_among(sign, "\"'") : sign == quote) {
      quote = quote == 0 ? sign : 0;
    } else if (sign == '\\' && quote != '\'') {
      if (i + 1 == text.size()) throw InputError("a value cannot go on to the next line");
      const char next = text[i + 1];
      const bool escapes =
          is_among(next, "\"\\$`") || (quote == 0 && std::isalnum(static_cast<u8>(next)) == 0);
      words.back() += escapes ? text[++i] : sign;
    } else if (quote != '\'' && is_among(sign, quote == 0 ? kShellSigns : kExpansions)) {
      refuse_shell_sign(sign);
    } else {
      words.back() += sign;
    }
  }
  if (quote != 0) throw InputError(fmt::format("the quote {} is not closed", quote));
  return words;
}

/// A name or a path, up to any comment. It may have spaces, with or without quotes.
std::string single_value(std::string_view text) {
  if (text.starts_with('"') || text.starts_with('\'')) {
    const size_t end = text.find(text[0], 1);
    if (end == std::string_view::npos)
      throw InputError(fmt::format("the quote {} is not closed", text[0]));
    if (!single_value(boost::trim_copy(std::string(text.substr(end + 1)))).empty())
      throw InputError("only a comment may follow the closing quote");
    return std::string(text.substr(1, end - 1));
  }
  size_t end = 0;
  while (end < text.size() &&
         !(is_among(text[end], "#;") && (end == 0 || is_among(text[end - 1], kBlanks))))
    ++end;
  return boost::trim_copy(std::string(text.substr(0, end)));
}

class ListReader {
 public:
  explicit ListReader(const std::vector<fs::path>& outputs) : outputs_(outputs) {}

  void read(const std::string& file) {
    const std::string text = read_text_file(file);
    // A pipe has no folder of its own.
    std::error_code ignored;
    const bool is_piped =
        !fs::is_regular_file(file, ignored) || file.starts_with("/dev/fd/") || file == "/dev/stdin";
    base_ = is_piped ? fs::path() : fs::path(file).parent_path();
    first_ = programs_.size();
    keys_.clear();
    std::istringstream lines(text);
    std::string line;
    for (int number = 1; std::getline(lines, line); ++number) {
      origin_ = fmt::format("{}:{}", file, number);
      try {
        read_line(boost::trim_copy(line));
      } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", origin_, error.what()));
      }
    }
    if (first_ == programs_.size())
      throw InputError(file + ": lists no program; each has a [NAME] and then 'program = FILE'");
    for (const ListedProgram& listed : programs_) {
      if (listed.program.empty())
        throw InputError(
            fmt::format("{}: [{}] lacks 'program = FILE'", listed.origin, listed.name));
    }
  }

  std::vector<ListedProgram> programs() && { return std::move(programs_); }

 private:
  void read_line(const std::string& line) {
    if (line.empty() || is_among(line[0], "#;")) return;
    if (line[0] == '[') return start_section(line);
    const size_t equals = line.find('=');
    const std::string key = boost::to_lower_copy(boost::trim_copy(line.substr(0, equals)));
    if (equals == std::string::npos || key.find_first_of(" \t:") != std::string::npos)
      throw InputError("expected [NAME] or KEY = VALUE, such as 'program = FILE'");
    const std::string value = boost::trim_copy(line.substr(equals + 1));
    if (const auto [first, is_new] = keys_.try_emplace(key, origin_); !is_new && key != "env")
      throw InputError(fmt::format("{} is already set at {}", key, first->second));
    const bool is_in_section = first_ != programs_.size();
    if (key == "format") {
      if (single_value(value) != kListFormat)
        throw InputError(fmt::format("this pumpsim reads list format {} only", kListFormat));
    } else if (std::ranges::count(kListKeys, key) == 0) {
      throw InputError(fmt::format("{:?} is not one of the keys ({}){}", key,
                                   fmt::join(kListKeys, ", "),
                                   did_you_mean(key, {kListKeys.begin(), kListKeys.end()})));
    } else if (!is_in_section) {
      throw InputError(fmt::format("{} must follow the [NAME] of a program", key));
    } else {
      set(programs_.back(), key, value);
    }
  }

  void start_section(const std::string& line) {
    const size_t end = line.find(']');
    if (end == std::string::npos || !single_value(boost::trim_copy(line.substr(end + 1))).empty())
      throw InputError("expected [NAME] on a line of its own");
    const std::string name = boost::trim_copy(line.substr(1, end - 1));
    if (name.empty() || std::ranges::any_of(name, [](u8 sign) { return std::iscntrl(sign) != 0; }))
      throw InputError("a program's name cannot be empty, or have a tab or a control character");
    if (const auto [first, is_new] = names_.try_emplace(name, origin_); !is_new)
      throw InputError(fmt::format("the name '{}' is already used at {}", name, first->second));
    programs_.push_back({name, origin_});
    keys_.clear();
  }

  void set(ListedProgram& listed, const std::string& key, const std::string& value) {
    if (key == "arguments") {
      listed.arguments = shell_words(value);
    } else if (key == "env") {
      for (std::string& variable : shell_words(value)) {
        if (variable.starts_with('=') || variable.find('=') == std::string::npos)
          throw InputError(fmt::format("env takes NAME=VALUE, not {:?}", variable));
        listed.variables.push_back(std::move(variable));
      }
    } else if (key == "program") {
      listed.program = existing_path(key, value, fs::file_type::regular);
    } else if (key == "input") {
      listed.input = snapshot_of(existing_path(key, value, fs::file_type::regular));
    } else {
      listed.folder = snapshot_of(existing_path(key, value, fs::file_type::directory));
    }
  }

  fs::path existing_path(const std::string& key, const std::string& value,
                         fs::file_type type) const {
    const std::string typed = single_value(value);
    if (typed.empty()) throw InputError(key + " has no value; give one, or leave the line out");
    fs::path path = base_ / typed;
    std::error_code error;
    const fs::file_status found = status(path, error);
    if (found.type() == type) return path;
    if (!error) {
      throw InputError(fmt::format("{}: is not a {}", path.string(),
                                   type == fs::file_type::regular ? "regular file" : "folder"));
    }
    const bool needs_shell = typed.starts_with('~') || typed.find_first_of("$*") != typed.npos;
    throw InputError(fmt::format("{}: {}{}", path.string(), error.message(),
                                 needs_shell ? " (no shell expands ~, $ or * here)"
                                 : typed.find('\\') != typed.npos ? " (write / between folders)"
                                 : typed.starts_with('/')
                                     ? ""
                                     : " (a path leads from the list's folder)"));
  }

  /// Programs often share a folder, which may be large.
  Snapshot snapshot_of(const fs::path& path) {
    auto found = snapshots_.find(path);
    if (found == snapshots_.end()) found = snapshots_.emplace(path, Snapshot(path, outputs_)).first;
    return found->second;
  }

  const std::vector<fs::path>& outputs_;
  std::vector<ListedProgram> programs_;
  std::map<fs::path, Snapshot> snapshots_;
  std::map<std::string, std::string> names_, keys_;  ///< Where each was given.
  fs::path base_;
  size_t first_ = 0;  ///< Of this file's programs.
  std::string origin_;
};

}  // namespace

u64 ListedProgram::identity() const {
  u64 hash = stable_hash(name);
  for (const auto* words : {&arguments, &variables}) {
    hash += words->size();
    for (const std::string& word : *words) hash = stable_hash(word, hash);
  }
  for (const auto* files : {&input, &folder})
    hash = stable_hash(*files ? std::to_string((*files)->hash()) : "", hash);
  return hash;
}

std::vector<ListedProgram> read_program_lists(const std::vector<std::string>& files,
                                              const std::vector<fs::path>& outputs) {
  ListReader reader(outputs);
  for (const std::string& file : files) reader.read(file);
  return std::move(reader).programs();
}

}  // namespace pumpsim
