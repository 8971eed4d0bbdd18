#include "pumpsim/testbench/campaign/honest_programs.hpp"

#include "pumpsim/testbench/campaign/tester.hpp"

namespace pumpsim {

bool stops_an_honest_program(RunRequest request, u64 seed, u64 count,
                             const std::function<bool()>& go_on) {
  // The generator mixes attacks into all tests but the last of each group.
  constexpr u64 kTestsInAGroup = 16;
  request.core = CoreKind::fast;
  request.monitor = false;
  Tester tester(std::move(request), seed, false);
  for (u64 group = 1; group <= count && go_on(); ++group) {
    const u64 end = group * kTestsInAGroup;
    if (tester.run(end - 1, end, go_on).first_honest_stop) return true;
  }
  return false;
}

}  // namespace pumpsim
