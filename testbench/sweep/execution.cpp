#include "pumpsim/testbench/sweep/execution.hpp"

#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "pumpsim/testbench/platform/simulator.hpp"

namespace pumpsim {

Json PointSimulator::simulate(const std::vector<const SweepPoint*>& points) {
  load(*points.front());
  Simulator& simulator = Simulator::instance();
  RunRequest shared = request_of(*points.front());
  for (size_t i = 1; i < points.size(); ++i)
    shared.alternatives.push_back(points[i]->request.settings.tag_unit);
  const RunResult first = simulator.run(shared);

  Json runs = Json::array({with_baseline(shared, first)});
  for (size_t i = 1; i < points.size(); ++i) {
    const RunRequest request = request_of(*points[i]);
    RunResult result = first.with_alternative(i - 1);
    const bool timing_matters = first.read_clock || first.end == EndKind::limit ||
                                result.cycles >= request.settings.core.max_cycles;
    runs.push_back(with_baseline(request, timing_matters ? simulator.run(request) : result));
  }
  return runs;
}

void PointSimulator::load(const SweepPoint& point) {
  const Settings& settings = point.request.settings;
  const std::string wanted =
      fmt::format("{} {} {}", settings.stack_top, settings.stack_size, point.program);
  if (loaded_ != wanted) {
    program_ = load_program(point.program, load_options(settings));
    loaded_ = wanted;
    baselines_.clear();
  }
  require_labels(program_, *point.request.policy);
}

RunRequest PointSimulator::request_of(const SweepPoint& point) const {
  RunRequest request = point.request;
  request.program = &program_;
  return request;
}

Json PointSimulator::with_baseline(const RunRequest& request, RunResult result) {
  const RunRequest plain = baseline_request(request, result);
  const std::string key =
      std::to_string(plain.settings.core.max_instructions) +
      settings_except(plain.settings, {"rules.", "uops.", "tags.", "memory.dram.tag_cycles"});
  if (!baselines_.contains(key)) {
    RunResult baseline = Simulator::instance().run(plain);
    baseline.output = {};
    baselines_.emplace(key, std::move(baseline));
  }
  result.set_baseline(baselines_.at(key));
  return run_json(request, result);
}

}  // namespace pumpsim
