#include "pumpsim/testbench/prove/trace_program.hpp"

#include "pumpsim/testbench/prove/trace_writer.hpp"

namespace pumpsim::proof {

TestProgram program_of(const Slice& slice, const std::vector<MoveSteps>& moves,
                       Constants constants) {
  std::vector<TraceWriter::Constant> decided;
  std::optional<u64> code_granule;
  TraceWriter(slice, constants, decided, code_granule).write(moves);
  return TraceWriter(slice, constants, decided, code_granule).write(moves);
}

}  // namespace pumpsim::proof
