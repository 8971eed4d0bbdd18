#include "pumpsim/testbench/report/run_report.hpp"

namespace pumpsim {

std::string_view version() { return PUMPSIM_VERSION; }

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
