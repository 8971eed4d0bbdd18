#include <fmt/format.h>

#include <nlohmann/json.hpp>
#include <set>

#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/cli/output_paths.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/report/instruction_log.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"

namespace pumpsim {
namespace {

/// The operands: one ELF file, and the plus-arguments that Spike takes.
struct Operands {
  std::string program;
  std::string signature_file;
  u64 signature_granularity = 16;

  explicit Operands(const std::vector<std::string>& words) {
    std::set<std::string> given;
    for (const std::string& word : words) {
      const std::string value = word.substr(word.find('=') + 1);
      if (word.starts_with('+') && !given.insert(word.substr(0, word.find('='))).second)
        throw InputError(word.substr(0, word.find('=')) + " is given more than once");
      if (word.starts_with("+signature=")) {
        if (value.empty())
          throw InputError(fmt::format("+signature needs its FILE{}", kUnsetVariableHint));
        signature_file = value;
      } else if (word.starts_with("+signature-granularity=")) {
        signature_granularity = parse_number(value, "+signature-granularity");
      } else if (program.empty() && !word.starts_with('+')) {
        program = word;
      } else {
        throw InputError(
            fmt::format("unexpected '{}'; the program's own arguments go after --", word));
      }
    }
    if (program.empty())
      throw InputError("'pumpsim run' needs an ELF file; see 'pumpsim run --help'");
  }
};

/// --log-commits, --log-instructions and --trace.
class InstructionLogs {
 public:
  InstructionLogs(const Arguments& arguments, RunRequest& request)
      : request_(request),
        logs_commits_(arguments.has("log-commits")),
        logs_instructions_(arguments.has("log-instructions")) {
    if (arguments.has("log") && !logs_commits_ && !logs_instructions_)
      throw InputError("--log names the file for --log-commits and --log-instructions");
    if (arguments.has("trace")) {
      if (!request.monitor)
        throw InputError("--trace shows the monitor's tags, so it needs --monitor on");
      trace_.emplace(arguments.text("trace"));
      request.on_lookup = [this](const Lookup& lookup) { lookups_.push_back(lookup); };
    }
    if (arguments.has("log")) {
      spike_log_.emplace(arguments.text("log"));
    } else if (logs_commits_ || logs_instructions_) {
      spike_log_.emplace(stderr);
    }
    if (logs_instructions_) spike_log_->write(kEndOfBootRomLine);
    if (trace_ || spike_log_)
      request.on_retirement = [this](const Retirement& retirement) { log(retirement); };
  }

  void close() {
    write_all({[&] {
                 if (spike_log_) spike_log_->close();
               },
               [&] {
                 if (trace_) trace_->close();
               }});
  }

 private:
  void log(const Retirement& retirement) {
    if (logs_instructions_) spike_log_->write(instruction_lines(retirement));
    if (logs_commits_) spike_log_->write(commit_line(retirement));
    if (trace_) trace_->write(trace_lines(retirement, lookups_, request_));
    lookups_.clear();
  }

