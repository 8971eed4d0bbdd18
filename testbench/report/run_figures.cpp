#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

std::string_view version() { return PUMPSIM_VERSION; }

Overhead overhead_of(const RunResult& result) {
  const TagUnitStats& tags = result.tag_unit;
  Overhead stalls{tags.rules.handler_cycles, tags.rules.l2_cycles, tags.micro_op_cycles,
                  result.memory.dram_tag_cycles + result.memory.tag_socket_cycles};
  if (result.baseline_cycles) {
    stalls.other = static_cast<i64>(result.cycles - *result.baseline_cycles - stalls.handler -
                                    stalls.l2_lookups - stalls.micro_ops - stalls.tag_memory);
  }
  return stalls;
}

std::optional<double> private_share(const Program& program) {
  u64 frame_bytes = 0;
  u64 public_bytes = 0;
  for (const FunctionInfo& function : program.functions) {
    frame_bytes += function.frame_bytes;
    public_bytes += function.public_bytes;
  }
  if (frame_bytes == 0) return {};
  return 1 - static_cast<double>(public_bytes) / frame_bytes;
}

}  // namespace pumpsim
