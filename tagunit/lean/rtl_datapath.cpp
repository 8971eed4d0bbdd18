// Drives the pins of rtl/lean/lean_unit.sv, serves its ports and counts. It decides nothing.

#include "pumpsim/tagunit/lean/rtl_datapath.hpp"

#include <Vlean.h>
#include <fmt/format.h>

#include "clocking.hpp"
#include "pumpsim/tagunit/lean/rtl_registers.hpp"
#include "pumpsim/tagunit/lean/rtl_trace.hpp"
#include "pumpsim/tagunit/lean/tag_line.hpp"
#include "pumpsim/tlm/base/error.hpp"

namespace pumpsim::lean {
namespace {

/// By lean_pkg::area_e.
constexpr std::array kAreas = {protected_memory::kFrames, plane_address(0, 0), plane_address(0, 1),
                               protected_memory::kLabels, protected_memory::kLabelDirectory};
/// A sweep of the largest stack takes fewer.
constexpr u64 kHangCycles = u64{1} << 29;

VerilatedContext* without_worker_threads(VerilatedContext& context) {
  context.threads(1);
  return &context;
}

class RtlDatapath final : public Datapath {
 public:
  explicit RtlDatapath(Surroundings& surroundings) : surroundings_(surroundings) {}
  // Verilator finds a model's context through a global, which another model may have taken over.
  ~RtlDatapath() override { Verilated::threadContextp(&context_); }

  void reset() override {
    Verilated::threadContextp(&context_);
    counters_ = {};
    trace_.restart();
    pins_.valid_i = pins_.rule_valid_i = pins_.csr_write_i = 0;
    pins_.rst_ni = 0;
    clock();
    pins_.rst_ni = 1;
    while (pins_.ready_o == 0) clock();
  }

  Outcome check(const Request& request) override {
    // Stage 0. The last check commits at the same edge.
    trace_.begin_check();
    present(request);
    settle();
    if (pins_.ready_o == 0) {
      ++counters_.stall(Stall::zeroing);
      rise();
      settle();
    }
    if (pins_.mem_request_o != 0) {
      serve_memory();
      settle();
    }
    rise();
    pins_.valid_i = 0;
    // No instruction shares this cycle with a host access.
    if (request.is_of_host()) ++counters_.stall(Stall::micro_ops);

    for (u64 cycles = 0; pins_.allow_o == 0 && pins_.assist_o == 0; ++cycles) {
      if (cycles == kHangCycles) throw std::logic_error("the lean unit's RTL hangs");
      stall();
    }
    // The verdict shows. This cycle's edge is the next check's, or the handler's.
    count_lookup();
    serve_zeroing();
    return {.needs_assist = pins_.assist_o != 0,
            .digest = pins_.debug_moves_masks_o == 0
                          ? 0
                          : mask_digest(pins_.debug_own_o, pins_.debug_intact_o,
                                        pins_.debug_kinds_low_o, pins_.debug_kinds_high_o),
            .depth = pins_.debug_depth_o,
            .trusted_trap = static_cast<TrustedTrap>(pins_.debug_trusted_trap_o)};
  }

  Registers registers() const override {
    ReadableWords words;
    for (size_t csr = 0; csr < words.size(); ++csr) {
      pins_.csr_i = csr;
      clocking::settle(pins_);
      words[csr] = pins_.csr_data_o;
    }
    return unpack_registers(words, loaded_);
  }

  void load(const Registers& registers) override {
    loaded_ = registers;
    pins_.csr_write_i = 1;
    for (const RegisterWrite& write : pack_registers(registers)) {
      pins_.csr_i = write.csr;
      pins_.csr_data_i = write.word;
      clock();
    }
    pins_.csr_write_i = 0;
  }

  const Counters& counters() const override { return counters_; }
  TracedDesign* traced_design() override { return &trace_; }

 private:
  void present(const Request& request) {
    pins_.valid_i = 1;
    pins_.kind_i = static_cast<u8>(request.kind);
    pins_.group_i = static_cast<u8>(request.group);
    pins_.rd_i = request.rd;
    pins_.rs1_i = request.rs1;
    pins_.rs2_i = request.rs2;
    pins_.rs3_i = request.rs3;
    pins_.size_i = request.size;
    pins_.pc_i = request.pc;
    pins_.value_i = request.value;
    pins_.is_alu_i = request.is_alu;
    pins_.is_plain_return_i = request.is_plain_return;
    pins_.is_mret_i = request.is_mret;
    pins_.is_interrupt_i = request.is_interrupt;
    pins_.is_special_i = request.is_special;
  }

