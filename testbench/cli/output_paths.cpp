#include "pumpsim/testbench/cli/output_paths.hpp"

#include <elf.h>
#include <fmt/format.h>

#include <climits>
#include <fstream>

#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

bool holds_a_program(const std::filesystem::path& file) {
  std::string magic(SELFMAG, '\0');
  std::ifstream(file, std::ios::binary).read(magic.data(), SELFMAG);
  return magic == ELFMAG;
}

/// A policy may extend files that the command line does not name.
bool is_named_as_an_input(const std::filesystem::path& file) {
  std::error_code ignored;
  return (file.extension() == ".policy" || file.extension() == ".inc") && exists(file, ignored);
}

/// A file's name may have a '+' of its own, so any run of a composite's pieces may be a file.
void add_possible_parts(const std::string& whole, std::vector<std::string>& names) {
  const std::string closed = whole + '+';
  for (size_t begin = 0; begin < whole.size(); begin = closed.find('+', begin) + 1) {
    for (size_t end = closed.find('+', begin); end < closed.size() && end - begin < PATH_MAX;
         end = closed.find('+', end + 1))
      names.push_back(whole.substr(begin, end - begin));
  }
}

/// A shipped name wins over a file of that name, so such a file is not read.
void add_policy_and_config_files(const Arguments& arguments, std::vector<std::string>& inputs) {
  for (const std::string option : {"policy", "config"}) {
    const auto shipped = option == "policy" ? shipped_policies() : shipped_configs();
    for (const std::string& list : arguments.all(option)) {
      std::vector<std::string> names;
      for (const std::string& name : split_list(list))
        option == "policy" ? add_possible_parts(name, names) : names.push_back(name);
      std::ranges::copy_if(names, std::back_inserter(inputs), [&](const std::string& name) {
        return std::ranges::count(shipped, name) == 0;
      });
    }
  }
}

void make_out_folder_for(const std::filesystem::path& file, const Arguments& arguments) {
  const auto out = (std::filesystem::path(arguments.text("out")) / "").lexically_normal();
  if ((file.parent_path() / "").lexically_normal() == out) make_folder(out);
}

}  // namespace

void require_safe_outputs(const Arguments& arguments, std::vector<OutputPath> others,
                          std::vector<std::string> inputs) {
  std::vector<OutputPath> outputs = std::move(others);
  for (const std::string option : {"json", "junit", "log", "trace", "vcd", "fst", "kanata"}) {
    if (arguments.has(option)) outputs.push_back({"--" + option, arguments.text(option)});
  }
  add_policy_and_config_files(arguments, inputs);
  std::vector<OutputPath> earlier;
  for (const OutputPath& output : outputs) {
    make_out_folder_for(output.path, arguments);
    require_writable(output.path);
    const std::filesystem::path file = written_file(output.path);
    if (file.empty()) continue;
    const auto is_this_file = [&](const std::string& other) {
      std::error_code ignored;
      return other == file || equivalent(other, file, ignored);
    };
    for (const OutputPath& other : earlier) {
      if (other.option != output.option && is_this_file(other.path)) {
        throw InputError(fmt::format("{}: both {} and {} would write it", output.path, other.option,
                                     output.option));
      }
    }
    earlier.push_back({output.option, file});
    // A merged result holds all that a shard does, so it may take the place of one.
    const bool is_input =
        std::ranges::any_of(inputs, is_this_file) ||
        (output.option != "--json" && std::ranges::any_of(arguments.positional, is_this_file));
    if (holds_a_program(file) || is_input || is_named_as_an_input(file)) {
      throw InputError(fmt::format("{}: {} would overwrite {}{}", output.path, output.option,
                                   holds_a_program(file) ? "a program" : "an input",
                                   kUnsetVariableHint));
    }
  }
}

}  // namespace pumpsim
