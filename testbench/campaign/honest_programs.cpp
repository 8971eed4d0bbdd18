#include "pumpsim/testbench/campaign/honest_programs.hpp"

#include "pumpsim/testbench/campaign/tester.hpp"

namespace pumpsim {

bool stops_an_honest_program(RunRequest request, u64 seed, u64 count,
                             const std::function<bool()>& go_on) {
  request.core = CoreKind::fast;
  request.monitor = false;
  Tester tester(std::move(request), seed, false);
  for (u64 n = 0; n < count && go_on(); ++n) {
    const u64 test = Generator::honest_test(n);
    if (tester.run(test, test + 1, go_on).first_honest_stop) return true;
  }
  return false;
}

}  // namespace pumpsim
