#include "pumpsim/testbench/cli/output_paths.hpp"

#include <elf.h>
#include <fmt/format.h>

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

/// A shipped name wins over a file of that name, so such a file is not read.
void add_policy_and_config_files(const Arguments& arguments, std::vector<std::string>& inputs) {
  for (const std::string option : {"policy", "config"}) {
    const auto shipped = option == "policy" ? shipped_policies() : shipped_configs();
    for (const std::string& list : arguments.all(option)) {
      std::ranges::copy_if(
          split_list(list), std::back_inserter(inputs),
          [&](const std::string& name) { return std::ranges::count(shipped, name) == 0; });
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
  std::map<std::filesystem::path, std::string> writers;
  for (const OutputPath& output : outputs) {
    make_out_folder_for(output.path, arguments);
    require_writable(output.path);
    const std::filesystem::path file = written_file(output.path);
    if (file.empty()) continue;
    const auto [first, is_new] = writers.try_emplace(file, output.option);
    if (!is_new && first->second != output.option) {
      throw InputError(fmt::format("{}: both {} and {} would write it", output.path, first->second,
                                   output.option));
    }
    const auto is_this_file = [&](const std::string& input) {
      std::error_code ignored;
      return equivalent(input, file, ignored);
    };
    if (holds_a_program(file) || std::ranges::any_of(inputs, is_this_file)) {
      throw InputError(fmt::format("{}: {} would overwrite {}{}", output.path, output.option,
                                   holds_a_program(file) ? "a program" : "an input",
                                   kUnsetVariableHint));
    }
  }
}

}  // namespace pumpsim
