// The libFuzzer entry point for scripts/fuzz.sh. Any input must load or raise InputError.
#include <cstdlib>

#include "pumpsim/sw/labels/code_classes.hpp"
#include "pumpsim/tlm/base/error.hpp"

extern "C" int LLVMFuzzerTestOneInput(const pumpsim::u8* data, size_t size) {
  using namespace pumpsim;
  Program program;
  try {
    program = parse_program("fuzz", std::string(data, data + size));
  } catch (const InputError&) {
    return 0;
  }
  class_listing(program);
  for (const FunctionInfo& function : program.functions) {
    program.describe(function.code.begin);
    if (function.public_bytes > function.frame_bytes) std::abort();
  }
  if (program.stack.size() >> 31 != 0 || program.stack.begin % kGranule != 0) std::abort();
  return 0;
}