  /// One cycle of stage 1 that gives no verdict.
  void stall() {
    if (pins_.miss_o != 0) {
      // This cycle, which fills the rule cache, is part of the handler's time.
      ++counters_.l1_misses;
      pins_.rule_i = surroundings_.handle_miss(pins_.key_o).bits;
      pins_.rule_valid_i = 1;
      surroundings_.note_lookup(pins_.key_o, false);
    } else {
      ++counters_.stalls.at(pins_.debug_stall_o);
    }
    count_lookup();
    counters_.tag_line_misses += pins_.debug_tag_line_miss_o;
    counters_.label_misses += pins_.debug_label_miss_o;
    counters_.sweeps += pins_.debug_sweep_o;
    if (pins_.mem_request_o != 0) serve_memory();
    serve_zeroing();
    clock();
    pins_.rule_valid_i = 0;
  }

  void serve_memory() {
    counters_.frame_spills += pins_.debug_frame_spill_o;
    const u64 address = kAreas[pins_.mem_area_o] + pins_.mem_index_o * 8;
    if (pins_.mem_write_o != 0) {
      surroundings_.write(address, pins_.mem_data_o);
    } else {
      pins_.mem_data_i = surroundings_.read(address);
    }
  }

  void serve_zeroing() {
    if (pins_.zero_o != 0) surroundings_.zero(sign_extended(pins_.zero_granule_o * kGranule));
  }

  void count_lookup() {
    counters_.micro_ops += pins_.debug_micro_op_o;
    if (pins_.debug_lookup_o == 0) return;
    ++counters_.lookups;
    ++surroundings_.rule_of(pins_.key_o).firings;
    surroundings_.note_lookup(pins_.key_o, true);
  }

  void settle() { clocking::settle(pins_); }
  void rise() {
    trace_.record(pins_);
    clocking::rise(pins_);
  }
  void clock() {
    settle();
    rise();
  }

  Surroundings& surroundings_;
  VerilatedContext context_;
  mutable Vlean pins_{without_worker_threads(context_), ""};
  RtlTrace trace_{surroundings_};
  Registers loaded_;  ///< The handler remembers those that cannot be read.
  Counters counters_;
};

template <class Value>
void require(std::string_view setting, Value value, Value built, std::string_view spelt = {}) {
  if (value == built) return;
  std::string wanted(spelt);
  if constexpr (std::is_integral_v<Value>) {
    if (spelt.empty()) wanted = std::to_string(built);
  }
  throw InputError(
      fmt::format("tagunit.model = rtl needs {} = {}, as in --config lean", setting, wanted));
}

}  // namespace

void require_sizes_of_rtl(const LeanConfig& sizes, const RuleCacheConfig& rules) {
  constexpr LeanConfig kBuilt;
  require("lean.frames", sizes.frames, kBuilt.frames);
  require("lean.tag_lines", sizes.tag_lines, kBuilt.tag_lines);
  require("lean.labels", sizes.labels, kBuilt.labels);
  require("lean.directory_lines", sizes.directory_lines, kBuilt.directory_lines);
  require("rules.keys", rules.keys, KeyForm::relative, "relative");
  require("rules.ideal", rules.ideal, false, "off");
  require("rules.l1.entries", rules.l1.entries, 256U);
  require("rules.l1.ways", rules.l1.ways, 4U);
  require("rules.l1.replacement", rules.l1.replacement, Replacement::fifo, "fifo");
  require("rules.l1.hash", rules.l1.hash, IndexHash::xor_fold, "xor");
  require("rules.l2.entries", rules.l2.entries, 0U);
  if (rules.miss_cycles < kRegisterPortCycles) {
    throw InputError(fmt::format(
        "tagunit.model = rtl needs rules.miss_cycles of at least {}, which the handler takes to "
        "read and write the unit's registers",
        kRegisterPortCycles));
  }
}

std::unique_ptr<Datapath> make_rtl_datapath(Surroundings& surroundings, const LeanConfig& sizes,
                                            const RuleCacheConfig& rules) {
  require_sizes_of_rtl(sizes, rules);
  return std::make_unique<RtlDatapath>(surroundings);
}

}  // namespace pumpsim::lean
