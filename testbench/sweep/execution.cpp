#include "pumpsim/testbench/sweep/execution.hpp"

#include <fmt/format.h>

#include <cstring>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/report/text.hpp"
#include "pumpsim/testbench/sweep/program_list.hpp"
#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/host/real_environment.hpp"

namespace pumpsim {
namespace {

Program load_for(const SweepPoint& point) {
  try {
    return load_program(point.program, load_options(point.request.settings));
  } catch (const InputError& error) {
    if (point.listed) throw InputError(fmt::format("{}: {}", point.listed->origin, error.what()));
    const std::string ending = std::filesystem::path(point.program).extension();
    if (ending != ".list" && ending != ".ini" && ending != ".txt") throw;
    throw InputError(fmt::format("{}; a list of programs goes after --programs", error.what()));
  }
}

/// Other hosts pass one line, which the program splits again.
void note_split_arguments(const ListedProgram& listed, const Program& program, RunResult& result) {
  const auto split = std::ranges::find_if(listed.arguments, [](const std::string& word) {
    return word.empty() || word.find(' ') != std::string::npos;
  });
  if (program.machine == MachineKind::linux_ || split == listed.arguments.end()) return;
  result.notes.push_back(fmt::format(
      "the argument {} is not passed as one word: only a Linux program gets its arguments apart",
      quoted_name(*split)));
}

}  // namespace

Json PointSimulator::simulate(const std::vector<const SweepPoint*>& points) {
  load(*points.front());
  // Any point could be the one that is simulated, but evictions slow the simulator down.
  const SweepPoint* const simulated = std::ranges::max(points, {}, [](const SweepPoint* point) {
    const RuleLevelConfig& l1 = point->request.settings.tag_unit.rules.l1;
    return std::pair(l1.entries, l1.ways);
  });
  RunRequest shared = request_of(*simulated);
  for (const SweepPoint* point : points) {
    if (point != simulated) shared.alternatives.push_back(point->request.settings.tag_unit);
  }
  const RunResult run = run_afresh(shared);

  Json runs = Json::array();
  size_t alternative = 0;
  for (const SweepPoint* point : points) {
    const RunRequest request = request_of(*point);
    if (point == simulated) {
      runs.push_back(with_baseline(request, run));
      continue;
    }
    const RunResult priced = run.with_alternative(alternative++);
    const bool timing_matters = run.read_clock || run.end == EndKind::limit ||
                                priced.cycles >= request.settings.core.max_cycles;
    runs.push_back(with_baseline(request, timing_matters ? run_afresh(request) : priced));
  }
  return runs;
}

void PointSimulator::load(const SweepPoint& point) {
  const Settings& settings = point.request.settings;
  const std::string wanted =
      fmt::format("{} {} {} {}", settings.stack_top, settings.stack_size,
                  settings.machine ? machine_name(*settings.machine) : "", point.program);
  if (loaded_ != wanted) {
    program_ = load_for(point);
    loaded_ = wanted;
    baselines_.clear();
  }
  if (std::exchange(listed_, point.listed) != point.listed) baselines_.clear();
  require_labels(program_, *point.request.policy);
  if (listed_ && !listed_->variables.empty() && program_.machine != MachineKind::linux_) {
    throw InputError(fmt::format("{}: env is for Linux programs, and this one's machine is {}",
                                 listed_->origin, machine_name(program_.machine)));
  }
}

RunRequest PointSimulator::request_of(const SweepPoint& point) const {
  RunRequest request = point.request;
  request.program = &program_;
  request.warn = [name = listed_ ? listed_->name : point.program](const std::string& warning) {
    print_to(stderr, fmt::format("{}: {}\n", name, warning));
  };
  return request;
}

RunResult PointSimulator::run_afresh(RunRequest request) const {
  if (!listed_) return Simulator::instance().run(request);
  EnvironmentConfig outside{.command_line = fmt::format("{}", fmt::join(listed_->arguments, " ")),
                            .host_dir = {},
                            .arguments = listed_->arguments,
                            .variables = listed_->variables};
  std::optional<ScratchFolder> scratch;
  if (listed_->input || listed_->folder) scratch.emplace();
  if (listed_->folder) {
    outside.host_dir = scratch->path() / "folder";
    listed_->folder->copy_to(*outside.host_dir);
  }
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> input(nullptr, std::fclose);
  if (listed_->input) {
    const std::filesystem::path copy = scratch->path() / "input";
    listed_->input->copy_to(copy);
    input.reset(std::fopen(copy.c_str(), "rb"));
    if (!input)
      throw InputError(fmt::format("{}: cannot open: {}", copy.string(), std::strerror(errno)));
    outside.input = input.get();
  }
  RealEnvironment environment(outside);
  request.environment = &environment;
  RunResult result = Simulator::instance().run(request);
  note_split_arguments(*listed_, program_, result);
  return result;
}

Json PointSimulator::with_baseline(const RunRequest& request, RunResult result) {
  const RunRequest plain = baseline_request(request, result);
  const std::string key =
      std::to_string(plain.settings.core.max_instructions) +
      settings_except(plain.settings, {"rules.", "uops.", "tags.", "memory.dram.tag_cycles"});
  if (!baselines_.contains(key)) {
    RunResult baseline = run_afresh(plain);
    baseline.output = {};
    baselines_.emplace(key, std::move(baseline));
  }
  result.set_baseline(baselines_.at(key));
  return run_json(request, result);
}

}  // namespace pumpsim
