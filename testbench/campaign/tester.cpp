#include "pumpsim/testbench/campaign/tester.hpp"

#include <fmt/format.h>

#include "pumpsim/tagunit/cache/replacement_rule.hpp"
#include "pumpsim/testbench/platform/simulator.hpp"
#include "pumpsim/testbench/random/guide.hpp"
#include "pumpsim/testbench/random/shrinker.hpp"

namespace pumpsim {
namespace {

/// Only a program that an attack sent into a loop gets this far.
constexpr u64 kMaxTestInstructions = 1000;
constexpr u32 kVisitsInOtherTests = 64;

bool fails(const RunResult& result) {
  return result.status() == Status::violated || result.status() == Status::mismatch;
}

/// These draw into `settings`, and return the same as KEY=VALUE.
std::vector<std::string> draw_lean_hardware(Random random, bool may_stall, Settings& settings) {
  std::vector<std::string> drawn;
  const auto draw = [&](std::string_view key, auto& field, u64 value) {
    field = value;
    drawn.push_back(fmt::format("{}={}", key, value));
  };
  TagUnitConfig& unit = settings.tag_unit;
  draw("core.random_stall_percent", settings.core.random_stall_percent,
       may_stall ? random.below(50) : 0);
  draw("core.random_stall_seed", settings.core.random_stall_seed, random.below(1 << 16));
  if (unit.model == CacheModel::rtl) return drawn;
  draw("rules.miss_cycles", unit.rules.miss_cycles, random.below(8));
  draw("rules.l1.entries", unit.rules.l1.entries, 1 << random.below(8));
  draw("lean.frames", unit.lean.frames, 4 << random.below(3));
  draw("lean.tag_lines", unit.lean.tag_lines, 1 << random.below(4));
  draw("lean.labels", unit.lean.labels, 2 << random.below(6));
  draw("lean.directory_lines", unit.lean.directory_lines, 1 << random.below(6));
  return drawn;
}

std::vector<std::string> draw_hardware(Random random, bool may_stall, Settings& settings) {
  if (settings.tag_unit.kind == TagUnitKind::lean)
    return draw_lean_hardware(random, may_stall, settings);
  RuleCacheConfig& rules = settings.tag_unit.rules;
  rules.keys = random.percent(50) ? KeyForm::exact : KeyForm::relative;
  rules.opgroups = random.percent(75);
  rules.masks = random.percent(75);
  rules.l1.entries = 1 << random.below(8);
  rules.l1.ways = 1 << random.below(3);
  rules.l1.replacement = static_cast<Replacement>(random.below(replacement_names().size()));
  rules.l2.entries = random.percent(30) ? 0 : 1 << random.below(9);
  rules.l2.ways = 1 << random.below(3);
  rules.miss_cycles = random.below(8);
  settings.core.random_stall_percent = may_stall ? random.below(50) : 0;
  settings.core.random_stall_seed = random.below(1 << 16);
  return {fmt::format("rules.keys={}", kKeyFormNames[static_cast<size_t>(rules.keys)]),
          fmt::format("rules.opgroups={}", rules.opgroups),
          fmt::format("rules.masks={}", rules.masks),
          fmt::format("rules.l1.entries={}", rules.l1.entries),
          fmt::format("rules.l1.ways={}", rules.l1.ways),
          fmt::format("rules.l1.replacement={}",
                      replacement_names()[static_cast<size_t>(rules.l1.replacement)]),
          fmt::format("rules.l2.entries={}", rules.l2.entries),
          fmt::format("rules.l2.ways={}", rules.l2.ways),
          fmt::format("rules.miss_cycles={}", rules.miss_cycles),
          fmt::format("core.random_stall_percent={}", settings.core.random_stall_percent),
          fmt::format("core.random_stall_seed={}", settings.core.random_stall_seed)};
}

std::string draw_composition(Random random, Settings& settings) {
  const bool is_combined = random.percent(50);
  settings.tag_unit.rules.composition = is_combined ? Composition::combined : Composition::separate;
  return is_combined ? "rules.composition=combined" : "rules.composition=separate";
}

}  // namespace

Tester::Tester(RunRequest request, u64 seed, bool randomise)
    : request_(std::move(request)),
      settings_(request_.settings),
      seed_(seed),
      randomise_(randomise),
      guide_(guide_for(request_.policy)),
      generator_(NonLocalUse::known_to(*request_.policy)) {
  settings_.core.max_instructions = kMaxTestInstructions;
  request_.plain_reference_instructions = kMaxTestInstructions;
  // Ctrl-C ends a campaign between tests, so that no test is cut short and miscounted.
  settings_.core.interrupted = nullptr;
  request_.settings = settings_;
  request_.explain = false;
}

TestProgram Tester::prepare(u64 test) {
  if (randomise_) {
    // Random stalls turn the shortcuts off.
    const bool may_stall = !Generator::aims_at_hot_code(test);
    hardware_settings_ = draw_hardware(Random(~seed_, test), may_stall, request_.settings);
    if (request_.policy->part_count() > 1)
      hardware_settings_.push_back(draw_composition(Random(seed_, ~test), request_.settings));
  }
  // To specialise code that runs a few times is a large part of a test's time.
  if (settings_.core.hot_code.visits_to_specialise == 0)
    request_.settings.core.hot_code.visits_to_specialise =
        Generator::aims_at_hot_code(test) ? 0 : kVisitsInOtherTests;
  return generator_.generate(*guide_, settings_.tag_unit.tags, settings_.sharing, seed_, test);
}

RunResult Tester::run_program(const Program& program) {
  request_.program = &program;
  RunResult result = Simulator::instance().run(request_);
  request_.program = nullptr;
  return result;
}

Tally Tester::run(u64 begin, u64 end, const std::function<bool()>& go_on) {
  Tally tally;
  for (u64 test = begin; test < end && !tally.failing_test && go_on(); ++test)
    count(prepare(test), test, tally);
  return tally;
}

void Tester::count(const TestProgram& test, u64 number, Tally& tally) {
  const RunResult result = run_program(test.link());
  Tally one{1, result.instructions, test.honest ? 1U : 0U};
  ++one.ends[static_cast<size_t>(result.end)];
  // These come from the generator's run: to listen to this one would turn shortcuts off.
  const Workbench::Coverage& coverage = generator_.coverage();
  std::ranges::copy(coverage.operations, one.operations.begin());
  ++one.depths[std::min(coverage.deepest_call, Tally::kDepths - 1)];
  one.rule_firings = result.tag_unit.rules.rule_firings;
  if (result.findings)
    one.unconfirmed = std::ranges::count(*result.findings, Verdict::unconfirmed, &Finding::verdict);
  one.sweeps = result.tag_unit.sweeps;
  // Narrow colours, which force sweeps, also bound the depth of calls. That is not the policy's
  // doing.
  const bool is_too_deep = std::ranges::any_of(result.tag_unit.denials, [](const auto& site) {
    return site.second.first.lookup.open_calls != 0;
  });
  if (test.honest && result.end == EndKind::failstop && !is_too_deep) {
    one.honest_stopped = 1;
    one.first_honest_stop = number;
  }
  if (const size_t parts = request_.policy->part_count(); parts > 1) {
    one.stops_by_part.resize(parts);
    if (result.end == EndKind::failstop && !result.tag_unit.denials.empty())
      ++one.stops_by_part.at(result.tag_unit.denials.begin()->second.first.lookup.part);
  }
  if (fails(result)) one.failing_test = number;
  tally.add(one);
}

std::unique_ptr<Counterexample> Tester::counterexample(u64 test) {
  auto example = std::make_unique<Counterexample>();
  example->program = prepare(test);
  example->lines_before_shrinking = example->program.lines.size();
  example->hardware_settings = hardware_settings_;
  const RunRequest as_given = request_;
  const RunResult original = run_program(example->program.link());

  // Removing a line can make an honest program dishonest, so one that was stopped is kept whole.
  if (fails(original)) {
    const bool is_mismatch = original.status() == Status::mismatch;
    if (!is_mismatch) {
      request_.core = CoreKind::fast;
      request_.properties = {};
      request_.properties[original.violated().front()] = true;
    }
    example->program = shrink(std::move(example->program), [&](const TestProgram& candidate) {
      const RunResult result = run_program(candidate.link());
      // A new endless loop would make the counterexample take for ever to replay.
      return result.status() == original.status() &&
             (result.end != EndKind::limit || original.end == EndKind::limit);
    });
  }
  request_ = as_given;

  example->linked = example->program.link();
  example->request = as_given;
  example->request.program = &example->linked;
  example->request.explain = true;
  if (original.status() != Status::mismatch) example->request.core = CoreKind::rtl;
  example->result = Simulator::instance().run(example->request);
  return example;
}

}  // namespace pumpsim
