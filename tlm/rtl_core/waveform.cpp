#include <Vcore.h>
#include <Vcore_fst.h>
#include <Vcore_vcd.h>
#include <fmt/format.h>
#include <verilated_fst_c.h>
#include <verilated_vcd_c.h>

#include "pumpsim/tlm/base/error.hpp"
#include "pumpsim/tlm/rtl_core/cycle_log.hpp"

namespace pumpsim {
namespace {

/// The model that runs programs is built without tracing, for speed. A traced twin that is given
/// the same inputs goes through the same states.
template <class Twin, class Writer>
class Waveform final : public CycleLog {
 public:
  explicit Waveform(const std::string& path) {
    context_.threads(1);
    context_.traceEverOn(true);
    context_.fatalOnError(false);
    twin_ = std::make_unique<Twin>(&context_, "");
    twin_->trace(&writer_, kAllLevels);
    writer_.open(path.c_str());
    if (!writer_.isOpen()) throw InputError(fmt::format("{}: cannot write the waveform", path));
  }

  ~Waveform() override {
    Verilated::threadContextp(&context_);
    writer_.close();
  }

  void record(const Vcore& pins) override {
    Verilated::threadContextp(&context_);
    copy_inputs(pins);
    hold_for_half_a_cycle();
    twin_->clk_i = 0;
    hold_for_half_a_cycle();
    twin_->clk_i = 1;
    twin_->eval();
    if (context_.gotError()) throw std::logic_error("an assertion in the RTL failed");
  }

 private:
  static constexpr int kAllLevels = 99;
  static constexpr unsigned kHalfCyclePicoseconds = 500;

  void hold_for_half_a_cycle() {
    twin_->eval();
    writer_.dump(context_.time());
    context_.timeInc(kHalfCyclePicoseconds);
  }

  void copy_inputs(const Vcore& pins) {
    twin_->rst_ni = pins.rst_ni;
    twin_->boot_addr_i = pins.boot_addr_i;
    twin_->fetch_ready_i = pins.fetch_ready_i;
    twin_->fetch_rdata_i = pins.fetch_rdata_i;
    twin_->gate_ready_i = pins.gate_ready_i;
    twin_->gate_allow_i = pins.gate_allow_i;
    twin_->data_ready_i = pins.data_ready_i;
    twin_->data_rdata_i = pins.data_rdata_i;
    twin_->fp_ready_i = pins.fp_ready_i;
    twin_->fp_result_i = pins.fp_result_i;
    twin_->fp_flags_i = pins.fp_flags_i;
    twin_->host_claim_i = pins.host_claim_i;
    twin_->host_ready_i = pins.host_ready_i;
    twin_->host_denied_i = pins.host_denied_i;
    twin_->host_result_i = pins.host_result_i;
  }

  VerilatedContext context_;
  std::unique_ptr<Twin> twin_;
  Writer writer_;
};

}  // namespace

std::unique_ptr<CycleLog> open_vcd(const std::string& path) {
  return std::make_unique<Waveform<Vcore_vcd, VerilatedVcdC>>(path);
}

std::unique_ptr<CycleLog> open_fst(const std::string& path) {
  return std::make_unique<Waveform<Vcore_fst, VerilatedFstC>>(path);
}

}  // namespace pumpsim
