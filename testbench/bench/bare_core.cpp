// The Verilated core in a bare loop: the speed that the RTL allows with nothing around it.
// Every port is always ready and every instruction is allowed. It runs soft-float picolibc
// programs.

#include <Vcore.h>

#include <array>
#include <cinttypes>
#include <cstdio>
#include <optional>

#include "flat_memory.hpp"

namespace pumpsim {
namespace {

class BareCore {
 public:
  explicit BareCore(const std::string& elf_path) : memory_(elf_path) {}

  /// Returns whether the program exited with 0.
  bool run() {
    reset();
    while (!succeeded_.has_value()) {
      if (pins_.rvfi_valid != 0) retire();
      serve_ports();
      tick();
      ++cycles_;
    }
    return *succeeded_;
  }

  uint64_t cycles() const { return cycles_; }
  uint64_t instructions() const { return instructions_; }

 private:
  static constexpr unsigned kA0 = 10, kA1 = 11;
  static constexpr uint64_t kWriteChar = 0x03, kExit = 0x18, kApplicationExit = 0x20026;

  static VerilatedContext* without_worker_threads(VerilatedContext& context) {
    context.threads(1);
    return &context;
  }

  void reset() {
    pins_.boot_addr_i = memory_.entry();
    pins_.rst_ni = 0;
    tick();
    pins_.rst_ni = 1;
    pins_.fetch_ready_i = pins_.gate_ready_i = pins_.data_ready_i = pins_.host_ready_i = 1;
    pins_.gate_allow_i = pins_.host_claim_i = 1;
    pins_.eval();
  }

  void tick() {
    pins_.clk_i = 0;
    pins_.eval();
    pins_.clk_i = 1;
    pins_.eval();
  }

  void retire() {
    if (pins_.rvfi_trap != 0) throw std::runtime_error("the program took a trap");
    registers_[pins_.rvfi_ext_rd_addr] = pins_.rvfi_ext_rd_wdata;
    ++instructions_;
  }

  void serve_ports() {
    if (pins_.data_req_o != 0) {
      const unsigned size = 1 << pins_.data_size_o;
      if (pins_.data_we_o != 0) {
        memory_.store(pins_.data_addr_o, size, pins_.data_wdata_o);
      } else {
        pins_.data_rdata_i = memory_.load(pins_.data_addr_o, size);
      }
    }
    if (pins_.fp_req_o != 0) throw std::runtime_error("the bare loop has no FP arithmetic");
    if (pins_.host_req_o != 0) pins_.host_result_i = semihost(registers_[kA0], registers_[kA1]);
    if (pins_.fetch_req_o != 0) pins_.fetch_rdata_i = memory_.load(pins_.fetch_addr_o, 4);
  }

  /// Other calls fail, and picolibc then does without a command line and the extended exit.
  uint64_t semihost(uint64_t operation, uint64_t block) {
    if (operation == kWriteChar) {
      std::putchar(static_cast<int>(memory_.load(block, 1)));
    } else if (operation == kExit) {
      succeeded_ = memory_.load(block, 8) == kApplicationExit && memory_.load(block + 8, 8) == 0;
    } else {
      return ~uint64_t{0};
    }
    return 0;
  }

  FlatMemory memory_;
  VerilatedContext context_;
  Vcore pins_{without_worker_threads(context_), ""};
  std::array<uint64_t, 64> registers_{};
  std::optional<bool> succeeded_;
  uint64_t cycles_ = 0;
  uint64_t instructions_ = 0;
};

}  // namespace
}  // namespace pumpsim

int main(int argc, char** argv) {
  if (argc != 2 || argv[1][0] == '-') {
    std::fputs("Usage: bare_core PROGRAM.elf\n", stderr);
    return 2;
  }
  try {
    pumpsim::BareCore core(argv[1]);
    const bool succeeded = core.run();
    std::fprintf(stderr, "{\"instructions\": %" PRIu64 ", \"cycles\": %" PRIu64 "}\n",
                 core.instructions(), core.cycles());
    return succeeded ? 0 : 1;
  } catch (const std::exception& error) {
    std::fprintf(stderr, "bare_core: %s: %s\n", argv[1], error.what());
    return 2;
  }
}
