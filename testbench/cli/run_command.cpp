#include <fmt/format.h>

#include <cstring>
#include <fstream>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/cli/commands.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/report/instruction_log.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/files.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"

namespace pumpsim {
namespace {

/// The operands: one ELF file, and the plus-arguments that Spike takes.
struct Operands {
  std::string program;
  std::string signature_file;
  u64 signature_granularity = 16;

  explicit Operands(const std::vector<std::string>& words) {
    for (const std::string& word : words) {
      const std::string value = word.substr(word.find('=') + 1);
      if (word.starts_with("+signature=")) {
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

/// --log-commits and --trace.
class InstructionLogs {
 public:
  InstructionLogs(const Arguments& arguments, RunRequest& request) : request_(request) {
    if (arguments.has("log") && !arguments.has("log-commits"))
      throw InputError("--log names the file for --log-commits");
    if (arguments.has("trace")) {
      if (!request.monitor)
        throw InputError("--trace shows the monitor's tags, so it needs --monitor on");
      trace_ = open(arguments.text("trace"));
      request.on_lookup = [this](const Lookup& lookup) { lookups_.push_back(lookup); };
    }
    if (arguments.has("log-commits"))
      commits_ = arguments.has("log") ? open(arguments.text("log")) : File(stderr, std::fflush);
    if (trace_ || commits_)
      request.on_retirement = [this](const Retirement& retirement) { log(retirement); };
  }

 private:
  using File = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

  static File open(const std::string& path) {
    File file(std::fopen(path.c_str(), "w"), std::fclose);
    if (!file) throw InputError(fmt::format("{}: cannot write: {}", path, std::strerror(errno)));
    return file;
  }

  void log(const Retirement& retirement) {
    if (commits_) fmt::print(commits_.get(), "{}", commit_line(retirement));
    if (trace_) fmt::print(trace_.get(), "{}", trace_lines(retirement, lookups_, request_));
    lookups_.clear();
  }

  const RunRequest& request_;
  File commits_{nullptr, nullptr};
  File trace_{nullptr, nullptr};
  std::vector<Lookup> lookups_;
};

RunRequest run_request(const Arguments& arguments) {
  RunRequest request = request_from(arguments, policy_from(arguments.text("policy")));
  Region& region = request.settings.region;
  if (arguments.has("warmup")) region.warmup = arguments.number("warmup");
  if (const std::string roi = arguments.text("roi");
      !roi.empty() && std::isdigit(static_cast<u8>(roi[0])) != 0) {
    region.instructions = arguments.number("roi", 1);
  } else if (arguments.has("roi")) {
    region.function = roi;
  }
  request.profile = arguments.has("profile");
  request.monitor = arguments.choice("monitor", {"on", "off"}) == 0;
  request.settings.tag_unit.tags.continue_on_deny = continues_on_deny(arguments);
  request.strict = is_strict(arguments);
  request.vcd = arguments.text("vcd");
  request.fst = arguments.text("fst");
  request.kanata = arguments.text("kanata");
  if (request.core != CoreKind::rtl && !(request.vcd + request.fst + request.kanata).empty()) {
    throw InputError("--vcd, --fst and --kanata show the pipeline, so they need --core rtl");
  }
  return request;
}

Status run_program(const Arguments& arguments) {
  const Operands operands(arguments.positional);
  RunRequest request = run_request(arguments);
  require_writable_results(arguments);
  const Program program = load_program(operands.program, load_options(request.settings));
  require_labels(program, *request.policy);
  request.program = &program;

  std::optional<SignatureDump> signature;
  if (!operands.signature_file.empty()) {
    require_writable(operands.signature_file);
    signature.emplace(program, operands.signature_granularity);
  }
  EnvironmentConfig outside{
      stdout, stdin, fmt::format("{}", fmt::join(arguments.after_dashes, " ")), {}};
  if (arguments.has("host-dir")) outside.host_dir = arguments.text("host-dir");
  RealEnvironment environment(outside);
  request.environment = &environment;
  InstructionLogs logs(arguments, request);

  Simulator& simulator = Simulator::instance();
  const auto write_signature = [&] {
    if (signature)
      write_file(operands.signature_file, signature->text(simulator.memory(request.core)));
  };
  RunResult result;
  if (arguments.has("baseline")) {
    result = simulator.run_with_baseline(request, write_signature);
  } else {
    result = simulator.run(request);
    write_signature();
  }
  std::fflush(stdout);
  fmt::print(stderr, "{}", run_text(request, result));
  write_results(arguments, run_json(request, result),
                program.name + " under " + request.policy->name(), run_test_cases(request, result));
  return result.status();
}

}  // namespace

Command run_command() {
  return {
      "run",
      "PROGRAM.elf [+signature=FILE] [+signature-granularity=N] [-- ARGS]",
      "Run a program: cycles, rule-cache figures and a verdict for each property",
      "pumpsim run program.elf --policy ltc --baseline --set rules.keys=exact --json result.json",
      with_simulation_options({
          policy_option(),
          {"monitor", "on|off", "Check the five properties, and the hardware in lock-step", "on"},
          {"baseline", "", "Also run with no tag unit, and report the overhead"},
          {"warmup", "N", "Also report the run without its first N instructions"},
          {"roi", "FUNCTION|N",
           "Also report a function with its callees, or the N instructions after the warm-up"},
          {"profile", "", "Report cycles and misses by function, and misses by cause"},
          strict_option(),
          on_deny_option(),
          max_cycles_option(),
          {"observe", "LIST",
           "Symbols whose stores are events too; 'public' for all public memory"},
          {"host-dir", "DIR", "Let the program use files under this folder"},
          {"log-commits", "", "Log each committed instruction, in Spike's format"},
          {"log", "FILE", "Where that log goes, instead of standard error"},
          {"trace", "FILE", "Trace each instruction with its tags and the rules that fired"},
          {"vcd", "FILE", "Write a waveform as VCD"},
          {"fst", "FILE", "Write a waveform as FST"},
          {"kanata", "FILE", "Write a pipeline log for the Konata viewer"},
      }),
      run_program};
}

}  // namespace pumpsim
