#pragma once

#include "pumpsim/testbench/random/lines.hpp"

/// Programs whose loops run often enough to become blocks.
namespace pumpsim::hot_loops {

inline constexpr i64 kRounds = 40;

inline u64 address_of_line(size_t index) { return layout::kCode + 4 * index; }

/// Sets sp and gp in lines 0 and 1, runs `body`, and exits with a0.
inline Program program_of(const std::vector<Line>& body, const std::vector<Line>& callee = {}) {
  TestProgram test{{line::immediate(Op::lui, reg::sp, 0, layout::kStack.end),
                    line::immediate(Op::lui, reg::gp, 0, layout::kGlobals)}};
  test.lines.insert(test.lines.end(), body.begin(), body.end());
  test.lines.insert(test.lines.end(),
                    {line::immediate(Op::slli, reg::a0, reg::a0, 1), line::add(reg::a0, reg::a0, 1),
                     line::store(reg::a0, reg::gp, layout::kToHost)});
  test.lines.insert(test.lines.end(), callee.begin(), callee.end());
  for (size_t i = 0; i < test.lines.size(); ++i) test.lines[i].origin = address_of_line(i);
  return test.link();
}

inline constexpr size_t kLineOfLoad = 18;
inline constexpr i64 kSecret = 1000;

/// A callee fills its frame of kRounds words with ones, and then sums `words` words. The one above
/// its frame is its caller's secret.
inline Program sum_of_frame(i64 words) {
  const Operation call{.kind = Operation::Kind::call, .results = reg::bit(reg::a0)};
  return program_of(
      {line::resize(-16), line::constant(reg::t0, kSecret), line::store(reg::t0, reg::sp, 0),
       line::labelled(line::jump(reg::ra, address_of_line(9)), call)},
      {line::add(reg::t1, reg::sp, 0), line::resize(-8 * kRounds), line::constant(reg::t0, 1),
       // Line 12.
       line::add(reg::t1, reg::t1, -8), line::store(reg::t0, reg::t1, 0),
       line::branch(Op::bne, reg::t1, reg::sp, address_of_line(12)), line::constant(reg::a0, 0),
       line::add(reg::t2, reg::sp, 8 * words), line::constant(reg::a1, 0),
       // kLineOfLoad.
       line::load(reg::t0, reg::t1, 0), line::registers(Op::add, reg::a0, reg::a0, reg::t0),
       line::store(reg::a0, reg::gp, layout::kScratch), line::add(reg::t1, reg::t1, 8),
       line::branch(Op::bne, reg::t1, reg::t2, address_of_line(kLineOfLoad)),
       line::resize(8 * kRounds), line::return_via(reg::ra)});
}

}  // namespace pumpsim::hot_loops
