#pragma once

#include "pumpsim/testbench/campaign/tally.hpp"
#include "pumpsim/testbench/random/generator.hpp"

namespace pumpsim {

struct Counterexample {
  TestProgram program;
  size_t lines_before_shrinking = 0;
  Program linked;
  /// For the RTL core, but for a mismatch, which belongs to the core that had it.
  RunRequest request;
  RunResult result;
  std::vector<std::string> hardware_settings;  ///< The KEY=VALUE that were drawn for this test.
};

/// Generates numbered tests and runs them on the platform. A test depends only on the seed and
/// its number, never on which process runs it or on what ran before.
class Tester {
 public:
  /// `request` needs no program. `randomise` draws stalls and a rule-cache geometry for each test.
  Tester(RunRequest request, u64 seed, bool randomise);

  /// Runs tests from `begin` until one fails, `end` is reached or `go_on` says no.
  Tally run(u64 begin, u64 end, const std::function<bool()>& go_on);

  /// Shrinks a test that failed, or an honest one that was stopped, and confirms it on the RTL.
  std::unique_ptr<Counterexample> counterexample(u64 test);

 private:
  TestProgram prepare(u64 test);
  RunResult run_program(const Program& program);
  void count(const TestProgram& test, u64 number, Tally& tally);

  RunRequest request_;
  Settings settings_;
  u64 seed_;
  bool randomise_;
  std::vector<std::string> hardware_settings_;
  std::shared_ptr<const Policy> guide_;
  Generator generator_;
};

}  // namespace pumpsim
