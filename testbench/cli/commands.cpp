#include "pumpsim/testbench/cli/commands.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <unistd.h>

#include <sstream>

#include "pumpsim/testbench/platform/interrupt.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/base/suggest.hpp"

namespace pumpsim {
namespace {

std::string overview(const std::vector<Command>& commands) {
  std::string text =
      "pumpsim: is my stack-safety policy secure, does my tag unit enforce it, and what does it "
      "cost?\n\n"
      "Usage: pumpsim COMMAND [OPTIONS]\n\n";
  for (const Command& command : commands)
    text += fmt::format("  {:<10}{}\n", command.name, command.summary);
  return text +
         "\n'pumpsim COMMAND --help' gives a command's options; 'pumpsim --version' the "
         "version.\n\n"
         "Exit status: 0 passed, 1 violated, 2 bad usage, input or output, 3 stopped by the "
         "policy,\n"
         "4 non-zero exit or trap, 5 limit reached, 6 hardware model and reference disagree,\n"
         "7 a verdict is unconfirmed or unchecked under --strict.\n\n"
         "Example:\n  pumpsim run program.elf --policy ltc --baseline\n";
}

Status dispatch(std::vector<std::string> words) {
  const std::vector<Command> commands = {
      run_command(),   check_command(),   prove_command(),  mutants_command(),  sweep_command(),
      merge_command(), compare_command(), labels_command(), policies_command(), config_command()};
  if (words.empty()) throw InputError("no command given\n\n" + overview(commands));
  if (words[0] == "help" && words.size() == 2) words = {words[1], "--help"};
  if (words[0] == "--help" || words[0] == "-h" || words[0] == "help") {
    print_to(stdout, overview(commands));
    return Status::ok;
  }
  if (words[0] == "--version") {
    print_to(stdout, fmt::format("pumpsim {}\n", version()));
    return Status::ok;
  }
  std::vector<std::string> names;
  for (const Command& command : commands) {
    names.push_back(command.name);
    if (command.name != words[0]) continue;
    const Arguments arguments = parse_arguments(command, {words.begin() + 1, words.end()});
    if (!arguments.has("help")) return command.run(arguments);
    print_to(stdout, help_text(command));
    return Status::ok;
  }
  throw InputError(fmt::format("there is no command '{}'{} ('pumpsim --help' lists them)", words[0],
                               did_you_mean(words[0], names)));
}

/// A write that fails must return an error, so that the file is named and other results are saved.
void let_writes_fail() {
  std::signal(SIGXFSZ, SIG_IGN);
  std::signal(SIGPIPE, SIG_IGN);
  // A closed stream would lend its number to the next file that is opened, and write into that.
  for (const int stream : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    if (fcntl(stream, F_GETFD) < 0) open("/dev/null", O_RDONLY);
  }
}

/// Messages quote the input, which may be huge.
void print_error(const std::string& message) {
  constexpr size_t kEndBytes = 2000;
  std::istringstream lines(message);
  std::string text = "pumpsim: ";
  for (std::string line; std::getline(lines, line);) {
    if (line.size() > 2 * kEndBytes) line.replace(kEndBytes, line.size() - 2 * kEndBytes, " ... ");
    text += line + "\n";
  }
  std::fputs(text.c_str(), stderr);
}

}  // namespace

int pumpsim_main(int argc, char** argv) {
  catch_interrupts();
  let_writes_fail();
  try {
    const Status status = dispatch({argv + 1, argv + argc});
    if (std::fflush(stdout) != 0) throw InputError("standard output: cannot write");
    return static_cast<int>(status);
  } catch (const std::bad_alloc&) {
    print_error("out of memory");
  } catch (const std::exception& error) {
    print_error(error.what());
  }
  return static_cast<int>(Status::bad_input);
}

}  // namespace pumpsim
