#include "pumpsim/testbench/prove/confirmation.hpp"

#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/prove/trace_program.hpp"
#include "pumpsim/testbench/random/shrinker.hpp"
#include "pumpsim/testbench/report/run_report.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim::proof {
namespace {

/// A trace's program runs each of its lines once, unless the attack sends it into a loop.
constexpr u64 kMaxTraceInstructions = 4000;

RunResult run_checked(const RunRequest& request) {
  RunResult result = Simulator::instance().run(request);
  if (result.mismatch) throw LimitError(explanation_text(request, result));
  return result;
}

}  // namespace

Confirmation::Confirmation(RunRequest request) : request_(std::move(request)) {
  request_.settings.core.max_instructions = kMaxTraceInstructions;
  request_.settings.core.interrupted = nullptr;
}

std::unique_ptr<Counterexample> Confirmation::counterexample(
    const Slice& slice, const std::vector<MoveSteps>& moves) const {
  RunRequest quick = request_;
  quick.core = CoreKind::fast;
  quick.explain = false;
  const auto run = [&](const TestProgram& program) {
    const Program linked = program.link();
    quick.program = &linked;
    RunResult result = run_checked(quick);
    quick.program = nullptr;
    return result;
  };
  for (const Constants constants : {Constants::distinct, Constants::small}) {
    quick.properties = request_.properties;
    const TestProgram program = program_of(slice, moves, constants);
    const RunResult original = run(program);
    if (original.violated().empty()) continue;

    quick.properties = {};
    quick.properties[original.violated().front()] = true;
    auto example = std::make_unique<Counterexample>();
    example->lines_before_shrinking = program.lines.size();
    example->program = shrink(program, [&](const TestProgram& candidate) {
      const RunResult result = run(candidate);
      return !result.violated().empty() &&
             (result.end == original.end || result.end == EndKind::exit);
    });
    example->linked = example->program.link();
    example->request = request_;
    example->request.core = CoreKind::rtl;
    example->request.program = &example->linked;
    example->result = run_checked(example->request);
    if (!example->result.violated().empty()) return example;
  }
  return nullptr;
}

}  // namespace pumpsim::proof