  const RunRequest& request_;
  bool logs_commits_, logs_instructions_;
  std::optional<OutputFile> spike_log_, trace_;
  std::vector<Lookup> lookups_;
};

RunRequest run_request(const Arguments& arguments) {
  RunRequest request = request_from(arguments, policy_from(arguments.text("policy")));
  request.profile = arguments.has("profile");
  request.monitor = arguments.choice("monitor", {"on", "off"}) == 0;
  request.settings.tag_unit.tags.continue_on_deny = continues_on_deny(arguments);
  request.strict = is_strict(arguments);
  request.warn = [](const std::string& warning) { print_to(stderr, "pumpsim: " + warning + "\n"); };
  request.vcd = arguments.text("vcd");
  request.fst = arguments.text("fst");
  request.kanata = arguments.text("kanata");
  if (request.core != CoreKind::rtl && !(request.vcd + request.fst + request.kanata).empty()) {
    throw InputError("--vcd, --fst and --kanata show the pipeline, so they need --core rtl");
  }
  return request;
}

EnvironmentConfig environment_config(const Arguments& arguments, const Program& program) {
  EnvironmentConfig outside{
      stdout, stdin, fmt::format("{}", fmt::join(arguments.after_dashes, " ")), {}};
  if (arguments.has("host-dir")) outside.host_dir = arguments.text("host-dir");
  outside.arguments = arguments.after_dashes;
  outside.variables = arguments.all("env");
  outside.errors = stderr;
  for (const std::string& variable : outside.variables) {
    if (variable.starts_with('=') || variable.find('=') == std::string::npos)
      throw InputError(fmt::format("--env takes NAME=VALUE, not '{}'", variable));
    if (program.machine != MachineKind::linux_) {
      throw InputError(fmt::format("{}: --env is for Linux programs, and this one's machine is {}",
                                   program.name, machine_name(program.machine)));
    }
  }
  return outside;
}

Status run_program(const Arguments& arguments) {
  const Operands operands(arguments.positional);
  RunRequest request = run_request(arguments);
  std::vector<OutputPath> outputs;
  if (!operands.signature_file.empty()) outputs.push_back({"+signature", operands.signature_file});
  require_safe_outputs(arguments, outputs);
  const Program program = load_program(operands.program, load_options(request.settings));
  require_labels(program, *request.policy);
  request.program = &program;

  std::optional<SignatureDump> signature;
  if (!operands.signature_file.empty()) signature.emplace(program, operands.signature_granularity);
  RealEnvironment environment(environment_config(arguments, program));
  request.environment = &environment;
  InstructionLogs logs(arguments, request);

  Simulator& simulator = Simulator::instance();
  std::string signature_text;
  const auto read_signature = [&] {
    if (signature) signature_text = signature->text(simulator.memory(request.core));
  };
  RunResult result;
  if (arguments.has("baseline")) {
    result = simulator.run_with_baseline(request, read_signature);
  } else {
    result = simulator.run(request);
    read_signature();
  }
  write_all({[&] { logs.close(); }, [&] { environment.flush_console(); },
             [&] { print_to(stderr, run_text(request, result)); },
             [&] {
               if (signature) write_file(operands.signature_file, signature_text);
             },
             [&] {
               write_results(arguments, run_json(request, result),
                             program.name + " under " + request.policy->name(),
                             run_test_cases(request, result));
             }});
  return result.status();
}

}  // namespace

Command run_command() {
  std::vector<Option> options = {
      policy_option(),
      {"monitor", "on|off", "Check the five properties, and the hardware in lock-step", "on"},
      {"baseline", "", "Also run with no tag unit, and report the overhead"}};
  std::ranges::move(measurement_options(), std::back_inserter(options));
  options.insert(
      options.end(),
      {strict_option(),
       on_deny_option(),
       max_cycles_option(),
       observe_option(),
       machine_option(),
       {"host-dir", "DIR", "Let the program use files under this folder"},
       {"env", "NAME=VALUE", "A variable of a Linux program's environment; may be repeated", "",
        true},
       {"log-commits", "", "Log what each instruction wrote, as Spike's --log-commits does"},
       {"log-instructions", "", "Log each instruction and trap, as Spike's -l does", "", false,
        'l'},
       {"log", "FILE", "Where those logs go, instead of standard error"},
       {"trace", "FILE", "Trace each instruction with its tags and the rules that fired"},
       {"vcd", "FILE", "Write a waveform as VCD"},
       {"fst", "FILE", "Write a waveform as FST"},
       {"kanata", "FILE", "Write a pipeline log for the Konata viewer"}});
  return {
      "run",
      "PROGRAM.elf [+signature=FILE] [+signature-granularity=N] [-- ARGS]",
      "Run a program: cycles, rule-cache figures and a verdict for each property",
      "pumpsim run program.elf --policy ltc --baseline --set rules.keys=exact --json result.json",
      with_simulation_options(options),
      run_program};
}

}  // namespace pumpsim
