// Random programs give the same results with shortcuts as without. scripts/shortcuts.sh runs many
// more of them.

#include <fmt/format.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <fstream>
#include <map>
#include <nlohmann/json.hpp>

#include "pumpsim/testbench/campaign/parallel.hpp"
#include "pumpsim/testbench/test/shortcuts/campaign/comparison.hpp"
#include "pumpsim/testbench/test/shortcuts/campaign/hot_design.hpp"

namespace pumpsim {
namespace {

constexpr u64 kProgramsInBatch = 100;
/// One program in so many also runs on the RTL core.
constexpr u64 kProgramsForRtl = 8;
constexpr size_t kMostFailures = 5;
/// A program takes milliseconds. One that takes this long ends its worker.
constexpr unsigned kSecondsToHang = 60;
/// Fewer programs than this need not have every feature.
constexpr u64 kProgramsForCoverage = 500;

u64 number_from(const char* variable, u64 otherwise) {
  const char* text = std::getenv(variable);
  return text != nullptr ? parse_number(text, variable) : otherwise;
}

/// By heading and then by row.
using Coverage = std::map<std::string, std::map<std::string, u64>>;

void count_design(const RunRequest& request, std::map<std::string, u64>& rows) {
  const Settings& settings = request.settings;
  const TagUnitConfig& unit = settings.tag_unit;
  rows["no tag unit"] += !settings.core.tag_unit;
  rows["no host code"] += !settings.core.hot_code.translates;
  rows["a small L1 cache"] +=
      settings.memory.l1i_bytes <= 4096 || settings.memory.l1d_bytes <= 4096;
  if (!settings.core.tag_unit) return;
  const bool is_lean = unit.kind == TagUnitKind::lean;
  rows["the monitor"] += request.monitor;
  rows["the lean unit"] += is_lean;
  rows["a composite"] += request.policy->part_count() > 1;
  rows["a mutant"] += request.policy->name().find(':') != std::string::npos;
  rows["exact keys"] += unit.rules.keys == KeyForm::exact;
  rows["a rule cache of at most 32 entries"] += unit.rules.l1.entries <= 32;
  rows["charges on the classic unit"] += !is_lean && unit.charges_each_check();
  rows["at most 8 colour bits"] += unit.tags.colour_bits <= 8;
  rows["--on-deny continue"] += unit.tags.continue_on_deny;
  rows["alternatives"] += !request.alternatives.empty();
}

void count(const HotCase& test, const RunResult& result, Coverage& coverage) {
  for (size_t i = 0; i < kFeatureNames.size(); ++i)
    coverage["Programs with"][kFeatureNames[i]] += test.hot.features[i];
  count_design(test.request, coverage["Designs with"]);
  auto& runs = coverage["Runs with"];
  for (const EndKind end : {EndKind::exit, EndKind::failstop, EndKind::trap, EndKind::limit})
    runs[fmt::format("the end '{}'", kEndKindNames[static_cast<size_t>(end)])] += result.end == end;
  runs["a violation"] += !result.violated().empty();
  runs["an interrupt"] += result.interrupts != 0;
  runs["a denial after hot code"] +=
      !result.tag_unit.denials.empty() && result.specialised_instructions != 0;
  auto& instructions = coverage["Instructions"];
  instructions["all"] += result.instructions;
  instructions["interpreted"] += result.specialised_instructions - result.translated_instructions;
  instructions["translated"] += result.translated_instructions;
}

void compare_on_rtl_core(RunRequest request, Coverage& coverage) {
  request.core = CoreKind::rtl;
  request.alternatives.clear();
  const ComparedRun run = compare_both_ways(request);
  if (!run.difference.empty()) throw std::runtime_error("on the RTL core, " + run.difference);
  coverage["Runs with"]["specialised checks on the RTL core"] +=
      run.result.specialised_instructions != 0;
}

/// Runs in a worker. It ends at the first program that fails.
std::string run_batch(Range seeds) {
  Coverage coverage;
  for (u64 seed = seeds.begin; seed < seeds.end; ++seed) {
    alarm(kSecondsToHang);
    const HotCase test(seed);
    const ComparedRun run = compare_both_ways(test.request);
    if (!run.difference.empty()) throw std::runtime_error(run.difference);
    count(test, run.result, coverage);
    if (seed % kProgramsForRtl == 0) compare_on_rtl_core(test.request, coverage);
  }
  alarm(0);
  return nlohmann::json(coverage).dump();
}

void report_seed(u64 seed, const std::string& what) {
  const HotCase test(seed);
  const std::string path = fmt::format("{}shortcuts-{}.elf", testing::TempDir(), seed);
  std::ofstream(path, std::ios::binary) << to_elf(test.hot.program);
  ADD_FAILURE() << fmt::format(
      "Seed {} fails. With shortcuts:\n{}\nProgram: {}\nDesign: {}\nReplay: scripts/shortcuts.sh 1 "
      "{}",
      seed, what, path, test.design(), seed);
}

/// Workers run the programs, so that even a crash or a hang can be traced to its seed.
void report_batch(Range seeds, const std::string& what) {
  bool is_found = false;
  run_in_parallel(
      1, seeds.size(),
      [&](u64 i) {
        return run_batch({seeds.begin + i, seeds.begin + i + 1});
      },
      [&](u64 i, const WorkResult& result) {
        is_found = !result.ok;
        if (is_found) report_seed(seeds.begin + i, result.text);
        return result.ok;
      });
  EXPECT_TRUE(is_found) << fmt::format("One of the seeds from {} up to {} failed only once:\n{}",
                                       seeds.begin, seeds.end, what);
}

void print(const Coverage& coverage) {
  for (const auto& [heading, rows] : coverage) {
    fmt::print("{}\n", heading);
    for (const auto& [row, number] : rows) fmt::print("  {:<36}{:>12}\n", row, number);
  }
}

TEST(ShortcutCampaign, RandomProgramsGiveTheSameResultsBothWays) {
  const u64 first = number_from("PUMPSIM_SHORTCUTS_SEED", 0);
  const u64 programs = number_from("PUMPSIM_SHORTCUTS_PROGRAMS", kProgramsForCoverage);
  const auto batch = [&](u64 i) {
    return Range{first + i * kProgramsInBatch,
                 first + std::min((i + 1) * kProgramsInBatch, programs)};
  };
  Coverage coverage;
  std::map<u64, std::string> failures;
  run_in_parallel(
      number_from("PUMPSIM_SHORTCUTS_JOBS", 1), (programs - 1) / kProgramsInBatch + 1,
      [&](u64 i) { return run_batch(batch(i)); },
      [&](u64 i, const WorkResult& result) {
        if (!result.ok) {
          failures[i] = result.text;
          return failures.size() < kMostFailures;
        }
        for (const auto& [heading, rows] : nlohmann::json::parse(result.text).get<Coverage>()) {
          for (const auto& [row, number] : rows) coverage[heading][row] += number;
        }
        return true;
      });
  for (const auto& [i, what] : failures) report_batch(batch(i), what);
  if (!failures.empty() || programs < kProgramsForCoverage) return;

  print(coverage);
  auto instructions = coverage.extract("Instructions").mapped();
  for (const auto& [heading, rows] : coverage) {
    for (const auto& [row, number] : rows) EXPECT_GT(number, 0U) << heading << " " << row;
  }
  EXPECT_GT(instructions["interpreted"], instructions["all"] / 10);
#ifdef __x86_64__
  EXPECT_GT(instructions["translated"], instructions["all"] / 10);
#endif
}

}  // namespace
}  // namespace pumpsim
