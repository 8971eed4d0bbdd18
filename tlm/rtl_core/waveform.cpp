#include <Vcore.h>
#include <Vcore_fst.h>
#include <Vcore_vcd.h>
#include <fmt/format.h>
#include <unistd.h>
#include <verilated_fst_c.h>
#include <verilated_vcd_c.h>

#include <cstring>
#include <fstream>
#include <utility>

#include "fst_writer.hpp"
#include "pumpsim/tlm/base/output_file.hpp"
#include "pumpsim/tlm/protocol/traced_design.hpp"
#include "pumpsim/tlm/rtl_core/cycle_log.hpp"

namespace pumpsim {
namespace {

/// Verilator deadlocks when a write of its own fails, so it writes to memory.
class VcdFile final : private VerilatedVcdFile {
 public:
  explicit VcdFile(const std::string& path) : file_(path) {}

  VerilatedVcdC& writer() { return writer_; }
  void start() { writer_.open("in memory"); }
  void pass_on() {
    file_.write(pending_);
    pending_.clear();
  }
  void finish() {
    writer_.close();
    pass_on();
    file_.close();
  }

 private:
  bool open(const std::string& /*name*/) override { return true; }
  void close() override {}
  ssize_t write(const char* bytes, ssize_t count) override {
    pending_.append(bytes, count);
    return count;
  }

  OutputFile file_;
  std::string pending_;
  VerilatedVcdC writer_{this};
};

/// Verilator unlinks the file that it is given and seeks in it, so it gets a scratch file, which is
/// copied at the end.
class FstFile {
 public:
  explicit FstFile(const std::string& path) : file_(path) {}

  VerilatedFstC& writer() { return writer_; }
  void start() {
    const char* chosen = std::getenv("TMPDIR");
    scratch_folder_ = chosen != nullptr && access(chosen, W_OK) == 0 ? chosen : "/tmp";
    std::string folder = scratch_folder_ + "/pumpsim-XXXXXX";
    if (mkdtemp(folder.data()) == nullptr) fail(errno);
    take_fst_write_error();
    writer_.open((folder + "/fst").c_str());
    scratch_.open(folder + "/fst", std::ios::binary);
    const int error = errno;
    // The files stay open, and nothing is left however the process ends.
    std::error_code ignored;
    std::filesystem::remove_all(folder, ignored);
    if (!writer_.isOpen() || !scratch_) fail(error);
  }
  void pass_on() {
    if (const int error = take_fst_write_error(); error != 0 && file_.is_open()) fail(error);
  }
  void finish() {
    writer_.close();
    pass_on();
    std::string block(1 << 16, '\0');
    while (scratch_.read(block.data(), std::ssize(block)), scratch_.gcount() > 0)
      file_.write({block.data(), static_cast<size_t>(scratch_.gcount())});
    if (scratch_.bad()) fail(errno);
    file_.close();
  }

 private:
  [[noreturn]] void fail(int error) {
    file_.fail(
        fmt::format("{} (in its scratch copy, under {})", std::strerror(error), scratch_folder_));
  }

  OutputFile file_;
  std::string scratch_folder_;
  std::ifstream scratch_;
  VerilatedFstC writer_;
};

/// The model that runs programs is built without tracing, for speed. A traced copy that is given
/// the same inputs goes through the same states.
template <class Traced, class File>
class Waveform final : public CycleLog {
 public:
  Waveform(const std::string& path, TracedDesign* other) : file_(path) {
    context_.threads(1);
    context_.traceEverOn(true);
    context_.fatalOnError(false);
    traced_ = std::make_unique<Traced>(&context_, "");
    traced_->trace(&file_.writer(), kAllLevels);
    if (other != nullptr) other_ = other->trace(context_, file_.writer());
    file_.writer().set_time_unit("1ps");
    file_.writer().set_time_resolution("1ps");
    file_.start();
  }

  ~Waveform() override { close_ignoring_errors(); }

  void close() override {
    Verilated::threadContextp(&context_);
    if (std::exchange(is_open_, false)) file_.finish();
  }

  void record(const Vcore& pins) override {
    Verilated::threadContextp(&context_);
    copy_inputs(pins);
    if (other_) other_->drive_inputs();
    hold_for_half_a_cycle();
    traced_->clk_i = 0;
    if (other_) other_->lower_clock();
    hold_for_half_a_cycle();
    context_.timeInc(pins.slept_cycles_i * 2 * kHalfCyclePicoseconds);
    traced_->clk_i = 1;
    traced_->eval();
    if (other_) other_->raise_clock();
    file_.pass_on();
    if (context_.gotError()) throw std::logic_error("an assertion in the RTL failed");
  }

 private:
  static constexpr int kAllLevels = 99;
  static constexpr unsigned kHalfCyclePicoseconds = 500;

  void hold_for_half_a_cycle() {
    traced_->eval();
    file_.writer().dump(context_.time());
    context_.timeInc(kHalfCyclePicoseconds);
  }

  void copy_inputs(const Vcore& pins) {
    traced_->rst_ni = pins.rst_ni;
    traced_->boot_addr_i = pins.boot_addr_i;
    traced_->boot_a1_i = pins.boot_a1_i;
    traced_->has_irq_i = pins.has_irq_i;
    traced_->irq_i = pins.irq_i;
    traced_->time_i = pins.time_i;
    traced_->slept_cycles_i = pins.slept_cycles_i;
    traced_->fetch_ready_i = pins.fetch_ready_i;
    traced_->fetch_rdata_i = pins.fetch_rdata_i;
    // The core ignores an answer that is left from an earlier request, but a reader might not.
    traced_->gate_ready_i = pins.gate_ready_i & pins.gate_req_o;
    traced_->gate_allow_i = pins.gate_allow_i;
    traced_->gate_zero_i = pins.gate_zero_i;
    traced_->data_ready_i = pins.data_ready_i;
    traced_->data_rdata_i = pins.data_rdata_i;
    traced_->fp_ready_i = pins.fp_ready_i;
    traced_->fp_result_i = pins.fp_result_i;
    traced_->fp_flags_i = pins.fp_flags_i;
    traced_->host_claim_i = pins.host_claim_i;
    traced_->host_ecall_i = pins.host_ecall_i;
    traced_->host_ready_i = pins.host_ready_i;
    traced_->host_denied_i = pins.host_denied_i;
    traced_->host_result_i = pins.host_result_i;
  }

  VerilatedContext context_;
  std::unique_ptr<Traced> traced_;
  std::unique_ptr<TracedDesign::Copy> other_;
  File file_;
  bool is_open_ = true;
};

}  // namespace

std::unique_ptr<CycleLog> open_vcd(const std::string& path, TracedDesign* other) {
  return std::make_unique<Waveform<Vcore_vcd, VcdFile>>(path, other);
}

std::unique_ptr<CycleLog> open_fst(const std::string& path, TracedDesign* other) {
  return std::make_unique<Waveform<Vcore_fst, FstFile>>(path, other);
}

}  // namespace pumpsim
