#include <fmt/format.h>

#include <csignal>

#include "pumpsim/sw/labels/code_classes.hpp"
#include "pumpsim/tagunit/policy/library.hpp"
#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"

namespace pumpsim {
namespace {

/// A listing is all that these commands give, so under `| head` they may die quietly.
Status print_listing(const std::string& text) {
  std::signal(SIGPIPE, SIG_DFL);
  print_to(stdout, text);
  return Status::ok;
}

Settings settings_from(const Arguments& arguments) {
  return make_settings(*policy_from(arguments.has("policy") ? arguments.text("policy") : "none"),
                       setting_changes(arguments));
}

Status show_labels(const Arguments& arguments) {
  if (arguments.positional.size() != 1) throw InputError("'pumpsim labels' takes one ELF file");
  const Program program =
      load_program(arguments.positional[0], load_options(settings_from(arguments)));
  if (!program.why_unlabelled.empty())
    throw InputError(program.name + ": " + program.why_unlabelled);
  const auto list = arguments.has("classes") ? class_listing : label_listing;
  return print_listing(list(program, arguments.text("function")));
}

std::string statements_text(const syntax::Policy& source) {
  std::string text;
  for (const syntax::Mark& mark : source.marks) text += to_text(mark) + "\n";
  for (const syntax::Hook& hook : source.hooks) text += to_text(hook) + "\n";
  for (const syntax::Rule& rule : source.rules) text += to_text(rule) + "\n";
  return text;
}

Status show_policies(const Arguments& arguments) {
  std::string text;
  for (const std::string& name : arguments.positional) {
    const auto policy = policy_from(name);
    for (size_t i = 0; i < policy->part_count(); ++i) {
      if (policy->part_count() > 1)
        text += fmt::format("{}# ---- {}\n", i == 0 ? "" : "\n", policy->part(i).name());
      text += statements_text(policy->part(i).source());
    }
  }
  if (!arguments.positional.empty()) return print_listing(text);
  for (const std::string& name : shipped_policies())
    text += fmt::format("{:<25} {}\n", name, load_policy(name)->source().about);
  return print_listing(
      fmt::format("{}\nA+B is both policies at once. A name with a colon is a mutant: broken on "
                  "purpose. The files are in {}\n",
                  text, (data_folder() / "policies").string()));
}

Status show_config(const Arguments& arguments) {
  return print_listing(config_text(settings_from(arguments)));
}

}  // namespace

Command labels_command() {
  std::vector<Option> options = setting_options();
  options.insert(options.begin(), {"classes", "", "Show the classes that a mark can name"});
  options.insert(options.begin(), filter_option("function", "NAME", "Show only this function"));
  return {"labels",
          "PROGRAM.elf",
          "Show the disassembly with its labels and what stays private",
          "pumpsim labels program.elf --function main",
          options,
          show_labels};
}

Command policies_command() {
  return {"policies",
          "[NAME|FILE...]",
          "List the shipped policies, or print a policy's rules in the order that they are tried",
          "pumpsim policies ltc:per-depth-tag",
          {},
          show_policies};
}

Command config_command() {
  std::vector<Option> options = setting_options();
  options.push_back({"policy", "NAME|FILE", "Include the settings that this policy chooses"});
  return {"config",
          "",
          "Print every setting, as a config file that loads back",
          "pumpsim config --set rules.keys=exact > classic.cfg",
          options,
          show_config};
}

}  // namespace pumpsim
